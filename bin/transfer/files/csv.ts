// CSV, read a row at a time so that a stray quote costs one row and not the rest of the file.
import { CsvError, parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { type Cells, type Column, columnCalled, isIdColumn } from '../columns.ts';
import type { Cell } from '../kinds.ts';
import { type SourceRow, shown } from '../row.ts';
import { columnsOf, ignoring, isAmbiguousId, type Warn, WHICH_ID } from './headings.ts';
import { type Line, MAX_ROW_BYTES, TOO_LONG } from './lines.ts';
import { cellOf, damageTo, textOf } from './spreadsheet.ts';

const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_WITHIN_LINES = 50;
const MAX_LINES_IN_ROW = 50;

interface Header {
  delimiter: string;
  headings: string[];
  columns: (Column | undefined)[];
}

/** `open`: the text ends inside quotes. Only a row of one line may have quotes out of place, as in Bob "B" Smith. */
function split(text: string, delimiter: string): string[] | 'open' | 'broken' {
  if (!text.includes('"')) return text.split(delimiter);
  const options = { delimiter, trim: true, relax_quotes: !text.includes('\n'), record_delimiter: '\n' };
  try {
    const [fields = [], more] = parse(text, options);
    return more ? 'broken' : fields;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    return error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'open' : 'broken';
  }
}

/** A header names two columns, which a title does not; or is a lone list of subjects or addresses. */
function headerIn({ text, number }: Line): Header | undefined {
  const readings = DELIMITERS.map((delimiter) => {
    const fields = split(text, delimiter);
    const headings = Array.isArray(fields) ? fields.map((field) => field.trim()) : [];
    return { delimiter, headings, known: headings.filter((one) => columnCalled(one) || isAmbiguousId(one)).length };
  });
  const [best] = readings.sort((a, b) => b.known - a.known);
  const isList = best?.headings.some((one) => ['provider_user_id', 'email'].includes(columnCalled(one) ?? ''));
  if (!best || (best.known < 2 && !isList)) return undefined;
  const { columns, clash } = columnsOf(best.headings);
  if (clash) throw new Error(`Line ${number}: ${clash}`);
  const unclear = best.headings.find(isAmbiguousId);
  if (unclear && !columns.includes('provider_user_id') && !columns.includes('tenant_name')) {
    throw new Error(`Line ${number}: it is not clear what ${shown(unclear)} holds. ${WHICH_ID}`);
  }
  return { ...best, columns };
}

function rowOf(line: number, fields: string[], { columns, headings }: Header, unreadable?: string): SourceRow {
  const cells: Cells = {};
  let problem = unreadable;
  const last = headings.findLastIndex(Boolean);
  if (fields.length <= last || fields.slice(headings.length).some((field) => field.trim())) {
    const counts = `The row has ${fields.length} cells, but the header has ${last + 1}.`;
    problem ??= `${counts} Keep empty cells, and put quotes around a value that holds the separator.`;
  }
  for (const [i, column] of columns.entries()) {
    const { text, marked } = textOf(fields[i] ?? '');
    if (!column || !text) continue;
    cells[column] = text;
    if (!marked && isIdColumn(column)) problem ??= damageTo(column, text);
  }
  return { line, cells, problem };
}

async function findHeader(next: () => Promise<Line | undefined>, warn: Warn): Promise<Header> {
  const above: number[] = [];
  for (let line = await next(); line && above.length < HEADER_WITHIN_LINES; line = await next()) {
    const header = headerIn(line);
    if (!header) {
      if (/[\p{L}\p{N}]/u.test(line.text) && !/^"?sep=."?$/.test(line.text)) above.push(line.number);
      continue;
    }
    if (above.length > 0) warn(`Ignoring the text above the header, which is on line ${line.number}.`);
    for (const [i, heading] of header.headings.entries()) if (heading && !header.columns[i]) warn(ignoring(heading));
    return header;
  }
  throw new Error(
    'Found no header. The first row must name the columns, such as email,name,provider,provider_user_id.',
  );
}

export async function* readCsv(lines: AsyncIterator<Line>, warn: Warn): AsyncGenerator<SourceRow> {
  const putBack: Line[] = [];
  const next = async (): Promise<Line | undefined> => putBack.shift() ?? (await lines.next()).value;
  const header = await findHeader(next, warn);
  const isHeaderAgain = (fields: string[]): boolean => header.headings.every((name, i) => name === fields[i]?.trim());

  for (let first = await next(); first; first = await next()) {
    const further: Line[] = [];
    let { text, problem } = first;
    let fields = split(text, header.delimiter);
    while (fields === 'open' && further.length < MAX_LINES_IN_ROW && text.length <= MAX_ROW_BYTES) {
      const line = await next();
      if (!line) break;
      further.push(line);
      text += `\n${line.text}`;
      problem ??= line.problem;
      fields = split(text, header.delimiter);
    }
    if (Buffer.byteLength(text) > MAX_ROW_BYTES) problem ??= TOO_LONG;
    if (!Array.isArray(fields)) {
      putBack.unshift(...further);
      const unclosed = 'A quote (") is not closed, or is out of place. Inside a quoted value, write it twice.';
      yield rowOf(first.number, first.text.split(header.delimiter), header, first.problem ?? unclosed);
    } else if (problem || (fields.some((field) => field.trim()) && !isHeaderAgain(fields))) {
      yield rowOf(first.number, fields, header, problem);
    }
  }
}

export function csvLine(values: (Cell | number | undefined)[]): string {
  const cells = values.map((value = '') => cellOf(typeof value === 'string' ? value : JSON.stringify(value)));
  return stringify([cells], { record_delimiter: 'windows', quoted_match: /^\s|\s$|[\r\n]/ });
}
