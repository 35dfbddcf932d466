import { extname } from 'node:path';
import { entry } from '../../../shared/base/entries.ts';
import type { Cell } from '../kinds.ts';
import type { SourceRow } from '../row.ts';
import { csvLine, readCsv } from './csv.ts';
import type { Warn } from './headings.ts';
import { type Line, linesOf } from './lines.ts';
import { readNdjson } from './ndjson.ts';

export type Format = 'csv' | 'ndjson';

const FORMATS: Record<string, Format> = { csv: 'csv', ndjson: 'ndjson', jsonl: 'ndjson', json: 'ndjson' };

export function formatCalled(name: string): Format | undefined {
  return entry(FORMATS, name.toLowerCase());
}

export function formatOfFile(path: string): Format | undefined {
  return formatCalled(extname(path).slice(1));
}

export interface ReadOptions {
  /** Absent: the first line tells. */
  format?: Format;
  encoding?: string;
  warn: Warn;
}

export async function* readRows(chunks: AsyncIterable<Buffer>, options: ReadOptions): AsyncGenerator<SourceRow> {
  const lines = linesOf(chunks, options.encoding);
  let first = await lines.next();
  while (!first.done && !first.value.problem && !first.value.text.trim()) first = await lines.next();
  if (first.done) throw new Error('The file is empty.');
  const start = first.value;
  async function* all(): AsyncGenerator<Line> {
    yield start;
    yield* lines;
  }
  const format = options.format ?? (/^\s*[{[]/.test(start.text) ? 'ndjson' : 'csv');
  try {
    yield* format === 'csv' ? readCsv(all(), options.warn) : readNdjson(all(), options.warn);
  } finally {
    await lines.return(undefined);
  }
}

export interface Writer<Name extends string> {
  start: string;
  line(values: Partial<Record<Name, Cell | number>>): string;
}

export function writerOf<Name extends string>(format: Format, names: readonly Name[]): Writer<Name> {
  if (format === 'ndjson') return { start: '', line: (values) => `${JSON.stringify(values, [...names])}\n` };
  // Without the byte-order mark, Excel reads UTF-8 as the local code page.
  return { start: `\ufeff${csvLine([...names])}`, line: (values) => csvLine(names.map((name) => values[name])) };
}
