// Small functions that show what the local runtime does to a function, whatever the product's own ones do.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll } from 'vitest';
import type { BuiltFunction } from '../../infra/bundle.ts';
import type { Method, Permission, Trigger } from '../../shared/http/declaration.ts';

const root = mkdtempSync(join(tmpdir(), 'selfsame-probes-'));
afterAll(() => rmSync(root, { recursive: true }));

const PRELUDE = `
  import { callAws } from './shared/aws/call.ts';
  import { sendSigned } from './shared/aws/transport.ts';
  let invocations = 0;`;

/** `body` is that of an async function of `event` and `context`. */
export function probe(name: string, trigger: Trigger, body: string, permissions: Permission[] = []): BuiltFunction {
  const contents = `${PRELUDE} export async function handler(event, context) { invocations++; ${body} }`;
  const directory = join(root, name);
  const outfile = join(directory, 'index.js');
  buildSync({ stdin: { contents, resolveDir: process.cwd() }, bundle: true, platform: 'node', outfile });
  return { name, directory, declaration: { trigger, permissions, permissionsInDev: [] } };
}

export function route(methods: Method | Method[], ...paths: string[]): Trigger {
  return { kind: 'http', methods: [methods].flat(), paths };
}

/** Makes the call that is posted to it, `[service, action, input]`, and answers with the reply or the error. */
export const CALLS_AWS = `return callAws(...JSON.parse(event.body)).catch(({ type, message }) => ({ type, message }));`;

export function postJson(body: unknown): RequestInit {
  return { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
}
