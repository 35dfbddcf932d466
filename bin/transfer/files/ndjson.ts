// One JSON object a line.
import { type Cells, isIdColumn } from '../columns.ts';
import type { SourceRow } from '../row.ts';
import { columnsOf, ignoring, type Warn } from './headings.ts';
import type { Line } from './lines.ts';
import { damageTo } from './spreadsheet.ts';

type Fields = Record<string, unknown>;

/** Lists that an account's line may hold, and the rows that their entries become. */
const NESTED = { identities: 'identity', memberships: 'membership', credentials: 'credential' };

/** So that a file whose every line has fields of its own does not fill the screen, or the memory. */
const MAX_WARNINGS = 50;

const isObject = (value: unknown): value is Fields => typeof value === 'object' && !!value && !Array.isArray(value);

/** Node 20 does not tell how a number was written. One that it has rounded takes a form that is refused as an id. */
const surelyKnown = (value: number): string => (Math.abs(value) < 2 ** 53 ? String(value) : value.toExponential());

/** Numbers keep the digits that were written: a 21-digit subject does not fit a double. */
function objectIn(text: string): Fields | undefined {
  const asWritten = (_name: string, value: unknown, context?: { source?: string }): unknown =>
    typeof value === 'number' ? (context?.source ?? surelyKnown(value)) : value;
  try {
    const parsed: unknown = JSON.parse(text, asWritten);
    return isObject(parsed) ? parsed : undefined;
  } catch {
    // Its message would quote the line, and with it a secret's hash.
    return undefined;
  }
}

function rowOf(line: number, fields: Fields, ignore: Warn): SourceRow {
  // An export's values are exact. In any other file, spaces around a value are a slip, as they are in a CSV.
  const tidy = (value: unknown): unknown => (typeof value === 'string' && !fields.export_id ? value.trim() : value);
  const given = Object.entries(fields)
    .map(([name, value]) => [name, tidy(value)] as const)
    .filter(([, value]) => value !== null && value !== '');
  const { columns, clash } = columnsOf(given.map(([name]) => name));
  const cells: Cells = {};
  let problem = clash;
  for (const [i, [name, value]] of given.entries()) {
    const column = columns[i];
    if (!column) {
      ignore(name);
    } else if (typeof value === 'string') {
      cells[column] = value;
      if (isIdColumn(column) && !fields.export_id) problem ??= damageTo(column, value);
    } else if (isObject(value) || isIdColumn(column)) {
      problem ??= `${column} cannot be ${isObject(value) ? 'an object' : 'a list, true or false'}.`;
    } else {
      cells[column] = JSON.stringify(value);
    }
  }
  return { line, cells, problem };
}

/** An account's row, then one for each entry of its lists. Its first identity is its primary, unless it has its own. */
function rowsOf(line: number, object: Fields, ignore: Warn): SourceRow[] {
  const lists = Object.entries(NESTED).map(([name, record]) => ({ name, record, entries: object[name] ?? [] }));
  const own = Object.fromEntries(Object.entries(object).filter(([name]) => !Object.hasOwn(NESTED, name)));
  const account = rowOf(line, own, ignore);
  const { internal_uuid, external_id, account_id } = account.cells;
  const key = Object.fromEntries(Object.entries({ internal_uuid, external_id, account_id }).filter(([, id]) => id));
  const parts: SourceRow[] = [];
  for (const { name, record, entries } of lists) {
    if (!Array.isArray(entries) || !entries.every(isObject)) {
      return [{ ...account, problem: `${name} must be a list of objects.` }];
    }
    parts.push(...entries.map((entry) => rowOf(line, { ...entry, ...key, record }, ignore)));
  }
  const primary = !account.cells.provider_user_id && parts[0]?.cells.record === 'identity' ? parts.shift() : undefined;
  const lead = primary ? { ...account.cells, ...primary.cells, record: 'account' } : account.cells;
  if (parts.length > 0 && Object.keys(key).length === 0) {
    return [
      { ...account, problem: 'A line with lists needs an external_id or an internal_uuid, to tie them together.' },
    ];
  }
  return [{ line, cells: lead, problem: account.problem ?? primary?.problem }, ...parts];
}

export async function* readNdjson(lines: AsyncIterable<Line>, warn: Warn): AsyncGenerator<SourceRow> {
  const ignored = new Set<string>();
  const ignore = (name: string): void => {
    if (ignored.size === MAX_WARNINGS || ignored.has(name)) return;
    ignored.add(name);
    warn(ignoring(name));
  };
  let isFirst = true;
  for await (const { number: line, text, problem } of lines) {
    if (!problem && !text.trim()) continue;
    if (isFirst && /^\s*(\[|\{\s*$)/.test(text)) {
      throw new Error("The file is one JSON document, not one object a line. Convert it, with jq -c '.[]' for a list.");
    }
    isFirst = false;
    const object = objectIn(text);
    if (!object) yield { line, cells: {}, problem: problem ?? 'The line is not one whole JSON object.' };
    else for (const row of rowsOf(line, object, ignore)) yield { ...row, problem: problem ?? row.problem };
  }
}
