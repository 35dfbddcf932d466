import { createServer } from 'node:http';
import { decodeJwt, decodeProtectedHeader, exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, describe, expect, test } from 'vitest';
import { loadSettings } from '../../shared/config/load.ts';
import { call, expectError, pkce, tally, times, unique, withQuery } from '../support/person.ts';
import { advanceClock, isTableWrite, startSelfsame } from '../support/server.ts';
import { close, listen } from '../support/upstream.ts';
import { answerOf, BACK, clientEnv, discover } from './clients.ts';

const [SECRET, PREVIOUS] = ['current-secret-0123456789', 'previous-secret-0123456789'];
const [first, second] = await times(2, () => generateKeyPair('ES256', { extractable: true }));
const keySet = async ({ publicKey }) => JSON.stringify({ keys: [await exportJWK(publicKey)] });
const published = { text: await keySet(first), status: 200, reads: 0 };
const keyServer = createServer((_, response) => {
  published.reads += 1;
  response.writeHead(published.status).end(published.text);
});
const server = await startSelfsame({
  ...clientEnv('web', { SECRET, SECRET_PREVIOUS: PREVIOUS }),
  ...clientEnv('strict', { SECRET, REQUIRE_PKCE: 'true' }),
  ...clientEnv('spa'),
  ...clientEnv('spring', { SECRET, ACCESS_TOKEN_TYPE: 'JWT', SCOPES: 'account' }),
  ...clientEnv('keyed', { JWKS: await keySet(first) }),
  ...clientEnv('remote', { JWKS_URL: await listen(keyServer) }),
});
afterAll(() => Promise.all([server.stop(), close(keyServer)]));

const someone = () => ({ idp: 'tmi', login_hint: unique() });
const post = (path, form) => call(server, 'POST', `/oauth2/${path}`, { form });

async function authorize(client_id, parameters = someone(), browser = server.browser()) {
  const query = { client_id, redirect_uri: BACK, response_type: 'code', scope: 'openid', ...parameters };
  return answerOf(await browser.open(withQuery('/oauth2/authorize', query)));
}

const exchange = (client_id, { code }, form = { client_secret: SECRET }) =>
  post('token', { grant_type: 'authorization_code', client_id, code, redirect_uri: BACK, ...form });
const signIn = async (id, parameters) => (await exchange(id, await authorize(id, parameters))).json;

describe('PKCE', () => {
  test('may be left out only by a client with a secret or keys, and without REQUIRE_PKCE', async () => {
    const errors = [];
    for (const id of ['web', 'keyed', 'strict', 'spa']) errors.push((await authorize(id)).error);
    expect(errors).toEqual([undefined, undefined, 'invalid_request', 'invalid_request']);
    expect((await authorize('web', { code_challenge_method: 'S256' })).error).toBe('invalid_request');
  });

  test('is all or nothing, and a refused exchange spends no code', async () => {
    const { verifier, query } = pkce();
    const withVerifier = { client_secret: SECRET, code_verifier: verifier };
    const [plain, proved] = [await authorize('web'), await authorize('web', { ...someone(), ...query })];
    expectError(await exchange('web', plain, withVerifier), 400, 'invalid_grant');
    expectError(await exchange('web', proved), 400, 'invalid_grant');
    expectError(await exchange('web', plain, { client_secret: SECRET, redirect_uri: '' }), 400, 'invalid_request');
    expectError(await exchange('web', plain, {}), 401, 'invalid_client');
    expect(tally([await exchange('web', plain), await exchange('web', proved, withVerifier)])).toEqual({ 200: 2 });
  });
});

describe('response_type=id_token', () => {
  const asked = { response_type: 'id_token', response_mode: 'form_post', nonce: 'n', scope: 'openid email' };

  test('posts an ID token and nothing else, and the session remembers each client once', async () => {
    const browser = server.browser();
    const answer = await authorize('web', { ...asked, ...someone(), state: 's' }, browser);
    expect(Object.keys(answer).sort()).toEqual(['id_token', 'iss', 'state']);
    const config = await discover(server, 'web');
    oidc.useIdTokenResponseType(config);
    const posted = new Request(BACK, { method: 'POST', body: new URLSearchParams(answer) });
    const claims = await oidc.implicitAuthentication(config, posted, 'n', { expectedState: 's' });
    expect(claims.email).toMatch(/@/);

    for (const id of ['spa', 'spa', 'web'])
      expect(decodeJwt((await authorize(id, asked, browser)).id_token)).toMatchObject({ aud: id, sid: claims.sid });
    const [{ grants }] = await server.table.items(`session#${claims.sub}`);
    expect(
      Object.values(grants)
        .map(({ clientId }) => clientId)
        .sort(),
    ).toEqual(['spa', 'web']);
  });

  test('gives nothing from a session that ends while the token is being made', async () => {
    const browser = server.browser();
    const { sub, sid } = decodeJwt((await authorize('web', { ...asked, ...someone() }, browser)).id_token);
    const undo = server.intercept(async (made, proceed) => {
      if (isTableWrite(made)) await server.table.delete({ pk: `session#${sub}`, sk: sid });
      return proceed();
    });
    expect((await authorize('spa', asked, browser).finally(undo)).error).toBe('login_required');
  });

  test.each([
    { nonce: undefined },
    { response_mode: 'fragment' },
    { response_mode: undefined },
    { scope: 'email' },
    { kc_action: 'idp_link:tmi-b' },
  ])('is refused with %o', async (change) =>
    expect((await authorize('web', { ...asked, ...someone(), ...change })).error).toBe('invalid_request'),
  );
});

test('a state of 4,096 characters comes back, through the chooser too', async () => {
  const [state, browser] = ['s'.repeat(4096), server.browser()];
  const query = { client_id: 'web', redirect_uri: BACK, response_type: 'code', state };
  const chooser = await browser.open(withQuery('/oauth2/authorize', query));
  expect(answerOf(await browser.submit(chooser, { login_hint: unique() })).state).toBe(state);
});

test("Grafana's default scope, user:email, is enough to read who the person is", async () => {
  const { access_token: token } = await signIn('web', { idp: 'tmi', login_hint: 'grafana', scope: 'user:email' });
  expect((await call(server, 'GET', '/oauth2/userinfo', { token })).json.email).toBe('grafana@tmi.local');
});

test('the previous secret works beside the current one, for its own client only', async () => {
  const ask = async (client_id, client_secret) =>
    (await post('introspect', { token: 'x', client_id, client_secret })).status;
  expect([await ask('web', SECRET), await ask('web', PREVIOUS), await ask('strict', PREVIOUS)]).toEqual([
    200, 200, 401,
  ]);
});

test('an access token of type JWT works, and passes for no ID token, nor an ID token for it', async () => {
  const { access_token, id_token } = await signIn('spring');
  expect(decodeProtectedHeader(access_token).typ).toBe('JWT');
  expect(decodeProtectedHeader((await signIn('web')).access_token).typ).toBe('at+jwt');
  expectError(await call(server, 'GET', '/oauth2/userinfo', { token: id_token }), 401, 'invalid_token');
  const logout = withQuery('/oauth2/logout', { id_token_hint: access_token });
  expectError(await call(server, 'GET', logout), 400, 'invalid_request');
  expect((await call(server, 'GET', '/me', { token: access_token })).status).toBe(200);
});

describe('private_key_jwt', () => {
  const now = () => Math.floor(Date.now() / 1000);
  const claimsOf = (id) => ({ iss: id, sub: id, aud: server.url, jti: unique(), exp: now() + 60 });
  const signed = (id, claims = {}, { privateKey } = first) =>
    new SignJWT({ ...claimsOf(id), ...claims }).setProtectedHeader({ alg: 'ES256' }).sign(privateKey);
  const as = (client_assertion) => ({
    client_assertion,
    client_assertion_type: 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer',
  });
  const ask = async (assertion, path = 'introspect', form = {}) =>
    post(path, { token: 'x', refresh_token: 'x', grant_type: 'refresh_token', ...as(await assertion), ...form });

  test.each(['keyed', 'remote'])('lets openid-client exchange, refresh, introspect and revoke (%s)', async (id) => {
    const config = await discover(server, id, oidc.PrivateKeyJwt(first.privateKey));
    expect(config.serverMetadata().token_endpoint_auth_methods_supported).toContain('private_key_jwt');
    const answer = await authorize(id);
    expectError(await exchange(id, answer, {}), 401, 'invalid_client');
    const tokens = await oidc.authorizationCodeGrant(config, new URL(withQuery(BACK, answer)));
    const { access_token, refresh_token } = await oidc.refreshTokenGrant(config, tokens.refresh_token);
    expect((await oidc.tokenIntrospection(config, access_token)).active).toBe(true);
    await oidc.tokenRevocation(config, refresh_token);
    expect((await oidc.tokenIntrospection(config, access_token)).active).toBe(false);
  });

  test('once means once: of racing uses of an assertion, at any endpoints, one authenticates', async () => {
    const [assertion, paths] = [await signed('keyed'), ['token', 'refresh', 'revoke', 'introspect']];
    const replies = await times(12, (i) => ask(assertion, paths[i % 4]));
    expect(tally(replies)[401]).toBe(11);
  });

  test('a lost reply is not taken for a second use', async () => {
    const fault = server.fault('lostReply', { when: isTableWrite });
    expect([(await ask(signed('keyed'))).status, fault.hits]).toEqual([200, 1]);
  });

  test('refuses an assertion that is not by this client, for us, and for now', async () => {
    const wrong = [
      signed('keyed', {}, second),
      signed('keyed', { aud: 'https://elsewhere.example' }),
      signed('keyed', { iss: 'remote' }),
      signed('keyed', { exp: now() - 60 }),
      signed('keyed', { exp: now() + 7200 }),
      signed('keyed', { exp: undefined }),
      signed('keyed', { jti: undefined }),
      signed('web'),
      signed('spa'),
      new UnsecuredJWT(claimsOf('keyed')).encode(),
      new SignJWT(claimsOf('web')).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(SECRET.repeat(2))),
      'no.such.jwt',
    ];
    for (const assertion of wrong) expectError(await ask(assertion, 'revoke'), 401, 'invalid_client');
    expectError(await ask(signed('keyed', { sub: 'web' }), 'revoke', { client_id: 'keyed' }), 401, 'invalid_client');
    expectError(await ask(signed('keyed'), 'revoke', { client_secret: 'x' }), 400, 'invalid_request');
    expect((await ask(signed('keyed', { aud: `${server.url}/oauth2/token` }))).status).toBe(200);
  });

  test("finds a client's new key within a minute, and calls an outage of its URL no verdict", async () => {
    await ask(signed('remote'));
    const before = published.reads;
    published.text = await keySet(second);
    expect([(await ask(signed('remote', {}, second))).status, published.reads]).toEqual([401, before]);
    advanceClock(61);
    published.status = 500;
    expectError(await ask(signed('remote', {}, second)), 503, 'temporarily_unavailable');
    published.status = 200;
    expect((await ask(signed('remote', {}, second))).status).toBe(200);
  });
});

describe('settings', () => {
  const load = (env) => loadSettings(env, 'local');

  test('of a client whose id ends in part of a newer field are read as they were', () => {
    const ids = ['APP', 'APP_JWKS', 'APP_SECRET', 'APP_REQUIRE', 'APP_ACCESS_TOKEN', 'APP_DEVICE', 'APP_THIRD'];
    const { settings, secrets } = load(Object.fromEntries(ids.map((id) => [`OAUTH_CLIENTS_${id}_SECRET`, id])));
    const found = settings.clients.map(({ id, secret, previousSecret }) => [
      id,
      secrets[secret.setting],
      previousSecret,
    ]);
    expect(found).toEqual(ids.toSorted().map((id) => [id.toLowerCase(), id, undefined]));
  });

  test('refuse a private key without repeating it, and what cannot work together', async () => {
    const jwk = await exportJWK(first.privateKey);
    const withPrivateKey = () => load(clientEnv('a', { JWKS: JSON.stringify({ keys: [{ d: jwk.d, ...jwk }] }) }));
    expect(withPrivateKey).toThrow('OAUTH_CLIENTS_A_JWKS: expected a JWK set');
    expect(withPrivateKey).not.toThrow(jwk.d);
    expect(() => load(clientEnv('a', { SECRET_PREVIOUS: 'x' }))).toThrow('OAUTH_CLIENTS_A_SECRET: required');
    expect(() => load(clientEnv('a', { ACCESS_TOKEN_TYPE: 'JWT', AUDIENCE: 'a' }))).toThrow('OAUTH_CLIENTS_A_AUDIENCE');
  });
});

test('in production any origin may read discovery and the keys, and nothing else', async () => {
  await server.restart({ SELFSAME_BUILD_MODE: 'production' });
  const allowed = async (path, method) => {
    const { headers } = await server.fetch(path, { method, headers: { origin: 'https://stranger.example' } });
    return [headers.get('access-control-allow-origin'), headers.get('access-control-allow-credentials')];
  };
  const open = [
    ...['openid-configuration', 'oauth-authorization-server', 'jwks.json'].map((name) => `/.well-known/${name}`),
    '/realms/r/protocol/openid-connect/certs',
  ];
  for (const method of ['GET', 'OPTIONS']) {
    for (const path of open) expect(await allowed(path, method)).toEqual(['*', null]);
    for (const path of ['/me', '/oauth2/userinfo']) expect(await allowed(path, method)).toEqual([null, null]);
  }
});
