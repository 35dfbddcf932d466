// One notation for all that a release offers, and the rules by which a later shape breaks an earlier one.

/**
 * A text is a type (`string`, `URL`, `unknown`), a string with its lengths (`string 1..64`) or a literal in JSON.
 * An object holds fields, and the name of an optional one ends in `?`.
 */
export type Shape =
  string | Fields | ['anyOf', ...Shape[]] | ['list' | 'map' | 'promise', Shape] | ['call', takes: Shape, gives: Shape];

export interface Fields {
  [name: string]: Shape;
}

/** Whether a program sends the value, receives it, or only names its type. */
type Use = 'sent' | 'received' | 'named';

const OPPOSITE: Record<Use, Use> = { sent: 'received', received: 'sent', named: 'named' };

export const literal = (value: unknown): string => JSON.stringify(value);

export function anyOf(shapes: Shape[]): Shape {
  const distinct = [...new Map(shapes.flatMap(variantsOf).map((shape) => [JSON.stringify(shape), shape])).values()];
  return distinct.length === 1 ? distinct[0] : ['anyOf', ...distinct];
}

/** The shape of one JSON value. A null or an empty list says nothing about what a later release may put there. */
export function shapeOfValue(value: unknown): Shape {
  if (value === null) return 'unknown';
  if (Array.isArray(value)) return ['list', value.length > 0 ? anyOf(value.map(shapeOfValue)) : 'unknown'];
  if (typeof value !== 'object') return typeof value;
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, shapeOfValue(each)]));
}

export function variantsOf(shape: Shape): Shape[] {
  return Array.isArray(shape) && shape[0] === 'anyOf' ? shape.slice(1) : [shape];
}

const isLiteral = (shape: string): boolean => /^(".*"|true|false|-?\d.*)$/.test(shape);
const isAbsence = (shape: Shape): boolean => shape === 'null' || shape === 'undefined';

function kindOf(shape: Shape): string {
  if (typeof shape !== 'string') return Array.isArray(shape) ? shape[0] : 'object';
  return isLiteral(shape) ? typeof JSON.parse(shape) : shape.replace(/^integer$/, 'number').replace(/ \d.*/, '');
}

function lengthsOf(shape: string): [number, number] {
  if (shape.startsWith('"')) return [JSON.parse(shape).length, JSON.parse(shape).length];
  const [, min, max] = / (\d+)\.\.(\d*)$/.exec(shape) ?? [];
  return [Number(min ?? 0), Number(max || Number.POSITIVE_INFINITY)];
}

/** Of two texts of one kind. */
function admits(wide: string, narrow: string): boolean {
  if (isLiteral(wide)) return wide === narrow;
  const [[min, max], [shortest, longest]] = [lengthsOf(wide), lengthsOf(narrow)];
  return min <= shortest && max >= longest && !(wide === 'integer' && narrow === 'number');
}

function byName(fields: Fields): Map<string, { shape: Shape; optional: boolean }> {
  return new Map(
    Object.entries(fields).map(([name, shape]) => [name.replace(/\?$/, ''), { shape, optional: name.endsWith('?') }]),
  );
}

function fieldBreaks(earlier: Fields, later: Fields, use: Use, place: string): string[] {
  const [before, after] = [byName(earlier), byName(later)];
  const at = (name: string): string => (place ? `${place} > ${name}` : name);
  const demanded = [...after].filter(([name, now]) => !now.optional && (before.get(name)?.optional ?? true));
  return [
    ...[...before].flatMap(([name, was]) => {
      const now = after.get(name);
      if (!now) return [`${at(name)} is gone`];
      if (use === 'received' && now.optional && !was.optional) return [`${at(name)} may now be absent`];
      return shapeBreaks(was.shape, now.shape, use, at(name));
    }),
    ...(use === 'sent' ? demanded.map(([name]) => `${at(name)} is now required`) : []),
  ];
}

/** Of two shapes of one kind, neither a union. */
function variantBreaks(was: Shape, now: Shape, use: Use, place: string): string[] {
  if (typeof was === 'string') {
    const holds = admits(now as string, was) || (use === 'received' && !isLiteral(was));
    return holds ? [] : [`${place} no longer has ${was}`];
  }
  if (!Array.isArray(was)) return fieldBreaks(was, now as Fields, use, place);
  if (was[0] !== 'call') return shapeBreaks(was[1], now[1], use, place);
  return [
    ...shapeBreaks(was[1], now[1], OPPOSITE[use], `${place} > takes`),
    ...shapeBreaks(was[2], now[2], use, `${place} > gives`),
  ];
}

function shapeBreaks(earlier: Shape, later: Shape, use: Use, place: string): string[] {
  const isReceived = use === 'received';
  if (use !== 'sent' && (earlier === 'unknown' || earlier === 'void')) return [];
  if (!isReceived && later === 'unknown') return [];
  const [before, after] = [variantsOf(earlier), variantsOf(later)];
  const strange = after.map(kindOf).filter((kind) => isReceived && !before.map(kindOf).includes(kind));
  if (strange.length > 0) return [`${place} may now be ${strange[0]}`];
  return before.flatMap((was) => {
    const candidates = after.filter((now) => kindOf(now) === kindOf(was));
    if (candidates.length === 0)
      return use !== 'sent' && isAbsence(was) ? [] : [`${place} no longer has ${kindOf(was)}`];
    return candidates.map((now) => variantBreaks(was, now, use, place)).sort((a, b) => a.length - b.length)[0];
  });
}

/** What a program written for `released` would miss `today`. An entry called `type …` may be sent or received. */
export function breaks(released: Fields, today: Fields): string[] {
  return Object.entries(released).flatMap(([name, shape]) =>
    fieldBreaks({ [name]: shape }, today, name.startsWith('type ') ? 'named' : 'received', ''),
  );
}
