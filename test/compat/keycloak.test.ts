import { createHash, randomUUID } from 'node:crypto';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, describe, expect, test } from 'vitest';
import { auditOf, call, expectError, pkce, signedIn, tally, times, unique, withQuery } from '../support/person.ts';
import { advanceClock, isTableWrite, startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

const APP = 'https://app.example/back';
const OIDC = '/realms/any/protocol/openid-connect';

const social = await startOidcProvider('social', {}, { STORE_TOKENS: 'true', SIGN_IN: 'false' });
const server = await startSelfsame({
  ...social.env,
  OAUTH_CLIENTS_APP_REDIRECT_URIS: 'https://app.example/*',
  OAUTH_CLIENTS_APP_SCOPES: 'account',
  OAUTH_CLIENTS_OTHER_REDIRECT_URIS: 'https://app.example/*',
  OAUTH_CLIENTS_OTHER_SCOPES: 'account',
  OAUTH_CLIENTS_PLAIN_REDIRECT_URIS: 'https://app.example/*,http://127.0.0.1/back,com.example.app:/back',
});
afterAll(() => Promise.all([server.stop(), social.stop()]));

const said = ({ location }) => Object.fromEntries(location.searchParams);
const failed = (error, nonce = expect.any(String)) => ({ error, link_error: error, nonce });

/** A browser that uses the client `app`, or the one that `signIn` names. */
function visitor() {
  const browser = server.browser();
  const { verifier, query } = pkce();
  const self = {
    browser,
    authorize({ path = `${OIDC}/auth`, ...extra } = {}) {
      const asked = { client_id: 'app', redirect_uri: APP, response_type: 'code', state: 's', ...query, ...extra };
      return browser.open(withQuery(path, asked));
    },
    async exchange(page, client_id = 'app') {
      const form = { grant_type: 'authorization_code', code: said(page).code, code_verifier: verifier, client_id };
      self.token = (await call(server, 'POST', `${OIDC}/token`, { form })).json.access_token;
      return self;
    },
    signIn: async (extra) => self.exchange(await self.authorize(extra), extra?.client_id),
    /** Built from the token, as Keycloak's documents say. `hashed` replaces parts of the hash's input. */
    linkUrl(provider = 'social', { hashed = {}, prefix = '', ...changes } = {}) {
      const { session_state: session, azp } = decodeJwt(self.token);
      const nonce = changes.nonce ?? randomUUID();
      const input = Object.values({ nonce, session, azp, provider, ...hashed }).join('');
      const hash = createHash('sha256').update(input).digest('base64url');
      const path = `${prefix}/realms/any/broker/${provider}/link`;
      return withQuery(path, { client_id: azp, redirect_uri: APP, nonce, hash, ...changes });
    },
    /** From a redirect to the provider, to whatever follows its answer. */
    atProvider: async ({ location }, subject = unique()) => browser.open(await social.signIn(location.href, subject)),
    press: (page, action) => browser.submit(page, {}, { form: `value="${action}"` }),
    async link(subject) {
      return self.press(await self.atProvider(await browser.open(self.linkUrl()), subject), 'confirm');
    },
    get: (path) => call(server, 'GET', path, { token: self.token }),
    linked: async () => (await self.get('/me/identities')).json.linked.map(({ provider }) => provider),
  };
  return self;
}

const member = (extra) => visitor().signIn({ idp: 'tmi', login_hint: unique(), ...extra });

describe.each(['/realms/any', '/auth/realms/any'])('a server-side adapter under %s', (realm) => {
  const discover = (path) =>
    oidc.discovery(new URL(server.url + path), 'app', undefined, oidc.None(), {
      execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
    });

  test("signs in with openid-client, given the discovery document's own URL", async () => {
    const client = await discover(`${realm}/.well-known/openid-configuration`);
    const { verifier, query } = pkce();
    const asked = { redirect_uri: APP, scope: 'openid', idp: 'tmi', ...query };
    const { location } = await server.browser().open(oidc.buildAuthorizationUrl(client, asked));
    const tokens = await oidc.authorizationCodeGrant(client, location, { pkceCodeVerifier: verifier });
    expect(tokens.claims().iss).toBe(server.url);
  });

  test("is refused by openid-client given the realm's URL, which is not the issuer", async () => {
    await expect(discover(realm)).rejects.toMatchObject({
      cause: { attribute: 'issuer', body: { issuer: server.url } },
    });
  });

  test('signs in, reads the keys and the user, and logs out by the fixed paths', async () => {
    const at = (name) => `${realm}/protocol/openid-connect/${name}`;
    const { verifier: code_verifier, query } = pkce();
    const browser = server.browser();
    const asked = { client_id: 'app', redirect_uri: APP, response_type: 'code', scope: 'openid', idp: 'tmi', ...query };
    const { code } = said(await browser.open(withQuery(at('auth'), asked)));
    const form = { grant_type: 'authorization_code', code, code_verifier, client_id: 'app' };
    const { access_token: token, id_token } = (await call(server, 'POST', at('token'), { form })).json;
    const { json: keys } = await call(server, 'GET', at('certs'));
    expect((await jwtVerify(token, createLocalJWKSet(keys))).payload.azp).toBe('app');
    expect((await call(server, 'GET', at('userinfo'), { token })).json.email).toMatch(/@/);
    expect((await call(server, 'POST', at('token/introspect'), { token, form: { token } })).json.active).toBe(true);
    await browser.open(withQuery(at('logout'), { id_token_hint: id_token }));
    expect((await call(server, 'GET', at('userinfo'), { token })).status).toBe(401);
  });
});

describe('the link URL', () => {
  test.each(['', '/auth'])(
    'under "%s" links after a confirmation, and returns to the bare redirect_uri',
    async (prefix) => {
      const user = await member();
      const asking = await user.atProvider(await user.browser.open(user.linkUrl('social', { prefix })));
      expect([asking.status, await user.linked()]).toEqual([200, []]);
      expect((await user.press(asking, 'confirm')).location.href).toBe(APP);
      expect(await user.linked()).toEqual(['social']);
      const audit = await auditOf(server, decodeJwt(user.token).account_id);
      expect(audit.at(-1)).toMatchObject({ event: 'auth.identity_link_complete', proof: 'current_session' });
      expect((await user.press(asking, 'confirm')).location.href, 'a second click').toBe(APP);
    },
  );

  test('takes a hash with padding', async () => {
    const user = await member();
    expect((await user.browser.open(`${user.linkUrl()}%3D`)).location.origin).toBe(social.issuer);
  });

  test.each([
    ['an unknown client', { client_id: 'nobody' }],
    ['an unlisted redirect_uri', { redirect_uri: 'https://app.example.net/' }],
    ['no nonce', { nonce: '' }],
    ['no hash', { hash: '' }],
    ['the hash of another nonce', { hashed: { nonce: 'x' } }],
    ['the hash of another session', { hashed: { session: 'x' } }],
    ["another client's hash", { hashed: { azp: 'other' } }],
    ["another provider's hash", { hashed: { provider: 'tmi-b' } }],
    ['a client that is not in the session', { client_id: 'other', hashed: { azp: 'other' } }],
  ])('stops on our own page for %s', async (_, changes) => {
    const user = await member();
    const page = await user.browser.open(user.linkUrl('social', changes));
    expect([page.status, page.headers.get('content-type')]).toEqual([400, 'text/html; charset=utf-8']);
  });

  test('tells the client of no session, no role or an unknown provider', async () => {
    const [user, plain] = [await member(), await member({ client_id: 'plain' })];
    const url = user.linkUrl('social', { nonce: 'n 1&' });
    expect(said(await server.browser().open(url))).toEqual(failed('not_logged_in', 'n 1&'));
    expect(said(await plain.browser.open(plain.linkUrl()))).toEqual(failed('not_allowed'));
    expect(said(await user.browser.open(user.linkUrl('nowhere')))).toEqual(failed('unknown_identity_provider'));
    expect(decodeJwt(user.token).resource_access.account.roles).toContain('manage-account-links');
    expect(decodeJwt(plain.token).resource_access).toEqual({});
  });

  test('once means once: a nonce starts one request, and that request one trip, in its own session', async () => {
    const [user, stranger] = [await member(), await member()];
    const url = user.linkUrl();
    const replies = await times(5, () => user.browser.request(url));
    expect(tally(replies)).toEqual({ 302: 1, 400: 4 });
    const { location: page } = replies.find(({ status }) => status === 302);
    expect((await stranger.browser.request(page)).status).toBe(400);
    expect(tally(await times(3, () => user.browser.request(page)))).toEqual({ 302: 1, 400: 2 });
  });

  test('asks a stale session to step up first, and lets it decline', async () => {
    const user = await member();
    advanceClock(301);
    const offer = await user.browser.open(user.linkUrl());
    const notNow = /href="([^"]+)">Not now/.exec(offer.text)[1].replaceAll('&amp;', '&');
    expect(said(await user.browser.open(notNow))).toEqual(failed('access_denied'));
    const steppedUp = await user.press(await user.browser.open(user.linkUrl()), 'step_up');
    expect((await user.press(await user.atProvider(steppedUp), 'confirm')).location.href).toBe(APP);
  });

  test('links nothing if the person cancels, here or at the provider, or waits too long', async () => {
    const user = await member();
    const start = () => user.browser.open(user.linkUrl());
    expect(said(await user.press(await user.atProvider(await start()), 'cancel'))).toEqual(failed('access_denied'));
    const denied = await social.deny((await start()).location.href);
    expect(said(await user.browser.open(denied))).toEqual(failed('access_denied'));
    const asking = await user.atProvider(await start());
    advanceClock(301);
    expect(said(await user.press(asking, 'confirm'))).toEqual(failed('expired'));
    expect(await user.linked()).toEqual([]);
  });

  test('one owner: an identity that another account has, or gets first, is refused', async () => {
    const [owner, late, subject] = [await member(), await member(), unique()];
    const asking = await late.atProvider(await late.browser.open(late.linkUrl()), subject);
    await owner.link(subject);
    expect(said(await late.press(asking, 'confirm'))).toEqual(failed('identity_already_bound'));
    const again = await late.atProvider(await late.browser.open(late.linkUrl()), subject);
    expect(said(again)).toEqual(failed('identity_already_bound'));
  });

  test('links nothing when its trip is finished in another browser', async () => {
    const [starter, victim] = [await member(), await member()];
    const ended = await victim.atProvider(await starter.browser.open(starter.linkUrl()));
    expect([ended.status, ended.url.searchParams.get('error')]).toEqual([400, 'link_browser_mismatch']);
  });

  test("reports no success on the word of its page's query", async () => {
    const user = await member();
    const { location: page } = await user.browser.request(user.linkUrl());
    const claimed = await user.browser.open(`${page}&error=identity_already_bound&outcome=already_linked`);
    expect(said(claimed)).toEqual(failed('identity_already_bound'));
    const elsewhere = await user.browser.open(user.linkUrl('tmi-b'));
    const swapped = `${page}&pending_token=${elsewhere.url.searchParams.get('pending_token')}`;
    expect([elsewhere.status, (await user.browser.open(swapped)).status]).toEqual([200, 403]);
  });

  test('a fault at the confirmation is a 503 and no link_error, and the form can be sent again', async () => {
    const user = await member();
    const asking = await user.atProvider(await user.browser.open(user.linkUrl()));
    const fault = server.fault('throttle', { when: isTableWrite, times: Number.POSITIVE_INFINITY });
    expect((await user.press(asking, 'confirm').finally(fault.clear)).status).toBe(503);
    expect((await user.press(asking, 'confirm')).location.href).toBe(APP);
  });
});

describe('stored tokens', () => {
  const PATH = '/realms/any/broker/social/token';

  test('work at the provider, are sealed in the table, are renewed by linking again, and go with the link', async () => {
    const [user, subject] = [await member(), unique()];
    await user.link(subject);
    const first = (await user.get(PATH)).json.access_token;
    const atProvider = await fetch(`${social.issuer}/me`, { headers: { authorization: `Bearer ${first}` } });
    expect((await atProvider.json()).sub).toBe(subject);
    expect(JSON.stringify(await server.table.items())).not.toContain(first);

    expect((await user.atProvider(await user.browser.open(user.linkUrl()), subject)).location.href).toBe(APP);
    const second = (await user.get(`/auth${PATH}`)).json.access_token;
    expect([typeof second, second === first]).toEqual(['string', false]);

    const [{ id }] = (await user.get('/me/identities')).json.linked;
    await call(server, 'DELETE', `/me/identities/${id}`, { token: user.token });
    expectError(await user.get(PATH), 400, 'invalid_request');
  });

  test('are for people with the role, and for providers that store them', async () => {
    const machine = (await (await (await signedIn(server)).credential()).token()).json.access_token;
    expectError(await (await member({ client_id: 'plain' })).get(PATH), 403, 'insufficient_scope');
    expectError(await call(server, 'GET', PATH, { token: machine }), 403, 'forbidden');
    expectError(await (await member()).get('/realms/any/broker/tmi/token'), 400, 'invalid_provider');
  });

  test('are not found for an identity that was linked without them', async () => {
    const user = await member();
    await user.link();
    for (const item of await server.table.items('upstream#')) await server.table.delete(item);
    expectError(await user.get(PATH), 404, 'not_found');
  });

  test('come from a provider that is no way in', async () => {
    expect(said(await visitor().authorize({ idp: 'social' })).error).toBe('invalid_provider');
  });
});

describe('kc_action', () => {
  const kc_action = 'idp_link:social';
  const ended = (kc_action_status, more) => ({
    code: expect.any(String),
    state: 's',
    iss: server.url,
    kc_action: 'idp_link',
    kc_action_status,
    ...more,
  });

  test('signs a new browser in, links, and only then gives the client its code', async () => {
    const user = visitor();
    const chooser = await user.authorize({ kc_action });
    const asking = await user.atProvider(await user.browser.submit(chooser, { login_hint: unique() }));
    const back = await user.press(asking, 'confirm');
    expect(said(back)).toEqual(ended('success'));
    expect(await (await user.exchange(back)).linked()).toEqual(['social']);
  });

  test('that is cancelled or cannot be done still signs in', async () => {
    const user = await member();
    expect(said(await user.press(await user.atProvider(await user.authorize({ kc_action })), 'cancel'))).toEqual(
      ended('cancelled'),
    );
    for (const [asked, expected] of [
      [{ kc_action: 'idp_link:nowhere' }, { link_error: 'unknown_identity_provider' }],
      [{ kc_action, client_id: 'plain' }, { link_error: 'not_allowed' }],
      [{ kc_action: 'UPDATE_PASSWORD' }, { link_error: 'unsupported_action', kc_action: 'UPDATE_PASSWORD' }],
    ]) {
      expect(said(await user.authorize(asked))).toEqual(ended('error', expected));
    }
    expect(said(await user.authorize({ kc_action, prompt: 'none' })).error).toBe('interaction_required');
    expect(await user.linked()).toEqual([]);
  });
});

test('kc_idp_hint stands in for the chooser, but not for a session', async () => {
  const user = await visitor().signIn({ kc_idp_hint: 'tmi-b' });
  const { sid, idp } = decodeJwt(user.token);
  expect(idp).toBe('tmi-b');
  expect(decodeJwt((await user.signIn({ kc_idp_hint: 'tmi' })).token).sid).toBe(sid);
  expect((await visitor().authorize({ kc_idp_hint: 'nowhere' })).status).toBe(200);
});

test.each(['auth', 'registrations'])("Keycloak's %s path grants profile and email unasked", async (name) => {
  const { token } = await member({ scope: 'openid', path: `${OIDC}/${name}` });
  expect(decodeJwt(token).scope).toBe('openid profile email account');
});

test('the account URL gives a token the profile that its scopes cover, and a browser the account page', async () => {
  const user = await member({ scope: 'openid email', path: '/oauth2/authorize' });
  const { sub: id, email } = decodeJwt(user.token);
  expect((await user.get('/realms/any/account')).json).toEqual({ id, email, emailVerified: true });
  expect((await user.browser.open('/realms/any/account', { until: '/account' })).location.pathname).toBe('/account');
});

test.each(['login-status-iframe.html', '3p-cookies/step1.html'])('only clients may frame %s', async (name) => {
  const { headers } = await server.fetch(`${OIDC}/${name}`);
  const [, ancestors] = /frame-ancestors ([^;]+)/.exec(headers.get('content-security-policy'));
  expect(ancestors.split(' ').sort()).toEqual(['http://127.0.0.1:*', 'https://app.example']);
});
