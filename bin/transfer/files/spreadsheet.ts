// What spreadsheets do to text, and the apostrophe that stops them.
import type { Column } from '../columns.ts';
import { shown } from '../row.ts';

/** 1.07E+20, 1,070,000 and 107.0; and a long number that is all zeros past the 15 digits that a spreadsheet keeps. */
const REFORMATTED = /^[+-]?(\d([.,]\d+)?e\+\d+|\d[.,]\d+e\d+|\d{1,3}([,\u00a0\u202f]\d{3})+|\d+[.,]0+|\d{15}0{4,})$/i;
const FORMULA_ERROR = /^#(N\/A|REF!|VALUE!|NAME\?|DIV\/0!|NUM!|#+)$/;
/** How databases write an empty value. */
const NOTHING = /^(NULL|null|\\N|N\/A|n\/a|NaN)$/;

/** A cell can start after a semicolon too, for a spreadsheet that splits there whatever the quotes say. */
const FORMULA = String.raw`['"\s]*[=+\-@\uff1d\uff0b\uff0d\uff20]`;
const BEFORE_FORMULA = new RegExp(`(?<=^|;)(?=${FORMULA})`, 'g');
const FORMULA_MARK = new RegExp(`(?<=^|;)'(?=${FORMULA})`, 'g');

/** Whether, behind any apostrophes, it is something that reading would trim, drop or refuse. */
function isFragile(text: string): boolean {
  const bare = text.replace(/^'+/, '');
  const isWrapped = /^\s/.test(bare) || bare.endsWith("'");
  return isWrapped || bare !== bare.trim() || [REFORMATTED, FORMULA_ERROR, NOTHING].some((form) => form.test(bare));
}

/** Text as a cell that cannot run as a formula, and that `textOf` reads back exactly. */
export function cellOf(text: string): string {
  const inert = text.replace(BEFORE_FORMULA, "'");
  return isFragile(text) || /^'+\d+$/.test(text) ? `'${inert}` : inert;
}

/** `marked` says that an apostrophe vouches for the text as it stands. One that guards nothing stays: 't Hooft. */
export function textOf(cell: string): { text: string; marked: boolean } {
  const rest = cell.slice(1).replace(FORMULA_MARK, '');
  if (cell.startsWith("'") && (isFragile(rest) || /^'*\d+$/.test(rest))) return { text: rest, marked: true };
  const text = cell.trim();
  return { text: NOTHING.test(text) ? '' : text.replace(FORMULA_MARK, ''), marked: false };
}

/** Why an id cannot be trusted to be what its owner's provider sends. */
export function damageTo(column: Column, text: string): string | undefined {
  if (FORMULA_ERROR.test(text)) return `${column} is ${shown(text)}, which is a spreadsheet's error and not an id.`;
  if (!REFORMATTED.test(text)) return undefined;
  return (
    `${column} is ${shown(text)}: a spreadsheet has turned the id into a number, and digits may be lost. ` +
    'Take the ids from their source again, into a column formatted as text.'
  );
}
