// The one rule for what XML may cost. A document is measured in one pass over its text, before a parser sees it.

/** What a document may hold in all. */
export interface XmlLimits {
  characters: number;
  /** Comments, processing instructions and CDATA sections count too. */
  elements: number;
  attributes: number;
  /** Such as `&amp;` and `&#13;`. */
  escapes: number;
  /** `<`, `>` and `"`, wherever they are. Canonicalisation escapes those in text one by one. */
  delimiters: number;
  /** Line breaks and tabs, which a parser replaces one by one. */
  breaks: number;
  /** Exclusive canonicalisation may write a namespace out again for each name that uses it. */
  repeatedCharacters: number;
  /** By local name. */
  named: Map<string, number>;
}

const MIB = 1024 * 1024;

export const MESSAGE_LIMITS: XmlLimits = {
  characters: MIB,
  elements: 5000,
  attributes: 15_000,
  escapes: 15_000,
  delimiters: 75_000,
  breaks: 200_000,
  repeatedCharacters: MIB,
  named: new Map(Object.entries({ Signature: 8, Reference: 8, Transform: 16, SubjectConfirmation: 16 })),
};

/** Metadata is never canonicalised, and may describe a small federation. */
export const METADATA_LIMITS: XmlLimits = {
  characters: 2 * MIB,
  elements: 20_000,
  attributes: 25_000,
  escapes: 15_000,
  delimiters: Infinity,
  breaks: 200_000,
  repeatedCharacters: Infinity,
  named: new Map(),
};

/** The operator's own file is read once, on their machine, and may describe a whole federation. */
export const OWN_FILE_LIMITS: XmlLimits = {
  ...METADATA_LIMITS,
  characters: Infinity,
  elements: Infinity,
  attributes: Infinity,
  escapes: Infinity,
  breaks: Infinity,
};

/** What holds at every element of every document. Lengths are in characters. */
const SHAPE = { depth: 24, attributes: 64, namespacesInScope: 32, name: 256, value: 4096, prefixList: 512 };

export const MAX_ID_LENGTH = 1024;

// The parser takes control characters in a tag for spaces, so in a name they would disguise it from this count.
const TAG_NAME = /<([^ \p{Cc}<>/="'!?]+)/uy;
const ATTRIBUTE = /[ \t\r\n]+([^ \p{Cc}<>/="']+)[ \t\r\n]*=[ \t\r\n]*(?:"([^"]*)"|'([^']*)')/uy;
const TAG_END = /[ \t\r\n]*(\/?)>/y;
const OPAQUE = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
] as const;

/** Where a document stops being XML. */
export class Malformed extends Error {
  constructor(line?: number) {
    super(`is not well-formed XML${line ? ` at line ${line}` : ''}`);
  }
}

export class OverLimit extends Error {}

export function lineAt(xml: string, offset: number): number {
  return occurrences(xml.slice(0, offset), '\n') + 1;
}

export function atMost(limit: number, found: number, what: string): void {
  if (found > limit) throw new OverLimit(`has over ${limit} ${what}`);
}

function occurrences(xml: string, characters: string): number {
  let count = 0;
  for (const character of characters)
    for (let at = xml.indexOf(character); at >= 0; at = xml.indexOf(character, at + 1)) count++;
  return count;
}

function matchAt(pattern: RegExp, xml: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(xml);
}

interface Tag {
  name: string;
  attributes: [name: string, value: string][];
  isEmpty: boolean;
  end: number;
}

function tagAt(xml: string, start: number): Tag {
  const [opening, name] = matchAt(TAG_NAME, xml, start) ?? [];
  if (!opening || !name) throw new Malformed(lineAt(xml, start));
  atMost(SHAPE.name, name.length, 'characters in a name');
  const attributes: Tag['attributes'] = [];
  let offset = start + opening.length;
  for (let found = matchAt(ATTRIBUTE, xml, offset); found; found = matchAt(ATTRIBUTE, xml, offset)) {
    const [whole, attribute = '', doubleQuoted, value = doubleQuoted ?? ''] = found;
    atMost(SHAPE.attributes, attributes.push([attribute, value]), 'attributes on one element');
    atMost(SHAPE.name, attribute.length, 'characters in a name');
    atMost(attribute === 'PrefixList' ? SHAPE.prefixList : SHAPE.value, value.length, 'characters in an attribute');
    offset += whole.length;
  }
  const [closing, slash] = matchAt(TAG_END, xml, offset) ?? [];
  if (!closing) throw new Malformed(lineAt(xml, offset));
  return { name, attributes, isEmpty: slash === '/', end: offset + closing.length };
}

/** Each start tag, `end` for an end tag, and `opaque` for markup that holds no other. */
function* markupIn(xml: string): Generator<Tag | 'end' | 'opaque'> {
  for (let offset = xml.indexOf('<'); offset >= 0; offset = xml.indexOf('<', offset)) {
    const [opening, closing] = OPAQUE.find(([mark]) => xml.startsWith(mark, offset)) ?? [];
    if (opening && closing) {
      const end = xml.indexOf(closing, offset + opening.length);
      if (end < 0) throw new Malformed(lineAt(xml, offset));
      offset = end;
      yield 'opaque';
    } else if (xml[offset + 1] === '/') {
      offset += 2;
      yield 'end';
    } else if (/^<!(DOCTYPE|ENTITY)/i.test(xml.slice(offset, offset + 9))) {
      throw new Error(`has a DTD at line ${lineAt(xml, offset)}, which SAML does not allow`);
    } else {
      const tag = tagAt(xml, offset);
      offset = tag.end;
      yield tag;
    }
  }
}

/**
 * Throws, with a message that completes "it …", unless the document is within the limits.
 * `inherited` are the namespaces, by prefix, of the place that a decrypted element came from.
 */
export function checkLimits(xml: string, limits: XmlLimits, inherited: Record<string, string> = {}): void {
  atMost(limits.characters, xml.length, 'characters');
  atMost(limits.escapes, occurrences(xml, '&'), 'escaped characters');
  atMost(limits.breaks, occurrences(xml, '\r\n\t'), 'line breaks and tabs');
  const sum = { elements: 0, attributes: 0, repeated: 0, named: new Map<string, number>() };
  const longest = new Map<string, number>();
  const declare = (prefix: string, uri: string): void => {
    const written = prefix.length + uri.replaceAll('"', '&quot;').length;
    longest.set(prefix, Math.max(written, longest.get(prefix) ?? 0));
  };
  for (const [prefix, uri] of Object.entries(inherited)) declare(prefix, uri);
  /** For each open element, how many declarations are in scope. */
  const open: number[] = [];
  for (const tag of markupIn(xml)) {
    if (tag === 'end') {
      open.pop();
      continue;
    }
    atMost(limits.elements, ++sum.elements, 'elements');
    if (tag === 'opaque') continue;
    atMost(SHAPE.depth, open.length + 1, 'levels of elements');
    sum.attributes += tag.attributes.length;
    atMost(limits.attributes, sum.attributes, 'attributes');

    const colon = tag.name.indexOf(':');
    const prefixes = [tag.name.slice(0, Math.max(colon, 0))];
    let inScope = open.at(-1) ?? 0;
    for (const [name, value] of tag.attributes) {
      if (name === 'xmlns' || name.startsWith('xmlns:')) {
        atMost(SHAPE.name, value.length, 'characters in a namespace');
        atMost(SHAPE.namespacesInScope, ++inScope, 'namespaces in scope');
        declare(name.slice('xmlns:'.length), value);
      } else if (name.includes(':')) prefixes.push(name.slice(0, name.indexOf(':')));
    }
    for (const prefix of prefixes) sum.repeated += longest.get(prefix) ?? 0;
    atMost(limits.repeatedCharacters, sum.repeated, 'characters of namespaces for a signature check to repeat');

    const localName = tag.name.slice(colon + 1);
    const limit = limits.named.get(localName);
    if (limit !== undefined) {
      const count = (sum.named.get(localName) ?? 0) + 1;
      sum.named.set(localName, count);
      atMost(limit, count, `${localName} elements`);
    }
    if (!tag.isEmpty) open.push(inScope);
  }
  atMost(limits.delimiters, occurrences(xml, '<>"'), 'angle brackets and quotation marks');
}
