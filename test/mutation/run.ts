// npm run test:mutation [-- pattern]: in a copy of the project, removes each guard of sign-in, linking and sessions in turn
// (or those whose description matches), and lists the ones that no test misses.
import { execFile, execFileSync } from 'node:child_process';
import { cpSync, globSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { instrument } from './instrument.ts';
import { results } from './results.ts';

const GUARDED = 'shared/{signin,linking,oauth,sessions,accounts}/**/*.ts';
const TESTS = [
  'sessions/in-between',
  'linking/',
  'oauth/',
  'edges/',
  'tenants/',
  'signin/',
  'admin/',
  'sessions/',
  'pages/',
  'compat/',
  'providers/connected',
  'providers/saml/',
].map((name) => `test/${name}`);

const FILES_RUN_AFRESH = 3;
const WANTED = new RegExp(process.argv[2] ?? '');

const copy = mkdtempSync(join(tmpdir(), 'selfsame-mutation-'));
for (const file of execFileSync('git', ['ls-files', '-co', '--exclude-standard'], { encoding: 'utf8' })
  .trim()
  .split('\n')) {
  cpSync(file, join(copy, file));
}
symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));
process.chdir(copy);

const guards = globSync(GUARDED).flatMap((file) => {
  const { ids, text } = instrument(file, readFileSync(file, 'utf8'), WANTED);
  // The fallback is for code that runs outside a test file, such as the command line.
  writeFileSync(
    file,
    `globalThis.sawGuard ??= (_, value) => value;\nglobalThis.sawCheck ??= (_, check) => check();\n${text}`,
  );
  return [...new Set(ids)];
});
const config = readFileSync('vitest.config.ts', 'utf8');
writeFileSync(
  'vitest.config.ts',
  config.replace("name: 'main',", "name: 'main', setupFiles: 'test/mutation/switch.ts',"),
);

function fails(args, removed = '') {
  const command = ['node_modules/vitest/vitest.mjs', 'run', '--project', 'main', ...args];
  const options = { env: { ...process.env, REMOVED_GUARD: removed }, maxBuffer: 1e8 };
  return new Promise((done) => execFile(process.execPath, command, options, (error) => done(Boolean(error))));
}

// What a removal leaves on a shared server can fail later tests, so this run's exit code means nothing.
await fails(TESTS);
const rank = (file) => TESTS.findIndex((name) => file.includes(name));

const soundFiles = new Map();

async function isSound(file) {
  if (!soundFiles.has(file)) soundFiles.set(file, fails([file], 'none'));
  return !(await soundFiles.get(file));
}

async function verdictOn(id) {
  const own = results().filter((result) => result.id === id);
  if (own.some(({ result }) => result === 'caught')) return 'caught';
  const unknown = new Set(own.filter(({ result }) => result === 'unknown').map(({ file }) => file));
  for (const file of [...unknown].sort((a, b) => rank(a) - rank(b)).slice(0, FILES_RUN_AFRESH)) {
    if ((await fails(['--bail', '1', file], id)) && (await isSound(file))) return 'caught';
  }
  return own.length > 0 ? 'SURVIVED' : 'UNUSED';
}

const waiting = [...guards];
let caught = 0;

async function work() {
  for (let id = waiting.shift(); id; id = waiting.shift()) {
    const verdict = await verdictOn(id);
    if (verdict === 'caught') caught += 1;
    console.log(`${verdict} ${id}`);
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, work));
console.log(`${caught} of ${guards.length} removals were caught.`);
rmSync(copy, { recursive: true });
