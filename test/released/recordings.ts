// Each release has a folder of recordings, named by its version. They are never edited or recorded again.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const folderOf = (version: string): string => join(import.meta.dirname, 'recordings', version);

export function releases(): string[] {
  const versions = readdirSync(folderOf('')).filter((name) => /^\d/.test(name));
  if (versions.length === 0) throw new Error('No release is recorded');
  return versions;
}

/** One entry to a line, so that a recording is small and can be searched. */
export function asRecording(entries: object): string {
  return Object.entries(entries)
    .map((entry) => `${JSON.stringify(entry)}\n`)
    .join('');
}

export function readRecording(version: string, part: string) {
  const lines = readFileSync(join(folderOf(version), `${part}.ndjson`), 'utf8')
    .trim()
    .split('\n');
  return Object.fromEntries(lines.map((line) => JSON.parse(line)));
}
