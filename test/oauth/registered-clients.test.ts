import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, describe, expect, test } from 'vitest';
import { CALLBACK, call, expectError, pkce, signedIn, unique, withQuery } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

const SECRET = 'web-secret_0123456789-abcdefghij~!*';
const BACK = {
  web: 'https://web.example/back',
  spa: 'https://spa.example/back',
  native: 'http://127.0.0.1:53117/back',
};
const server = await startSelfsame({
  OAUTH_CLIENTS_WEB_SECRET: SECRET,
  OAUTH_CLIENTS_WEB_REDIRECT_URIS: BACK.web,
  OAUTH_CLIENTS_WEB_POST_LOGOUT_REDIRECT_URIS: 'https://web.example/bye',
  OAUTH_CLIENTS_WEB_SCOPES: 'account, reports',
  OAUTH_CLIENTS_SPA_REDIRECT_URIS: BACK.spa,
  OAUTH_CLIENTS_SPA_REFRESH_RETRY: 'true',
  OAUTH_CLIENTS_NATIVE_REDIRECT_URIS: 'http://127.0.0.1/back',
  OAUTH_CLIENTS_NATIVE_AUDIENCE: 'https://api.example',
  OAUTH_CLIENTS_NATIVE_SCOPES: 'account',
});
afterAll(server.stop);

async function discover(id, authentication, algorithm) {
  const options = { algorithm, execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks] };
  return oidc.discovery(new URL(server.url), id, undefined, authentication, options);
}

const web = await discover('web', oidc.ClientSecretBasic(SECRET));
const spa = await discover('spa', oidc.None(), 'oauth2');
const native = await discover('native', oidc.None());

async function begin(client, parameters, browser = server.browser()) {
  const [{ verifier, query }, nonce, state] = [pkce(), oidc.randomNonce(), oidc.randomState()];
  const redirect_uri = BACK[client.clientMetadata().client_id];
  const url = oidc.buildAuthorizationUrl(client, {
    redirect_uri,
    scope: 'openid profile email',
    nonce,
    state,
    ...query,
    ...parameters,
  });
  const page = await browser.open(url);
  const checks = {
    pkceCodeVerifier: verifier,
    expectedNonce: nonce,
    expectedState: state,
    maxAge: parameters.max_age && Number(parameters.max_age),
  };
  return { page, verifier, finish: () => oidc.authorizationCodeGrant(client, page.location, checks) };
}

const signIn = async (client, parameters = { idp: 'tmi', login_hint: unique() }, browser = undefined) =>
  (await begin(client, parameters, browser)).finish();

test('openid-client completes code flow, userinfo, refresh, introspection, revocation and logout', async () => {
  const browser = server.browser();
  const tokens = await signIn(web, { idp: 'tmi', login_hint: 'oidc', scope: 'openid email reports unlisted' }, browser);
  const { sub } = tokens.claims();
  expect(tokens.scope).toBe('openid email reports account');
  expect(browser.cookie('tmi_access_token')).toBeUndefined();
  const info = await oidc.fetchUserInfo(web, tokens.access_token, sub);
  expect([info.email, info.name, info.account_id]).toEqual(['oidc@tmi.local', undefined, sub]);

  const refreshed = await oidc.refreshTokenGrant(web, tokens.refresh_token, { scope: 'openid reports' });
  expect(refreshed.claims()).toMatchObject({ sub, auth_time: tokens.claims().auth_time });
  expect(await oidc.tokenIntrospection(web, refreshed.access_token)).toMatchObject({
    active: true,
    sub,
    scope: 'openid reports',
  });
  expect(await oidc.tokenIntrospection(web, refreshed.refresh_token)).toMatchObject({ active: true, client_id: 'web' });
  expect(await oidc.tokenIntrospection(web, tokens.refresh_token)).toEqual({ active: false });
  await expect(oidc.refreshTokenGrant(web, refreshed.refresh_token, { scope: 'admin' })).rejects.toMatchObject({
    error: 'invalid_scope',
  });
  await oidc.tokenRevocation(web, refreshed.refresh_token);
  expect(await oidc.tokenIntrospection(web, refreshed.access_token)).toEqual({ active: false });

  const atSpa = await signIn(spa, {}, browser);
  const leaving = { id_token_hint: tokens.id_token, post_logout_redirect_uri: 'https://web.example/bye', state: 's' };
  expect((await browser.open(oidc.buildEndSessionUrl(web, leaving))).location.href).toBe(
    'https://web.example/bye?state=s',
  );
  expect(await oidc.tokenIntrospection(web, atSpa.access_token)).toEqual({ active: false });
  await expect(signIn(spa, { prompt: 'none' }, browser)).rejects.toMatchObject({ error: 'login_required' });
});

test.each([oidc.ClientSecretBasic, oidc.ClientSecretPost])(
  'openid-client gets and introspects a client-credentials token (%o)',
  async (method) => {
    const { client_id, client_secret } = await (await signedIn(server)).credential();
    const automation = await discover(client_id, method(client_secret));
    const { access_token: token } = await oidc.clientCredentialsGrant(automation);
    expect(await oidc.tokenIntrospection(automation, token)).toMatchObject({ active: true, client_id });
    await expect(oidc.clientCredentialsGrant(web)).rejects.toMatchObject({ error: 'unauthorized_client' });
  },
);

test('sub is the same through either linked provider, and differs for one subject at two providers', async () => {
  const [first, second] = [unique(), unique()];
  const person = await signedIn(server, 'tmi', first);
  // Before the link, which would otherwise own the e-mail address that the two share.
  await signedIn(server, 'tmi', second);
  await person.link('tmi-b', second);
  const subOf = async (idp, login_hint) => (await signIn(spa, { idp, login_hint })).claims().sub;
  expect([await subOf('tmi', first), await subOf('tmi-b', second)]).toEqual(Array(2).fill(person.claims.account_id));
  expect(await subOf('tmi', second)).not.toBe(person.claims.account_id);
});

describe("a client's codes and tokens", () => {
  const token = (form) => call(server, 'POST', '/oauth2/token', { form });

  test('work for no other client, and a confidential client needs its secret', async () => {
    const { page, verifier, finish } = await begin(web, { idp: 'tmi', login_hint: unique() });
    const refusedFor = async (grant) => {
      expectError(await token({ ...grant, client_id: 'spa' }), 400, 'invalid_grant');
      expectError(await token(grant), 400, 'invalid_grant');
      expectError(await token({ ...grant, client_id: 'web' }), 401, 'invalid_client');
      expectError(await token({ ...grant, client_id: 'web', client_secret: 'wrong' }), 401, 'invalid_client');
    };
    await refusedFor({
      grant_type: 'authorization_code',
      code: page.location.searchParams.get('code'),
      code_verifier: verifier,
    });
    const { refresh_token } = await finish();
    await refusedFor({ grant_type: 'refresh_token', refresh_token });
    await oidc.refreshTokenGrant(web, refresh_token);
  });

  test('manage the account only with the account scope and the issuer as audience', async () => {
    const asAdmin = { idp: 'tmi', login_hint: 'admin', scope: 'openid account admin update:current_user_identities' };
    const [atWeb, atSpa, atNative] = await Promise.all([web, spa, native].map((client) => signIn(client, asAdmin)));
    const get = (path, { access_token }) => call(server, 'GET', path, { token: access_token });
    expect((await get('/me/identities', atWeb)).status).toBe(200);
    expectError(await get('/admin/users', atWeb), 403, 'insufficient_scope');
    expectError(await get('/me/identities', atSpa), 403, 'insufficient_scope');
    expect([atSpa.scope, decodeJwt(atSpa.access_token).resource_access]).toEqual(['openid', {}]);
    expect(decodeJwt(atNative.access_token).aud).toEqual(['https://api.example']);
    expectError(await get('/me/identities', atNative), 401, 'invalid_token');
    expect((await get('/oauth2/userinfo', atNative)).status).toBe(200);
  });

  test("have a platform administrator's power over tenants only with the admin scope", async () => {
    const admin = await signedIn(server, 'tmi', 'admin');
    await admin.api('POST', '/admin/tenants', { id: 'acme', name: 'Acme' });
    const { access_token: token } = await signIn(web, { idp: 'tmi', login_hint: 'admin' });
    const post = (part, json) => call(server, 'POST', `/tenants/acme/${part}`, { token, json });
    const own = { role: 'admin', account_id: admin.claims.account_id };
    expectError(await post('invites', { role: 'admin' }), 403, 'insufficient_scope');
    await admin.api('POST', '/tenants/acme/members', own);
    expect((await post('invites', { role: 'admin' })).status).toBe(201);
    expectError(await post('invites', { ...own, provider: 'tmi-b' }), 403, 'insufficient_scope');
    expectError(
      await post('members', { role: 'member', account_id: (await signedIn(server)).claims.account_id }),
      404,
      'not_found',
    );
  });

  test('an ID token is no access token', async () => {
    const { id_token } = await signIn(web);
    expectError(await call(server, 'GET', '/oauth2/userinfo', { token: id_token }), 401, 'invalid_token');
    expect(await oidc.tokenIntrospection(web, id_token)).toEqual({ active: false });
  });

  test('are introspected only for someone who authenticates', async () => {
    const { access_token } = await signIn(spa);
    const ask = (form, bearer) =>
      call(server, 'POST', '/oauth2/introspect', { form: { token: access_token, ...form }, token: bearer });
    for (const form of [{}, { client_id: 'spa' }, { client_id: 'web', client_secret: 'wrong' }])
      expectError(await ask(form), 401, 'invalid_client');
    expectError(await ask({}, 'wrong'), 401, 'invalid_token');
    expect((await ask({}, access_token)).json.active).toBe(true);
  });

  test('can be refreshed again inside the grace only with REFRESH_RETRY', async () => {
    const twice = async (client) => {
      const { refresh_token } = await signIn(client);
      const first = await oidc.refreshTokenGrant(client, refresh_token);
      return (await oidc.refreshTokenGrant(client, refresh_token)).refresh_token === first.refresh_token;
    };
    expect(await twice(spa)).toBe(true);
    await expect(twice(web)).rejects.toMatchObject({ error: 'invalid_grant' });
  });
});

describe('authorize', () => {
  test('gives single sign-on unless prompt or max_age rules it out', async () => {
    const browser = server.browser();
    const first = (await signIn(web, undefined, browser)).claims();
    advanceClock(100);
    for (const parameters of [{}, { prompt: 'none' }, { max_age: '200' }]) {
      expect((await signIn(spa, parameters, browser)).claims()).toMatchObject({
        sub: first.sub,
        sid: first.sid,
        auth_time: first.auth_time,
      });
    }
    for (const parameters of [{ prompt: 'login' }, { prompt: 'select_account' }, { max_age: '50' }]) {
      expect((await begin(spa, parameters, browser)).page).toMatchObject({
        status: 200,
        text: expect.stringContaining('tmi-b'),
      });
    }
    for (const parameters of [{ max_age: '50' }, { idp: 'tmi-b' }]) {
      await expect(signIn(spa, { ...parameters, prompt: 'none' }, browser)).rejects.toMatchObject({
        error: 'login_required',
      });
    }
  });

  test("sends errors to a registered redirect URI, and never to another's or an unlisted one", async () => {
    await expect(signIn(spa, { code_challenge_method: 'plain' })).rejects.toMatchObject({ error: 'invalid_request' });
    await expect(signIn(spa, { response_type: 'token' })).rejects.toMatchObject({ error: 'unsupported_response_type' });
    for (const [client, redirect_uri] of [
      [spa, BACK.web],
      [spa, 'https://spa.example:8443/back'],
      [native, 'http://127.0.0.1:5000/other'],
    ]) {
      expect((await begin(client, { redirect_uri, idp: 'tmi' })).page).toMatchObject({
        status: 400,
        location: undefined,
      });
    }
  });

  test("gives nobody else's session to a client that names the person it expects", async () => {
    const browser = server.browser();
    const [own, other] = [await signIn(spa, undefined, browser), await signIn(spa)];
    await signIn(spa, { prompt: 'none', id_token_hint: own.id_token }, browser);
    await expect(signIn(spa, { prompt: 'none', id_token_hint: other.id_token }, browser)).rejects.toMatchObject({
      error: 'login_required',
    });
  });

  test("past fifty grants, ends the session's least recently used one", async () => {
    const browser = server.browser();
    const issued = [await signIn(web, undefined, browser), await signIn(web, {}, browser)];
    await oidc.refreshTokenGrant(web, issued[0].refresh_token);
    while (issued.length < 51) issued.push(await signIn(web, {}, browser));
    const states = await Promise.all(issued.map(({ access_token }) => oidc.tokenIntrospection(web, access_token)));
    expect(states.flatMap(({ active }, i) => (active ? [] : [i]))).toEqual([1]);
  });

  test('answers in the fragment or by form, when asked', async () => {
    const asked = (response_mode) => begin(spa, { idp: 'tmi', login_hint: unique(), response_mode, state: '"><b>' });
    expect((await asked('fragment')).page.location.href).toMatch(/^https:\/\/spa.example\/back#code=acct_/);
    const { text } = (await asked('form_post')).page;
    expect(text).toMatch(/action="https:\/\/spa.example\/back".*name="code"/s);
    expect(text).not.toContain('"><b>');
  });
});

describe('logout', () => {
  test("also ends the browser's later session, if that is the same person's", async () => {
    const [browser, person] = [server.browser(), { idp: 'tmi', login_hint: unique() }];
    const logOut = ({ id_token }) => browser.open(oidc.buildEndSessionUrl(web, { id_token_hint: id_token }));
    const earlier = await signIn(web, person, browser);
    await signIn(spa, person, browser);
    await logOut(await signIn(web));
    await signIn(web, { prompt: 'none' }, browser);
    await logOut(earlier);
    await expect(signIn(web, { prompt: 'none' }, browser)).rejects.toMatchObject({ error: 'login_required' });
  });

  test('without an ID token asks first, and a form without its token changes nothing', async () => {
    const browser = server.browser();
    const { access_token } = await signIn(web, undefined, browser);
    const isActive = async () => (await oidc.tokenIntrospection(web, access_token)).active;
    const asking = await browser.open(
      oidc.buildEndSessionUrl(web, { post_logout_redirect_uri: 'https://web.example/bye' }),
    );
    await browser.submit(asking, { csrf: 'guessed' });
    expect(await isActive()).toBe(true);
    expect((await browser.submit(asking)).location.href).toBe('https://web.example/bye');
    expect(await isActive()).toBe(false);
  });

  test("refuses an unlisted return URL, another client's hint, or an access token as the hint", async () => {
    const { id_token, access_token } = await signIn(web);
    const wrong = [
      { id_token_hint: id_token, post_logout_redirect_uri: 'https://evil.example/' },
      { id_token_hint: id_token, client_id: 'spa' },
      { id_token_hint: access_token },
    ];
    for (const query of wrong)
      expectError(await call(server, 'GET', withQuery('/oauth2/logout', query)), 400, 'invalid_request');
    expect((await oidc.tokenIntrospection(web, access_token)).active).toBe(true);
  });
});

test("in production a client's origin may call with its own tokens, and not with the person's cookies", async () => {
  const upstream = await startOidcProvider('live');
  await server.restart({
    SELFSAME_BUILD_MODE: 'production',
    SELFSAME_OAUTH_CLIENT_CALLBACK_ALLOWLIST: CALLBACK,
    ...upstream.env,
  });
  const { token, browser } = await signedIn(server, upstream).finally(upstream.stop);
  const from = (headers) => server.fetch('/me', { headers: { origin: 'https://spa.example', ...headers } });
  expect((await from({ authorization: `Bearer ${token}` })).headers.get('access-control-allow-origin')).toBe(
    'https://spa.example',
  );
  expect((await from({ cookie: `tmi_access_token=${token}` })).status).toBe(403);

  const query = {
    client_id: 'web',
    redirect_uri: BACK.web,
    response_type: 'code',
    response_mode: 'form_post',
    ...pkce().query,
  };
  const page = await browser.request(withQuery('/oauth2/authorize', query), {
    headers: { origin: 'https://spa.example' },
  });
  expect([page.text.includes('name="code"'), page.headers.get('access-control-allow-origin')]).toEqual([true, null]);
});
