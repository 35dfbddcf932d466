// What real providers send and operators paste.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join, resolve } from 'node:path';
import selfsigned from 'selfsigned';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadSettings } from '../../../shared/config/load.ts';
import { parseIdpMetadata } from '../../../shared/config/saml-metadata.ts';
import { EXCLUSIVE, encrypted, INCLUSIVE, signed } from '../../support/saml-by-hand.ts';
import { advanceClock } from '../../support/server.ts';
import { scratchFolder } from '../../support/server-process.ts';
import { close, listen, providerEnv } from '../../support/upstream.ts';
import {
  base64,
  byHand,
  idp,
  isAlive,
  loginPath,
  logOut,
  metadataOf,
  next,
  ours,
  POSTED_SLO,
  post,
  STRICT_SLO,
  samlRefusal,
  server,
  signedAssertion,
  signIn,
  theirs,
  visit,
} from './site.ts';

const nameId = (text) => `<saml:NameID>${text}</saml:NameID>`;
const formOn = ({ text }) => ({
  action: /<form method="post" action="([^"]+)"/.exec(text)[1],
  body: Object.fromEntries([...text.matchAll(/name="(\w+)" value="([^"]*)"/g)].map(([, name, value]) => [name, value])),
});

describe('a provider that offers only the POST binding', () => {
  test('gets a signed request from a form that sends itself, and signs the person in', async () => {
    const browser = server.browser();
    const page = await browser.open(loginPath('posted'));
    const { action, body } = formOn(page);
    expect([action, page.headers.get('cache-control')]).toEqual([`${idp.origin}/sso`, 'no-store']);
    const metadata = await metadataOf('posted');
    const { request } = await idp.readPosted(metadata, body);
    const SAMLResponse = base64(await idp.respond(metadata, { request: request.id, nameId: 'h1' }));
    expect(await post({ browser, form: { SAMLResponse, RelayState: body.RelayState } })).toMatchObject({ sub: 'h1' });
    expect(await browser.request('/me')).toMatchObject({ status: 200 });
  });

  test('gets a signed logout response the same way, with its RelayState as text', async () => {
    const page = await logOut('post', nameId('h1'), {
      destination: POSTED_SLO,
      id: '_asked',
      navigates: true,
      relayState: '"><b>',
    });
    const { action, body } = formOn(page);
    expect([action, body.RelayState]).toEqual([`${idp.origin}/slo`, '&quot;&gt;&lt;b&gt;']);
    expect(atob(body.SAMLResponse)).toMatch(/InResponseTo="_asked".*<SignatureValue>.*status:Success/);
    await idp.readPosted(await metadataOf('posted'), body);
  });
});

describe('signatures', () => {
  const signedBy = (how) => byHand((xml) => signedAssertion(xml, how), { nameId: 'h2' });
  const sha1Warnings = () => server.logs.filter(({ text }) => text.includes('signed with SHA-1;')).length;

  test.each([
    ['a literal U+2028', 'A\u2028B', 'A B'],
    ['a literal U+0085', 'A\u0085B', 'A B'],
    ['a literal U+FFFD', 'A\uFFFDB', 'A\uFFFDB'],
    ['CDATA', '<![CDATA[A & <B>]]>', 'A & <B>'],
  ])('hold over an attribute with %s', async (_, written, name) => {
    const make = (xml) => signedAssertion(xml.replace('NAME', written));
    expect(await signIn('campus', byHand(make, { nameId: 'h2', attributes: { name: 'NAME' } }))).toMatchObject({
      name,
    });
  });

  test('hold over a response in ISO-8859-1', async () => {
    const encode = (xml) =>
      Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?>${xml}`, 'latin1').toString('base64');
    expect(await signIn('campus', { nameId: 'h2', attributes: { name: 'Zoé' }, encode })).toMatchObject({
      name: 'Zoé',
    });
  });

  test.each([
    ['RSA-SHA384', { method: 'rsa-sha384', digest: 'sha384' }],
    ['inclusive canonicalisation', { transform: INCLUSIVE }],
    ['a transform with comments', { transform: `${EXCLUSIVE}WithComments` }],
    ["a list of the response's prefixes", { prefixes: ['samlp'] }],
  ])('may use %s', async (_, how) => {
    expect(await signIn('strict', signedBy(how))).toMatchObject({ sub: 'h2' });
  });

  test('may use ECDSA', async () => {
    const pems = await selfsigned.generate([{ name: 'commonName', value: 'ec' }], {
      keyType: 'ec',
      algorithm: 'sha256',
    });
    idp.keyPairs.push({ key: pems.private, certificate: pems.cert });
    advanceClock(10);
    const make = (xml) => signed(xml, 'Assertion', { key: pems.private }, { method: 'ecdsa-sha256' });
    expect(await signIn('remote', byHand(make, { nameId: 'h2' }))).toMatchObject({ sub: 'h2' });
  });

  test('an algorithm that is not supported is named', async () => {
    expect(await signIn('campus', signedBy({ method: 'rsa-md5' }))).toMatchObject(
      samlRefusal(/signed with rsa-md5, which is not/),
    );
    expect(await signIn('campus', signedBy({ digest: 'md5' }))).toMatchObject(
      samlRefusal(/signed with md5, which is not/),
    );
    const hmac = byHand((xml) => signedAssertion(xml).replace('rsa-sha256', 'hmac-sha256'), { nameId: 'h2' });
    expect(await signIn('campus', hmac)).toMatchObject(samlRefusal(/hmac-sha256, which is not/));
    const aes192 = byHand((xml) => encrypted(xml, 'Assertion', ours).replace('aes128-gcm', 'aes192-gcm'), {
      nameId: 'h2',
    });
    expect(await signIn('campus', aes192)).toMatchObject(samlRefusal(/encrypted with aes192-gcm/));
  });

  test.each([{ method: 'rsa-sha1' }, { digest: 'sha1' }])(
    '%j works with a warning, unless it is turned off',
    async (how) => {
      const before = sha1Warnings();
      expect(await signIn('campus', signedBy(how))).toMatchObject({ sub: 'h2' });
      expect(sha1Warnings()).toBe(before + 1);
      expect(await signIn('strict', signedBy(how))).toMatchObject(samlRefusal(/SHA-1, which ALLOW_SHA1 turns off/));
    },
  );

  test.each(['redirect', 'post'])('the same holds for a logout request by %s', async (binding) => {
    const send = (method, destination) => logOut(binding, nameId('h2'), { method, ...destination });
    expect((await send('rsa-sha1')).status).toBe(200);
    expect((await send('rsa-sha384', { destination: STRICT_SLO })).status).toBe(200);
    expect((await send('rsa-sha1', { destination: STRICT_SLO })).json).toMatchObject(samlRefusal(/ALLOW_SHA1/));
  });
});

describe('NameIDs', () => {
  const hiddenWith = (keyPair, said) => byHand((xml) => signedAssertion(encrypted(xml, 'NameID', keyPair)), said);

  test('an encrypted one is the subject, and the same person as a plain one', async () => {
    const { account_id } = await signIn('campus', { nameId: 'h3' });
    expect(await signIn('campus', hiddenWith(ours, { nameId: 'h3' }))).toMatchObject({ sub: 'h3', account_id });
  });

  test('one that is encrypted to another key is named as the cause, unless an attribute names the person', async () => {
    const said = hiddenWith(next, { nameId: 'h3', attributes: { employee: 'E3' } });
    expect(await signIn('campus', said)).toMatchObject(samlRefusal(/NameID that .* does not decrypt/));
    expect(await signIn('mapped', said)).toMatchObject({ sub: 'E3' });
  });

  test('a persistent one is asked for only where the operator says so', async () => {
    for (const [id, asks] of [
      ['campus', false],
      ['strict', true],
    ]) {
      const sent = [await metadataOf(id), (await visit(id, { nameId: 'h3' })).request.xml];
      expect(sent.map((xml) => xml.includes('nameid-format:persistent'))).toEqual([asks, asks]);
    }
  });
});

test('after an unsigned logout request, the page offers to sign out', async () => {
  const browser = server.browser();
  const user = await signIn('campus', { nameId: 'h4' }, browser);
  const request = idp.logoutRequest(await metadataOf('campus'), 'redirect', { nameId: 'h4', signed: false });
  const page = await browser.open(request, { from: idp.origin });
  expect([page.status, await isAlive(user)]).toEqual([400, true]);
  expect(page.text).toContain('have the provider sign its logout requests');
  await browser.submit(await browser.open(/href="([^"]+)">Sign out/.exec(page.text)[1]));
  expect(await isAlive(user)).toBe(false);
});

describe('metadata', () => {
  const plain = idp.metadata();
  const accented = (encoding) =>
    `<?xml version="1.0" encoding="${encoding}"?>\n${plain.replace('</EntityDescriptor>', '<Organization>Université</Organization>$&').replace('/idp"', '/é"')}`;
  const loaded = (fields) =>
    loadSettings(providerEnv('SAML', 'x', fields), 'local').settings.providers.find(({ id }) => id === 'x');

  test.each([
    ['ISO-8859-1', Buffer.from(accented('ISO-8859-1'), 'latin1')],
    ['UTF-8 that still declares ISO-8859-1', Buffer.from(accented('ISO-8859-1'))],
    ['UTF-8 that declares UTF-16', Buffer.from(accented('utf-16'))],
    ['UTF-16', Buffer.from(`\uFEFF${accented('UTF-16')}`, 'utf16le')],
  ])('in %s loads from a file and from base64', (_, bytes) => {
    const path = join(scratchFolder(), 'idp.xml');
    writeFileSync(path, bytes);
    for (const fields of [{ IDP_METADATA_FILE: path }, { IDP_METADATA_B64XML: bytes.toString('base64') }])
      expect(loaded(fields).idp.metadata.entityId).toBe(`${idp.origin}/é`);
  });

  test.each([
    [
      "a browser's banner",
      `This XML file does not appear to have any style information associated with it.\n${plain}`,
      /line 1: .* from a browser/,
    ],
    ['a bare &', `\n\n${plain.replace('/sso', '/sso?a=1&b=2')}`, /line 3: it has a bare &/],
    ['an HTML page', '\n<!DOCTYPE html>\n<html><body><br></body></html>', /line 2: it seems to be an HTML page/],
    ['a certificate', theirs.certificate, /line 1: it seems to be a certificate/],
    ['a URL', 'https://idp.example.org/metadata\n', /IDP_METADATA_URL/],
    ['base64', base64(plain), /IDP_METADATA_B64XML/],
    ['an element that is not closed', '\n<a>\n<b>\n</a>', /well-formed XML at line [34]$/],
    ['a DTD', `\n<!DOCTYPE a []>${plain}`, /DTD at line 2/],
    ['an entity id that lost a character', plain.replace('/idp"', '/\uFFFD"'), /not UTF-8/],
  ])('%s in its place is recognised', (_, text, cause) => {
    expect(() => parseIdpMetadata(text)).toThrow(cause);
  });

  test("Selfsame's own in its place is recognised", async () => {
    const own = await metadataOf('campus');
    expect(() => parseIdpMetadata(own)).toThrow(/describes a service provider/);
  });

  test('the doctor reads ISO-8859-1 from a URL, and says what to set for transient NameIDs and for SHA-1', async () => {
    const unsigned = plain.replace('WantAuthnRequestsSigned="true"', '');
    const transient = unsigned.replace(
      '<SingleSignOnService',
      '<NameIDFormat>urn:oasis:names:tc:SAML:2.0:nameid-format:transient</NameIDFormat>$&',
    );
    const sha1 = `<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"><SignedInfo><SignatureMethod Algorithm="http://www.w3.org/2000/09/xmldsig#rsa-sha1"/></SignedInfo></Signature>`;
    const latin = Buffer.from(`<?xml version="1.0" encoding="ISO-8859-1"?><!-- é -->${unsigned}`, 'latin1');
    const host = createServer((_request, response) => response.end(latin));
    onTestFinished(() => close(host));
    const env = {
      ...providerEnv('SAML', 'latin', { IDP_METADATA_URL: await listen(host) }),
      ...providerEnv('SAML', 'fleeting', { METADATA_XML: transient }),
      ...providerEnv('SAML', 'mended', { METADATA_XML: transient, NAME_ID_ATTRIBUTE: 'uid' }),
      ...providerEnv('SAML', 'old', { METADATA_XML: unsigned.replace('<IDPSSODescriptor', `${sha1}$&`) }),
    };
    const output = await new Promise((done) => {
      execFile(process.execPath, [resolve('bin/selfsame.ts'), 'doctor'], { cwd: scratchFolder(), env }, (_, stdout) =>
        done(stdout),
      );
    });
    expect(output).toMatch(/^ok +provider latin: .*sign its logout requests/m);
    expect(output).toMatch(
      /^warn +provider fleeting: .*SAML_PROVIDERS_FLEETING_NAME_ID_ATTRIBUTE.*_NAME_ID_FORMAT=persistent/m,
    );
    expect(output).toMatch(/^ok +provider mended/m);
    expect(output).toMatch(/^warn +provider old: .*SAML_PROVIDERS_OLD_ALLOW_SHA1=false/m);
  });
});
