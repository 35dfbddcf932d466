import { isUtf8 } from 'node:buffer';
import { DOMParser, type Element, ParseError } from '@xmldom/xmldom';
import { checkLimits, lineAt, Malformed, type XmlLimits } from './saml-xml-limits.ts';

export const SAML_NAMESPACES = {
  md: 'urn:oasis:names:tc:SAML:2.0:metadata',
  saml: 'urn:oasis:names:tc:SAML:2.0:assertion',
  samlp: 'urn:oasis:names:tc:SAML:2.0:protocol',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
  xenc: 'http://www.w3.org/2001/04/xmlenc#',
} as const;

type Name = `${keyof typeof SAML_NAMESPACES}:${string}`;

/** XML 1.0 §4.3.3: a byte order mark, else the declaration, else UTF-8. */
export function decodeXml(bytes: Buffer): string {
  const start = bytes.toString('latin1', 0, 200);
  const marked = { '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' }[start.slice(0, 2)];
  // A declaration that can be read byte by byte is not in UTF-16, whatever .NET has made it say.
  const [, declared] = /^\s*<\?xml[^>]*\sencoding\s*=\s*["'](?!utf)([\w.-]+)/i.exec(start) ?? [];
  // Editors save a file as UTF-8 and leave its declaration. Text in an older encoding is hardly ever valid UTF-8.
  const encoding = marked ?? (declared && !isUtf8(bytes) ? declared : 'utf-8');
  try {
    return new TextDecoder(encoding).decode(bytes);
  } catch {
    throw new Error(`has the encoding ${encoding}, which is not known; use UTF-8`);
  }
}

/**
 * The root of a document. Throws, with a message that completes "it …", unless the XML is well formed, has no DTD and
 * is within the limits. All XML is parsed here.
 */
export function parseXml(xml: string, limits: XmlLimits, inherited?: Record<string, string>): Element {
  checkLimits(xml, limits, inherited);
  const parser = new DOMParser({
    xmlns: inherited,
    // Keeping track of lines is much of the work on a large document.
    locator: xml.length <= 256 * 1024,
    // The default is XML 1.1's, which also turns U+0085 and U+2028 into line feeds, and so alters what was signed.
    normalizeLineEndings: (text) => text.replace(/\r\n?/g, '\n'),
    onError(_level, message) {
      // U+FFFD is a character like any other, and directories do hold names with it.
      if (!message.startsWith('Unicode replacement character')) throw new Error(message);
    },
  });
  let line: number | undefined;
  try {
    const root = parser.parseFromString(xml.trim(), 'text/xml').documentElement;
    if (root) return root;
  } catch (error) {
    // The parser's message quotes the document.
    if (error instanceof ParseError) line = error.locator && (error.locator.lineNumber || 1);
  }
  throw new Malformed(line && line - 1 + lineAt(xml, xml.length - xml.trimStart().length));
}

export function isNamed(element: Element, name: Name): boolean {
  const colon = name.indexOf(':');
  return (
    element.localName === name.slice(colon + 1) &&
    element.namespaceURI === SAML_NAMESPACES[name.slice(0, colon) as keyof typeof SAML_NAMESPACES]
  );
}

/** The elements at the end of a path of children. */
export function select(from: Element | undefined, ...path: Name[]): Element[] {
  const step = (parents: Element[], name: Name): Element[] =>
    parents.flatMap((parent) => [...parent.childNodes] as Element[]).filter((child) => isNamed(child, name));
  return path.reduce(step, from ? [from] : []);
}

/** A lone surrogate is read as U+FFFD, which is what a signature's digest takes it for. */
export function attributeOf(element: Element | undefined, name: string): string | undefined {
  return element?.getAttribute(name)?.toWellFormed() || undefined;
}
