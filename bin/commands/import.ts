import { existsSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { withOrigin } from '../../shared/audit/origin.ts';
import { loadSettings, readEnvironment } from '../../shared/config/load.ts';
import { findProvider, settings } from '../../shared/config/settings.ts';
import { formatOfFile, readRows, writerOf } from '../transfer/files/formats.ts';
import { reasonOf, writePrivately } from '../transfer/files/private-file.ts';
import { openScratch } from '../transfer/files/scratch.ts';
import { importRows, type RowResult } from '../transfer/import.ts';
import type { SourceRow } from '../transfer/row.ts';
import { type Command, type Invocation, UsageError } from './command.ts';
import { TABLE_OPTIONS, withTarget } from './deployment.ts';
import { chosenFormat } from './export.ts';
import { type Progress, progressOn } from './progress.ts';

type Options = Invocation['options'];

const REPORT_COLUMNS = ['line', 'status', 'account_id', 'message'] as const;
/** Small, so that the share of the file that has been read is close to the share that is done. */
const CHUNK_BYTES = 16 * 1024;

interface Input {
  rows: AsyncIterable<SourceRow>;
  /** How much of it has been read, if its size is known. */
  fraction(): number | undefined;
}

function encodingIn({ encoding }: Options): string | undefined {
  try {
    return encoding === undefined ? undefined : new TextDecoder(String(encoding)).encoding;
  } catch {
    throw new UsageError('--encoding must name an encoding, such as windows-1252 or shift_jis.');
  }
}

async function openInput(path: string, options: Options, progress: Progress): Promise<Input> {
  const warn = (warning: string): void => {
    progress.clear();
    console.error(warning);
  };
  const reading = { format: chosenFormat(options, path), encoding: encodingIn(options), warn };
  if (path === '-') return { rows: readRows(process.stdin, reading), fraction: () => undefined };
  const file = await open(path).catch((error: Error) => {
    throw new Error(`Cannot read ${path}: ${reasonOf(error)}.`);
  });
  const stats = await file.stat();
  const stream = file.createReadStream({ highWaterMark: CHUNK_BYTES });
  if (stats.isDirectory()) throw new Error(`${path} is a folder. Name one file.`);
  const fraction = (): number | undefined =>
    stats.size > 0 ? Math.min(1, (stream.bytesRead - stream.readableLength) / stats.size) : undefined;
  return { rows: readRows(stream, reading), fraction };
}

function providerIn({ provider }: Options): string | undefined {
  const id = provider?.toString().toLowerCase();
  if (id === undefined || findProvider(id)) return id;
  const ids = settings().providers.map((one) => one.id);
  throw new UsageError(`--provider must be one that is enabled: ${ids.join(', ')}.`);
}

function isSameFile(a: string, b: string): boolean {
  const [first, second] = [a, b].map((path) => statSync(path, { throwIfNoEntry: false }));
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev;
}

function printed({ line, status, accountId, message }: RowResult): string {
  return `line ${line}: ${status}${accountId ? ` ${accountId}` : ''}: ${message}\n`;
}

/** Resolves to the number of rows that failed. */
async function importFile(input: Input, options: Options, progress: Progress, target: string): Promise<number> {
  const [dryRun, restore, provider] = [options['dry-run'] === true, options.restore === true, providerIn(options)];
  const path = options.report as string | undefined;
  const writer = writerOf(formatOfFile(path ?? '') ?? 'ndjson', REPORT_COLUMNS);
  const counts = { imported: 0, unchanged: 0, skipped: 0, failed: 0 };
  const scratch = openScratch();
  let rows = 0;
  let stopped: unknown;

  async function* report(): AsyncGenerator<string> {
    if (path) yield writer.start;
    try {
      for await (const result of importRows(input.rows, { scratch, dryRun, restore, provider })) {
        counts[result.status] += 1;
        if (path) yield writer.line({ ...result, account_id: result.accountId });
        if (result.status === 'failed' || result.noted || !(path || options.quiet)) {
          if (process.stdout.isTTY) progress.clear();
          process.stdout.write(printed(result));
        }
        progress.show(++rows, input.fraction());
      }
    } catch (error) {
      // The report of what was done is kept.
      stopped = error;
    }
  }

  try {
    await (path ? writePrivately(path, report()) : Readable.from(report()).toArray());
  } finally {
    progress.clear();
    scratch.close();
  }
  const tally = Object.entries(counts).map(([status, count]) => `${count} ${status}`);
  const lead = dryRun ? `Dry run on ${target}; nothing was written` : `Import into ${target}`;
  if (rows > 0 || !stopped) console.error(`${lead}. Rows: ${tally.join(', ')}.`);
  if (stopped) throw stopped;
  return counts.failed;
}

/** An import makes the local data folder if there is none. A dry run is lent an empty one instead. */
async function withDestination<T>(options: Options, work: (description: string) => Promise<T>): Promise<T> {
  const isLocal = Object.keys(TABLE_OPTIONS).every((name) => options[name] === undefined);
  const dataDir =
    isLocal && options['dry-run'] && loadSettings(readEnvironment(process.cwd()), 'local').deployment.dataDir;
  if (!dataDir || existsSync(dataDir))
    return withTarget(options, ({ description }) => work(description), { create: true });
  const empty = mkdtempSync(join(tmpdir(), 'selfsame-'));
  process.env.SELFSAME_DATA_DIR = empty;
  const description = `empty local data, since there is none in ${dataDir}`;
  return withTarget(options, () => work(description), { create: true }).finally(() =>
    rmSync(empty, { recursive: true }),
  );
}

export const command: Command = {
  summary: 'Add accounts, identities, tenants and client credentials from a file',
  usage: 'import FILE [--dry-run] [--provider ID] [--report FILE] [--aws]',
  options: {
    'dry-run': { type: 'boolean', short: 'n', about: 'Give each row its result, and write nothing' },
    provider: { type: 'string', value: 'ID', about: 'The provider of rows that name none' },
    restore: { type: 'boolean', about: 'Also put back what has been removed since the file was made' },
    report: { type: 'string', value: 'FILE', about: 'Write the results here (.csv or .ndjson), and be --quiet' },
    quiet: { type: 'boolean', short: 'q', about: 'Print only the rows that failed or need a look' },
    format: { type: 'string', about: "ndjson or csv. Default: the file's extension, else its first line" },
    encoding: { type: 'string', value: 'NAME', about: 'For a file that is not UTF-8 or UTF-16, such as windows-1252' },
    ...TABLE_OPTIONS,
  },
  async run({ positionals, options }) {
    const [path, ...more] = positionals;
    if (!path || more.length > 0) throw new UsageError('Name one file, or - for standard input.');
    if (options.report && isSameFile(path, String(options.report))) {
      throw new UsageError('--report would replace the file that is being imported.');
    }
    // A reader that has seen enough, such as `head`, must not end the import half way.
    process.stdout.on('error', () => undefined);
    const progress = progressOn(process.stderr);
    const input = await openInput(path, options, progress);
    const failed = await withOrigin({ method: 'CLI', path: 'selfsame import' }, () =>
      withDestination(options, (description) => importFile(input, options, progress, description)),
    );
    return failed > 0 ? 1 : 0;
  },
};
