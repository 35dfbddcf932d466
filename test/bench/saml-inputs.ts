// Costly SAML input, made from a few choices and grown until it just fits the limits.
import { checkLimits, MESSAGE_LIMITS, METADATA_LIMITS, type XmlLimits } from '../../shared/config/saml-xml-limits.ts';
import { MAX_SAML_BYTES } from '../../shared/providers/saml/message.ts';
import { EXCLUSIVE, encrypted, INCLUSIVE, logoutXml, signed, signedQuery } from '../support/saml-by-hand.ts';
import { responseXml } from '../support/upstream-saml.ts';
import { ISSUER } from './peers/common.ts';

export const CHOICES = {
  /** `both`: the response and its assertion are each signed. */
  route: ['assertion', 'both', 'encrypted', 'logout by POST', 'logout by redirect', 'encrypted NameID', 'metadata'],
  node: ['element', 'group', 'attribute', 'comment', 'instruction', 'CDATA'],
  depth: [0, 8, 18],
  attributes: [0, 1, 2, 3, 12, 60],
  prefixedAttributes: [false, true],
  namespacesInScope: [1, 8, 26],
  namespaceLength: [1, 40, 250],
  ownDeclarations: [0, 1, 2],
  transform: [EXCLUSIVE, `${EXCLUSIVE}WithComments`, INCLUSIVE],
  prefixList: [false, true],
  /** Inclusive canonicalisation hands `xml:lang` down. */
  xmlAttribute: [false, true],
  between: ['', '\n', '&lt;&lt;&lt;', '>>>>>'],
  padding: ['', 'x', '\n', '\r', 'é'],
};

export type Recipe = { [Name in keyof typeof CHOICES]: (typeof CHOICES)[Name][number] };

export interface Parties {
  entityId: string;
  metadata: string;
  theirs: { key: string };
  ours: { certificate: string };
}

export interface Input {
  path: string;
  form?: Record<string, string>;
  /** What the provider's metadata URL is to serve. */
  metadata: string;
}

const times = (count: number, make: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => make(index)).join('');

function flood(recipe: Recipe, count: number): string {
  const prefix = (index: number): string => `n${index % recipe.namespacesInScope}`;
  const attributes =
    times(recipe.ownDeclarations, (index) => ` xmlns:o${index}="u"`) +
    times(recipe.attributes, (index) => ` ${recipe.prefixedAttributes ? `${prefix(index)}:` : ''}a${index}=""`);
  const nodes: Record<string, (index: number) => string> = {
    element: (index) => `<${prefix(index)}:y${attributes}></${prefix(index)}:y>`,
    group: (index) => `<saml:AttributeValue${attributes}>g${index}</saml:AttributeValue>`,
    attribute: () => `<saml:Attribute Name="groups"${attributes}/>`,
    comment: () => '<!--c-->',
    instruction: () => '<?p i?>',
    CDATA: () => '<![CDATA[>]]>',
  };
  const all = times(count, (index) => nodes[recipe.node](index) + recipe.between);
  const placed = recipe.node === 'group' ? `<saml:Attribute Name="groups">${all}</saml:Attribute>` : all;
  const declared = times(
    recipe.namespacesInScope,
    (index) => ` xmlns:n${index}="${String(index).padStart(recipe.namespaceLength, 'u')}"`,
  );
  return `<saml:AttributeStatement xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"${declared}>${'<x>'.repeat(recipe.depth)}${placed}${'</x>'.repeat(recipe.depth)}</saml:AttributeStatement>`;
}

function documentFor(recipe: Recipe, { entityId: issuer, metadata }: Parties, markup: string): string {
  if (recipe.route === 'metadata') return metadata.replace('</IDPSSODescriptor>', `${markup}$&`);
  const destination = `${ISSUER}/saml/slo`;
  if (recipe.route === 'encrypted NameID')
    return logoutXml({ issuer, destination, inner: `<saml:NameID>p${markup}</saml:NameID>` });
  if (recipe.route.startsWith('logout'))
    return logoutXml({ issuer, destination, inner: `<saml:NameID>p</saml:NameID>${markup}` });
  return responseXml({ issuer, acs: `${ISSUER}/saml/acs`, audience: `${ISSUER}/saml/hostile/metadata`, nameId: 'p' })
    .replace(' Version=', recipe.xmlAttribute ? ' xml:lang="en"$&' : '$&')
    .replace('</saml:Assertion>', `${markup}$&`);
}

function largest(limit: number, fits: (count: number) => boolean): number {
  let [low, high] = [0, limit];
  while (high - low > high / 200 + 1) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** Leaves room for what signing adds. */
function isWithin(xml: string, limits: XmlLimits): boolean {
  try {
    checkLimits(xml, {
      ...limits,
      elements: limits.elements - 40,
      delimiters: limits.delimiters - 300,
      attributes: limits.attributes - 30,
      repeatedCharacters: limits.repeatedCharacters - 2000,
    });
    return true;
  } catch {
    return false;
  }
}

/** Base64 takes a third more, encryption a third again, and a form escapes some of it. */
function roomFor(route: string): number {
  if (route === 'metadata') return METADATA_LIMITS.characters;
  return MAX_SAML_BYTES * (route === 'logout by redirect' ? 1 : route.startsWith('encrypted') ? 0.54 : 0.7);
}

export function inputFor(recipe: Recipe, parties: Parties): Input {
  const { route } = recipe;
  const { theirs, ours, metadata } = parties;
  const limits = route === 'metadata' ? METADATA_LIMITS : MESSAGE_LIMITS;
  const spare = (xml: string): number => roomFor(route) - Buffer.byteLength(xml);
  const holding = (count: number, padding = ''): string => documentFor(recipe, parties, flood(recipe, count) + padding);
  const count = largest(limits.elements, (tried) => spare(holding(tried)) >= 0 && isWithin(holding(tried), limits));
  const bytes = spare(holding(count)) / (Buffer.byteLength(recipe.padding) || 1);
  const breaks = /\s/.test(recipe.padding) ? Math.min(bytes, limits.breaks - count - 100) : 0;
  const xml = holding(
    count,
    breaks > 0 ? recipe.padding.repeat(breaks).padEnd(bytes, 'x') : recipe.padding.repeat(bytes),
  );

  const prefixes = Array.from({ length: recipe.prefixList ? 100 : 0 }, (_, index) => `n${99 - index}`);
  const sign = (text: string, name: string): string =>
    signed(text, name, theirs, { transform: recipe.transform, prefixes });
  const posted = (path: string, field: string, text: string): Input => ({
    path,
    metadata,
    form: { [field]: Buffer.from(text).toString('base64') },
  });
  const response = (text: string): Input => posted('/saml/acs', 'SAMLResponse', text);
  const logout = (text: string): Input => posted('/saml/slo', 'SAMLRequest', sign(text, 'LogoutRequest'));
  const routes: Record<string, () => Input> = {
    assertion: () => response(sign(xml, 'Assertion')),
    both: () => response(sign(sign(xml, 'Assertion'), 'Response')),
    encrypted: () => response(encrypted(sign(xml, 'Assertion'), 'Assertion', ours)),
    'logout by POST': () => logout(xml),
    'logout by redirect': () => ({ path: `/saml/slo?${signedQuery(xml, theirs)}`, metadata }),
    'encrypted NameID': () => logout(encrypted(xml, 'NameID', ours)),
    metadata: () => ({
      ...response(sign(documentFor({ ...recipe, route: 'assertion' }, parties, ''), 'Assertion')),
      metadata: xml,
    }),
  };
  return routes[route]();
}
