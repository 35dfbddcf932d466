import { DOMParser, type Element, onWarningStopParsing } from '@xmldom/xmldom';

const SAML_NAMESPACES = {
  md: 'urn:oasis:names:tc:SAML:2.0:metadata',
  saml: 'urn:oasis:names:tc:SAML:2.0:assertion',
  samlp: 'urn:oasis:names:tc:SAML:2.0:protocol',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
} as const;

type Name = `${keyof typeof SAML_NAMESPACES}:${string}`;

/** The root of a document. Throws, with a message that completes "it …", unless the XML is well formed and has no DTD. */
export function parseXml(xml: string): Element {
  if (/<!(DOCTYPE|ENTITY)/i.test(xml)) throw new Error('has a DTD, which SAML does not allow');
  try {
    const parser = new DOMParser({ onError: onWarningStopParsing });
    const root = parser.parseFromString(xml.trim(), 'text/xml').documentElement;
    if (root) return root;
  } catch {
    // The parser's message quotes the document.
  }
  throw new Error('is not well-formed XML');
}

export function isNamed(element: Element, name: Name): boolean {
  const [prefix, localName] = name.split(':') as [keyof typeof SAML_NAMESPACES, string];
  return element.namespaceURI === SAML_NAMESPACES[prefix] && element.localName === localName;
}

/** The elements at the end of a path of children. */
export function select(from: Element, ...path: Name[]): Element[] {
  const step = (parents: Element[], name: Name): Element[] =>
    parents.flatMap((parent) => [...parent.childNodes] as Element[]).filter((child) => isNamed(child, name));
  return path.reduce(step, [from]);
}

export function attributeOf(element: Element | undefined, name: string): string | undefined {
  return element?.getAttribute(name) || undefined;
}
