// The element that was digested is read directly, so no change that keeps its digest may change what is read from it.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { attributeOf, isNamed, select } from '../../../shared/config/saml-xml.ts';
import { readMessage, textOf } from '../../../shared/providers/saml/message.ts';
import { isElementSigned } from '../../../shared/providers/saml/signature.ts';
import { EXCLUSIVE, INCLUSIVE, signed } from '../../support/saml-by-hand.ts';
import { responseXml, samlKeyPair } from '../../support/upstream-saml.ts';

const SAML = 'urn:oasis:names:tc:SAML:2.0:assertion';
const keyPair = await samlKeyPair();
const idp = { certificates: [keyPair.certificate.replace(/-----.*?-----|\s/g, '')] };
const unsigned = responseXml({
  issuer: 'https://idp.example.org',
  acs: 'https://id.example.org/saml/acs',
  audience: 'us',
  nameId: 'ann.example',
  sessionIndex: 's\ufffd',
  attributes: { groups: ['staff & co', 'caf\ufffd'] },
}).replace(
  '<saml:AttributeStatement>',
  `$&<Attribute xmlns="${SAML}" Name="a b"><AttributeValue>v</AttributeValue></Attribute>`,
);

const ATTRIBUTES = ['ID', 'Name', 'Format', 'SessionIndex', 'InResponseTo', 'NotOnOrAfter', 'Recipient'];
const readingOf = (element) => ({
  name: [element.namespaceURI, element.localName],
  attributes: ATTRIBUTES.map((name) => attributeOf(element, name)),
  text: /(ID|Value|Issuer|Audience)$/.test(element.localName) && textOf(element),
  children: [...element.childNodes].filter((node) => node.tagName && !isNamed(node, 'ds:Signature')).map(readingOf),
});

/** What is read from the assertion, if a signature is taken to cover it. */
function accepted(xml) {
  try {
    const { root } = readMessage(Buffer.from(xml).toString('base64'), 'Response');
    const [assertion] = select(root, 'saml:Assertion');
    const isSigned = [root, assertion].some((element) => isElementSigned({}, idp, element));
    return isSigned ? readingOf(assertion) : undefined;
  } catch {
    return undefined;
  }
}

const forged = /<saml:Assertion .*<\/saml:Assertion>/s.exec(unsigned)[0].replace('ann.', 'eve.');
const before = (pattern, ...texts) => texts.map((text) => [pattern, (found) => text + found]);
const EDITS = [
  ...before(
    /<|(?<=>\w+)\W/g,
    '<!---->',
    '<!--<a>-->',
    '<?p q?>',
    '<![CDATA[]]>',
    '\r',
    '<saml:NameID>eve</saml:NameID>',
  ),
  ...before(/<\/ds:Signature>|<saml:Assertion /g, forged, `<ds:Object>${forged}</ds:Object>`),
  ...before(
    /(?<=<[\w:]+)[ >]/g,
    ...['', 'urn:x', SAML].flatMap((uri) =>
      ['', ':saml', ':ds', ':p', ':Name', 'Name'].map((p) => ` xmlns${p}="${uri}"`),
    ),
    ' xmlns:p="urn:x" p:Name="x"',
    ' xml:Name="x"',
    ' Name="x"',
    ' \x80Name="x"',
  ),
  ...[(text) => `<![CDATA[${text}]]>`, (text) => `<?p ${text}?>`, (text) => `<!--${text}-->`].map((wrap) => [
    /(?<=>[^<]*)\w+(?=[^>]*<)/g,
    wrap,
  ]),
  [/(?<=>[^<]*|="[^"]*)[^<>"]/g, (character) => `&#${character.charCodeAt(0)};`],
  ...['\t', '\n', '&#9;', '\x85'].map((space) => [/ /g, () => space]),
  ...['&#xD800;', '&#xDFFF;', '&#xFFFD;'].map((reference) => [/\ufffd/g, () => reference]),
];

function edited(xml, [[pattern, change], choice]) {
  const places = [...xml.matchAll(pattern)];
  const { 0: found, index } = places[choice % places.length] ?? { 0: '' };
  return index === undefined ? xml : xml.slice(0, index) + change(found) + xml.slice(index + found.length);
}

test.each([
  ['Assertion', { transform: EXCLUSIVE }],
  ['Assertion', { transform: INCLUSIVE }],
  ['Response', { transform: EXCLUSIVE, prefixes: ['#default', 'p'] }],
])('however a message with a signed %s is edited, it is refused or reads the same: %o', (name, how) => {
  const xml = signed(unsigned, name, keyPair, how);
  const original = accepted(xml);
  const edits = fc.array(fc.tuple(fc.constantFrom(...EDITS), fc.nat(5000)), { minLength: 1, maxLength: 2 });
  let passed = 0;
  const readsTheSame = fc.property(edits, (steps) => {
    const reading = accepted(steps.reduce(edited, xml));
    if (!reading) return;
    passed++;
    expect(reading).toEqual(original);
  });
  fc.assert(readsTheSame, { numRuns: 250, examples: EDITS.map((edit) => [[[edit, 1]]]) });
  expect(passed).toBeGreaterThan(5);
});
