import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CALLBACK, call } from '../../support/person.ts';
import { advanceClock, isTableWrite } from '../../support/server.ts';
import { authorizePath, bearer, outcomeOf, refused, startLink, stepUpPath } from '../client.ts';
import {
  AES_GCM,
  base64,
  idp,
  isAlive,
  loginPath,
  metadataOf,
  next,
  oidc,
  ours,
  post,
  samlRefusal,
  server,
  signIn,
  theirs,
  visit,
} from './site.ts';

describe('sign-in', () => {
  test('the list and the metadata describe each connection', async () => {
    const { providers } = await (await server.fetch('/saml/providers')).json();
    expect(providers.find(({ id }) => id === 'remote')).toMatchObject({
      auth_url: `${server.url}/saml/remote/login`,
      acs_url: `${server.url}/saml/acs`,
      initialized: true,
    });
    expect((await server.fetch('/saml/campus/metadata')).headers.get('content-type')).toBe(
      'application/samlmetadata+xml',
    );
    expect(await (await server.fetch('/saml/corp/login')).json()).toMatchObject({ error: 'saml_provider_not_found' });
  });

  test('a signed request and a short RelayState go out, and tokens come in the fragment, with state and cookies', async () => {
    const { form, browser, request } = await visit(
      'campus',
      { nameId: 'p1' },
      undefined,
      loginPath('campus', { state: 'mine' }),
    );
    expect(request.relayState.length).toBeLessThanOrEqual(80);
    expect(request.xml).not.toContain('ForceAuthn');
    const { location } = await browser.open('/saml/acs', { form, from: idp.origin });
    expect(location.href.split('#')[0]).toBe(CALLBACK);
    expect(Object.fromEntries(new URLSearchParams(location.hash.slice(1)))).toMatchObject({
      state: 'mine',
      refresh_token: expect.any(String),
    });
    expect((await browser.request('/me')).json).toMatchObject({ provider: 'campus', provider_id: 'p1' });
  });

  test('it works as idp= with a code, and without a callback as JSON', async () => {
    const coded = await signIn('campus', { nameId: 'p2' }, undefined, authorizePath('campus'));
    expect(coded).toMatchObject({ sub: 'p2', idp: 'campus' });
    expect(await signIn('campus', { nameId: 'p2' }, undefined, '/saml/campus/login')).toMatchObject({
      status: 200,
      access_token: expect.any(String),
    });
  });

  test('an unlisted callback is refused before anyone is sent anywhere', async () => {
    const reply = await server.fetch(loginPath('campus', { client_callback: 'https://evil.example/' }));
    expect([reply.status, (await reply.json()).error_description]).toEqual([
      400,
      expect.stringContaining('client_callback'),
    ]);
  });

  test("a tenant's provider admits only members", async () => {
    expect(await signIn('acme', { nameId: 'p3' })).toMatchObject({ error: 'membership_required' });
  });

  test('a fault that passes at once is not stored as the answer of the flow', async () => {
    const attempt = await visit('campus', { nameId: 'p4b' });
    const keepsTheAnswer = (call) => isTableWrite(call) && JSON.stringify(call.input).includes('p4b');
    const fault = server.fault('throttle', { when: keepsTheAnswer, times: 100 });
    expect(await post(attempt)).toMatchObject({ status: 503 });
    fault.clear();
    expect(await post(attempt)).toMatchObject({ sub: 'p4b' });
  });

  test('a fault at the table spends nothing, and the same response then works', async () => {
    const attempt = await visit('campus', { nameId: 'p4' });
    const fault = server.fault('throttle', { when: isTableWrite, times: 100 });
    expect(await post(attempt)).toMatchObject({ status: 503 });
    fault.clear();
    expect(await post(attempt)).toMatchObject({ sub: 'p4' });
  });
});

describe('how providers differ', () => {
  const WS = 'http://schemas.xmlsoap.org/ws/2005/05/identity/claims';
  test.each([
    [
      'shibboleth',
      ['urn:oid:0.9.2342.19200300.100.1.3', 'urn:oid:2.5.4.42', 'urn:oid:2.5.4.4', 'urn:oid:1.3.6.1.4.1.5923.1.5.1.1'],
    ],
    [
      'entra',
      [
        `${WS}/emailaddress`,
        `${WS}/givenname`,
        `${WS}/surname`,
        'http://schemas.microsoft.com/ws/2008/06/identity/claims/groups',
      ],
    ],
    ['okta', ['email', 'firstName', 'lastName', 'groups']],
  ])("%s's attribute names are understood", async (nameId, [email, given, family, groups]) => {
    const attributes = { [email]: `${nameId}@example.org`, [given]: 'Mira', [family]: 'K & Co', [groups]: ['a', 'b'] };
    expect(await signIn('campus', { nameId, attributes })).toMatchObject({
      email: `${nameId}@example.org`,
      email_verified: true,
      name: 'Mira K & Co',
      groups: ['a', 'b'],
    });
  });

  test('a transient NameID is refused, unless an attribute names the person', async () => {
    const person = {
      format: 'transient',
      attributes: { employee: 'E1', work: 'e1@example.org', email: 'x@example.org', roles: 'r' },
    };
    expect(await signIn('campus', { ...person, nameId: 't1' })).toMatchObject(
      refused('missing_subject', /NAME_ID_ATTRIBUTE/),
    );
    const first = await signIn('mapped', { ...person, nameId: 't1' });
    expect(first).toMatchObject({ sub: 'E1', email: 'e1@example.org', email_verified: false, groups: ['r'] });
    expect((await signIn('mapped', { ...person, nameId: 't2' })).account_id).toBe(first.account_id);
    for (const employee of [[], ['E1', 'E2']])
      expect(await signIn('mapped', { nameId: 'E1', attributes: { employee } })).toMatchObject({
        error: 'missing_subject',
      });
  });

  test.each([
    ['only the response signed', { signs: 'response' }],
    ['both signed', { signs: 'both' }],
    ['the assertion encrypted with AES-GCM', { encryption: AES_GCM }],
    ['the assertion encrypted with AES-CBC', { encryption: 'http://www.w3.org/2001/04/xmlenc#aes256-cbc' }],
    ['an encrypted assertion in a signed response', { encryption: AES_GCM, signs: 'response' }],
    ['base64 wrapped with CRLF', { encode: (xml) => base64(xml).replace(/.{76}/g, '$&\r\n') }],
    ['NotBefore a little ahead', { notBefore: 20 }],
    ['a thousand groups', { attributes: { groups: Array.from({ length: 1000 }, (_, index) => `g${index}`) } }],
  ])('a response with %s is accepted', async (_, said) => {
    expect(await signIn('campus', { nameId: 'p5', ...said })).toMatchObject({ sub: 'p5' });
  });

  test('during a rollover either certificate signs, and a new one is fetched when first used', async () => {
    expect(await signIn('remote', { nameId: 'p6' })).toMatchObject({ sub: 'p6' });
    idp.keyPairs.push(next);
    advanceClock(10);
    for (const keyPair of [next, theirs])
      expect(await signIn('remote', { nameId: 'p6', keyPair })).toMatchObject({ sub: 'p6' });
  });
});

describe('linking and step-up', () => {
  const linkUrl = async (user, to) => (await startLink(server, user, to)).authorize_url;
  const confirm = async ({ token }, { pending_token }) =>
    (await call(server, 'POST', '/me/identities/link/confirm', { token, json: { token: pending_token } })).status;
  const viaOidc = async (browser, subject, url) =>
    outcomeOf(
      browser,
      await browser.request(await oidc.signIn(url ?? (await browser.request(authorizePath('corp'))).location, subject)),
    );

  test('a SAML identity links to an OAuth account', async () => {
    const browser = server.browser();
    const user = await viaOidc(browser, 'o1');
    expect(await confirm(user, await signIn('campus', { nameId: 'l1' }, browser, await linkUrl(user, 'campus')))).toBe(
      204,
    );
    expect(await signIn('campus', { nameId: 'l1' })).toMatchObject({ sub: 'o1', account_id: user.account_id });
  });

  test('an OAuth identity links to a SAML account', async () => {
    const browser = server.browser();
    const user = await signIn('campus', { nameId: 'l2' }, browser);
    expect(await confirm(user, await viaOidc(browser, 'o2', await linkUrl(user, 'corp')))).toBe(204);
    expect(await viaOidc(server.browser(), 'o2')).toMatchObject({ sub: 'l2', account_id: user.account_id });
  });

  test("neither another person's browser nor an unrequested assertion links anything", async () => {
    const browser = server.browser();
    const user = await viaOidc(browser, 'o3');
    expect(await signIn('portal', { nameId: 'l3' }, server.browser(), await linkUrl(user, 'portal'))).toMatchObject({
      error: 'link_browser_mismatch',
    });
    expect(
      await signIn('portal', { nameId: 'l3', request: undefined }, browser, await linkUrl(user, 'portal')),
    ).toMatchObject(samlRefusal(/does not answer this/));
    expect(JSON.stringify(await server.table.items('audit#'))).toMatch(/identity_link_failed/);
  });

  test("step-up forces authentication, and takes the provider's word for when it was", async () => {
    const browser = server.browser();
    const stale = await signIn('campus', { nameId: 'l4', authenticated: -900 }, browser);
    expect(await startLink(server, stale, 'corp')).toMatchObject({ error: 'insufficient_user_authentication' });
    const attempt = await visit('campus', { nameId: 'l4' }, browser, stepUpPath(), bearer(stale));
    expect(attempt.request.xml).toContain('ForceAuthn="true"');
    const fresh = await post(attempt);
    expect(fresh.sid).toBe(stale.sid);
    expect(await linkUrl(fresh, 'corp')).toContain(oidc.issuer);
    expect(await signIn('campus', { nameId: 'p1' }, browser, stepUpPath(), bearer(stale))).toMatchObject({
      error: 'identity_mismatch',
    });
  });
});

describe('single logout', () => {
  const request = async (binding, said) => idp.logoutRequest(await metadataOf('campus'), binding, said);
  const send = (binding, message) =>
    server
      .browser()
      .request(
        binding === 'post' ? '/saml/slo' : message,
        binding === 'post' ? { form: { SAMLRequest: message } } : {},
      );

  test.each(['redirect', 'post'])('by %s, it ends the named session and no other, once', async (binding) => {
    const [named, other] = [
      await signIn('campus', { nameId: binding, sessionIndex: '_1' }),
      await signIn('campus', { nameId: binding, sessionIndex: '_2' }),
    ];
    const message = await request(binding, { nameId: binding, sessionIndex: '_1' });
    expect(atob((await send(binding, message)).json.logout_response)).toMatch(/LogoutResponse.*status:Success/);
    expect([await isAlive(named), await isAlive(other)]).toEqual([false, true]);
    const later = await signIn('campus', { nameId: binding, sessionIndex: '_1' });
    expect((await send(binding, message)).json).toMatchObject(samlRefusal(/has been used/));
    expect(await isAlive(later)).toBe(true);
  });

  test('a transient NameID finds its person, and a browser is handed back to the provider', async () => {
    const user = await signIn('mapped', { nameId: 't9', format: 'transient', attributes: { employee: 'E9' } });
    const { location } = await server.browser().open(await request('redirect', { nameId: 't9' }));
    expect([location.origin + location.pathname, location.searchParams.get('RelayState')]).toEqual([
      `${idp.origin}/slo`,
      'back here',
    ]);
    expect(inflateRawSync(Buffer.from(location.searchParams.get('SAMLResponse'), 'base64')).toString()).toContain(
      'status:Success',
    );
    expect(await isAlive(user)).toBe(false);
  });

  test.each(['redirect', 'post'])(
    "by %s, an unsigned, a stranger's or an old request ends nothing",
    async (binding) => {
      const user = await signIn('campus', { nameId: 's3' });
      for (const how of [{ signed: false }, { keyPair: ours }])
        expect((await send(binding, await request(binding, { nameId: 's3', ...how }))).json).toMatchObject(
          samlRefusal(/not signed/),
        );
      const old = await request(binding, { nameId: 's3' });
      advanceClock(400);
      expect((await send(binding, old)).json).toMatchObject(samlRefusal(/expired/));
      expect(await isAlive(user)).toBe(true);
    },
  );

  test("a redirect's signature covers its request and its RelayState", async () => {
    const [mine, other] = [
      new URL(await request('redirect', { nameId: 's4' })),
      new URL(await request('redirect', { nameId: 's5' })),
    ];
    const swapped = mine.href.replace(/SAMLRequest=[^&]+/, /SAMLRequest=[^&]+/.exec(other.href)[0]);
    for (const url of [swapped, mine.href.replace('RelayState=', '$&x')])
      expect((await send('redirect', url)).json).toMatchObject(samlRefusal(/was altered/));
  });

  test('a request that inflates past the limit is refused', async () => {
    const SAMLRequest = deflateRawSync(Buffer.alloc(3_000_000)).toString('base64');
    expect((await send('redirect', `/saml/slo?${new URLSearchParams({ SAMLRequest })}`)).json).toMatchObject(
      samlRefusal(/1 MiB/),
    );
  });
});
