// What input may cost. test/bench/saml.ts measures the costliest messages inside these limits.
import { inflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { loadSettings } from '../../../shared/config/load.ts';
import { parseIdpMetadata } from '../../../shared/config/saml-metadata.ts';
import { encrypted } from '../../support/saml-by-hand.ts';
import { providerEnv } from '../../support/upstream.ts';
import {
  base64,
  byHand,
  idp,
  isAlive,
  logOut,
  metadataOf,
  next,
  ours,
  post,
  samlRefusal,
  server,
  signedAssertion,
  signIn,
} from './site.ts';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');
const nested = (count, attributes = () => '') =>
  times(count, (level) => `<x${attributes(level)}>`) + '</x>'.repeat(count);
const nameId = (text, format = 'persistent') =>
  `<saml:NameID Format="urn:oasis:names:tc:SAML:2.0:nameid-format:${format}">${text}</saml:NameID>`;
const inAssertion = (markup) => (xml) => xml.replace('</saml:Assertion>', `${markup}$&`);
const NOT_SIGNED = /not signed .* or was altered/;

describe('XML past a limit is refused before any signature is checked', () => {
  test.each([
    [
      'one long namespace around many elements',
      `<x xmlns:n="${'u'.repeat(4000)}">${'<n:y/>'.repeat(4900)}</x>`,
      /256 characters in a namespace/,
    ],
    [
      'short namespaces that would be repeated often',
      `<x xmlns:n="${'u'.repeat(250)}">${'<n:y n:a=""/>'.repeat(2500)}</x>`,
      /to repeat/,
    ],
    ...['\x01', '\x80'].map((space) => [
      `a long namespace behind U+00${Buffer.from(space, 'latin1').toString('hex')}, which the parser takes for a space`,
      `<x ${space}xmlns:n="${'u'.repeat(4000)}"><n:y/></x>`,
      /not well-formed/,
    ]),
    ['a signature whose name ends in such a character', '<Signature\x01/>'.repeat(9), /not well-formed/],
    ['24,000 declarations', `<x${times(24_000, (n) => ` xmlns:n${n}="u"`)}/>`, /64 attributes on one element/],
    [
      'declarations spread over levels',
      nested(10, (level) => times(7, (n) => ` xmlns:n${level}x${n}="u"`)),
      /32 namespaces in scope/,
    ],
    ['attributes spread over elements', `<x${times(60, (n) => ` a${n}=""`)}/>`.repeat(300), /15000 attributes/],
    ['depth', nested(40), /24 levels/],
    ['comments', '<!---->'.repeat(5000), /5000 elements/],
    ['processing instructions', '<?p?>'.repeat(5000), /5000 elements/],
    ['escapes', '&lt;'.repeat(15_001), /15000 escaped/],
    ['text that canonicalisation escapes', '>'.repeat(75_000), /75000 angle brackets/],
    ['carriage returns', '\r'.repeat(200_001), /200000 line breaks/],
    ['a long name', `<${'x'.repeat(300)}/>`, /256 characters in a name/],
    ['a long attribute', `<x a="${'x'.repeat(5000)}"/>`, /4096 characters in an attribute/],
    ['a long list of prefixes', `<x PrefixList="${'n '.repeat(300)}"/>`, /512 characters in an attribute/],
    ['signatures', '<Signature/>'.repeat(9), /8 Signature/],
    ['references', '<Reference/>'.repeat(9), /8 Reference/],
    ['transforms', '<Transform/>'.repeat(17), /16 Transform/],
    ['confirmations', '<saml:SubjectConfirmation/>'.repeat(17), /16 SubjectConfirmation/],
  ])('%s', async (_, markup, cause) => {
    const xml = signedAssertion(await idp.respond(await metadataOf('portal'), { nameId: 'x', signs: 'nothing' }));
    const SAMLResponse = base64(inAssertion(markup)(xml));
    expect(await post({ form: { SAMLResponse } })).toMatchObject({ status: 400, ...samlRefusal(cause) });
  });

  test('in an encrypted assertion, where only the log tells why', async () => {
    const make = (xml) => encrypted(signedAssertion(inAssertion(nested(40))(xml)), 'Assertion', ours);
    expect(await signIn('campus', byHand(make, { nameId: 'x' }))).toMatchObject(samlRefusal(NOT_SIGNED));
    expect(server.logs.map(({ text }) => text).join()).toContain('The SAML response has over 24 levels');
  });

  test.each(['redirect', 'post'])('in a logout request by %s, and in its encrypted NameID', async (binding) => {
    const user = await signIn('campus', { nameId: 'deep' });
    expect((await logOut(binding, nameId('deep') + nested(40))).json).toMatchObject(samlRefusal(/24 levels/));
    const make = (xml) => encrypted(xml, 'NameID', ours);
    expect((await logOut(binding, nameId(`deep${nested(40)}`), { make })).status).toBe(400);
    expect((await logOut(binding, nameId('deep'), { id: 'x'.repeat(1025) })).json).toMatchObject(samlRefusal(/1024/));
    expect(await isAlive(user)).toBe(true);
  });

  test('in a SignedInfo, which is hashed for each certificate', async () => {
    const make = (xml) => signedAssertion(xml).replace('</ds:SignedInfo>', `${' '.repeat(33_000)}$&`);
    expect(await signIn('campus', byHand(make, { nameId: 'x' }))).toMatchObject(samlRefusal(/in its SignedInfo/));
  });
});

test('3,000 groups that each declare their own namespaces are within the limits', async () => {
  const typed = `<saml:AttributeValue xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="xs:string">`;
  const make = (xml) => signedAssertion(xml.replaceAll('<saml:AttributeValue>', typed), { prefixes: ['xs'] });
  const attributes = { groups: Array.from({ length: 3000 }, (_, index) => `group-${index % 20}`) };
  expect((await signIn('campus', byHand(make, { nameId: 'many', attributes }))).groups).toHaveLength(20);
});

test('the id of an encrypted key is text, and never part of a query', async () => {
  const make = (xml) => encrypted(signedAssertion(xml), 'Assertion', ours, "k']//*[//*");
  expect(await signIn('campus', byHand(make, { nameId: 'beside' }))).toMatchObject({ sub: 'beside' });
});

describe('metadata', () => {
  const key = (text) =>
    `<KeyDescriptor><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>${text}</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`;
  const holding = (markup) => idp.metadata().replace('</IDPSSODescriptor>', `${markup}$&`);

  test.each([
    [
      'an entity id of 300,000 backslashes',
      idp.metadata().replace(idp.entityId, '\\'.repeat(300_000)),
      /characters in an attribute/,
    ],
    [
      'an entity id of 1,025 characters',
      idp.metadata().replace(idp.entityId, 'x'.repeat(1025)),
      /1024 characters in its entity id/,
    ],
    ['a long URL', idp.metadata().replace('/sso', `/${'x'.repeat(2048)}`), /2048 characters in a URL/],
    ['many services', holding('<SingleLogoutService/>'.repeat(33)), /32 services/],
    ['many certificates', holding(times(20, key)), /20 signing certificates/],
    ['a long certificate', holding(key('A'.repeat(17_000))), /characters in a certificate/],
    ['depth', holding(nested(40)), /24 levels/],
  ])('with %s is refused', (_, xml, cause) => {
    expect(() => parseIdpMetadata(xml)).toThrow(cause);
  });

  test("a whole federation's may be the operator's file, but not a tenant's", () => {
    const load = (more) => () =>
      loadSettings(providerEnv('SAML', 'big', { METADATA_XML: holding('<x/>'.repeat(20_000)), ...more }), 'local');
    expect(load({})).not.toThrow();
    expect(load({ TENANT: 'acme' })).toThrow(/20000 elements/);
  });

  test('a place for logout responses that is no web address is passed over', () => {
    const xml = idp.metadata().replaceAll('<SingleLogoutService ', '$&ResponseLocation="javascript:alert(1)" ');
    expect(parseIdpMetadata(xml).logoutUrl).toBe(`${idp.origin}/slo`);
  });
});

describe('single logout answers Success only to a request that it understood', () => {
  const hidden = (xml) => encrypted(xml, 'NameID', ours);
  const statusAt = ({ location }) =>
    inflateRawSync(Buffer.from(location.searchParams.get('SAMLResponse'), 'base64')).toString();

  test.each(['redirect', 'post'])(
    'by %s, an encrypted NameID finds the person whom an attribute names',
    async (binding) => {
      const said = { nameId: `hidden-${binding}`, format: 'transient', attributes: { employee: binding } };
      const user = await signIn(
        'mapped',
        byHand((xml) => signedAssertion(hidden(xml)), said),
      );
      expect(await isAlive(user)).toBe(true);
      expect((await logOut(binding, nameId(said.nameId, 'transient'), { make: hidden })).status).toBe(200);
      expect(await isAlive(user)).toBe(false);
    },
  );

  test('a transient NameID that no sign-in left is an unknown principal', async () => {
    const unknown = nameId('never-seen', 'transient');
    expect(statusAt(await logOut('redirect', unknown, { navigates: true }))).toMatch(/Requester.*UnknownPrincipal/);
    expect((await logOut('post', unknown)).json).toMatchObject(samlRefusal(/no sign-in here/));
  });

  test.each([
    ['a NameID encrypted to another key', nameId('p'), (xml) => encrypted(xml, 'NameID', next), /does not decrypt/],
    ['another kind of id', '<saml:BaseID/>', undefined, /names nobody/],
    ['two people', nameId('p') + nameId('q'), undefined, /more than one/],
    [
      'a time that has passed',
      nameId('p'),
      (xml) => xml.replace(' ID=', ' NotOnOrAfter="2020-01-01T00:00:00Z"$&'),
      /expired/,
    ],
  ])('%s is refused', async (_, inner, make, cause) => {
    expect((await logOut('post', inner, { make })).json).toMatchObject(samlRefusal(cause));
  });

  test('a session index that was too long to store ends every session', async () => {
    const sessionIndex = 'x'.repeat(1100);
    const user = await signIn('campus', { nameId: 'long-index', sessionIndex });
    await logOut('post', `${nameId('long-index')}<samlp:SessionIndex>${sessionIndex}</samlp:SessionIndex>`);
    expect(await isAlive(user)).toBe(false);
  });
});
