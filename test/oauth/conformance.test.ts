// What the modules of the OpenID Foundation's plans Basic, Config, Form Post and RP-Initiated Logout send, as tests of
// our own. This is not the suite, and no certification. Like the suite, the client has a secret and sends no PKCE.
import { decodeJwt, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, describe, expect, test } from 'vitest';
import { call, expectError, pkce, unique, withQuery } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { answerOf, BACK, clientEnv, discover } from './clients.ts';

const SECRET = 'conformance-secret-0123456789';
const BYE = 'https://client.example/bye';
const server = await startSelfsame({
  ...clientEnv('one', { SECRET, POST_LOGOUT_REDIRECT_URIS: BYE }),
  ...clientEnv('two', { SECRET }),
});
afterAll(server.stop);
const basic = await discover(server, 'one', oidc.ClientSecretBasic(SECRET));
const ASKED = { client_id: 'one', redirect_uri: BACK, response_type: 'code', scope: 'openid', state: 's', nonce: 'n' };

/** Goes through the chooser, if it is shown. */
async function visit(parameters, browser = server.browser(), login_hint = unique()) {
  const first = await browser.open(withQuery('/oauth2/authorize', { ...ASKED, ...parameters }));
  const wasAsked = first.text.includes('<h1>Sign in</h1>');
  return { wasAsked, page: wasAsked ? await browser.submit(first, { login_hint }) : first };
}

const redeem = (page, checks = {}, client = basic) =>
  oidc.authorizationCodeGrant(client, new URL(withQuery(BACK, answerOf(page))), {
    expectedState: 's',
    expectedNonce: 'n',
    ...checks,
  });

test('Config: discovery has what is required, and the keys have nothing private', async () => {
  const metadata = basic.serverMetadata();
  expect(metadata).toMatchObject({
    issuer: server.url,
    response_types_supported: ['code', 'id_token'],
    grant_types_supported: ['authorization_code', 'refresh_token', 'client_credentials'],
    token_endpoint_auth_methods_supported: ['client_secret_basic', 'client_secret_post', 'none'],
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: ['RS256'],
    scopes_supported: expect.arrayContaining(['openid']),
    claims_supported: expect.arrayContaining(['sub']),
    end_session_endpoint: `${server.url}/oauth2/logout`,
    request_parameter_supported: false,
    request_uri_parameter_supported: false,
  });
  const { keys } = (await call(server, 'GET', metadata.jwks_uri)).json;
  expect(Object.keys(keys[0]).sort()).toEqual(['alg', 'e', 'kid', 'kty', 'n', 'use']);
});

describe.each([
  ['Basic', undefined],
  ['Form Post', 'form_post'],
])('%s', (_, response_mode) => {
  const signIn = async (parameters, browser, name) => {
    const { page, wasAsked } = await visit({ response_mode, ...parameters }, browser, name);
    return { wasAsked, tokens: await redeem(page) };
  };
  const errorOf = async (parameters) => {
    const { page } = await visit({ response_mode, ...parameters });
    expect(page.status).toBe(response_mode ? 200 : 302);
    return answerOf(page);
  };

  test('optional and unknown parameters do no harm, and scopes give their claims', async () => {
    const optional = {
      scope: 'phone email address profile openid',
      display: 'popup',
      ui_locales: 'se',
      claims_locales: 'se',
      acr_values: '1 2',
      login_hint: 'buffy@client.example',
      claims: JSON.stringify({ userinfo: { name: { essential: true } } }),
      extra: 'foobar',
    };
    const { tokens } = await signIn(optional);
    const info = await oidc.fetchUserInfo(basic, tokens.access_token, tokens.claims().sub);
    expect(Object.keys(info)).toEqual(expect.arrayContaining(['name', 'email', 'email_verified']));
  });

  test('a session answers prompt=none, a long max_age and id_token_hint, but not prompt=login or max_age=1', async () => {
    expect(await errorOf({ prompt: 'none' })).toMatchObject({ error: 'login_required', state: 's' });
    const [browser, name] = [server.browser(), unique()];
    const { tokens: first } = await signIn({}, browser, name);
    const again = async (parameters) => {
      advanceClock(2);
      const { tokens, wasAsked } = await signIn(parameters, browser, name);
      return [wasAsked, tokens.claims().sub, tokens.claims().auth_time > first.claims().auth_time];
    };
    for (const parameters of [
      { prompt: 'none' },
      { max_age: 10_000 },
      { prompt: 'none', id_token_hint: first.id_token },
    ])
      expect(await again(parameters)).toEqual([false, first.claims().sub, false]);
    for (const parameters of [{ prompt: 'login' }, { max_age: 1 }])
      expect(await again(parameters)).toEqual([true, first.claims().sub, true]);
  });

  test('a missing response_type and a request object are refused where the client listens', async () => {
    expect((await errorOf({ response_type: undefined })).error).toBe('invalid_request');
    expect((await errorOf({ request_uri: 'https://client.example/r' })).error).toBe('request_uri_not_supported');
    const request = new UnsecuredJWT({ ...ASKED, response_mode }).encode();
    const onlyInside = { request, state: undefined, nonce: undefined, response_mode: undefined };
    expect(await errorOf(onlyInside)).toMatchObject({ error: 'request_not_supported', state: 's' });
    for (const parameters of [{}, onlyInside]) {
      const { page } = await visit({ response_mode, ...parameters, redirect_uri: `${BACK}/unregistered` });
      expect([page.status, page.location]).toEqual([400, undefined]);
    }
  });
});

describe('Basic', () => {
  test('a request works without a nonce, by POST, with PKCE, and with the secret in the body', async () => {
    await redeem((await visit({ nonce: undefined })).page, { expectedNonce: undefined });
    const [{ verifier, query }, browser] = [pkce(), server.browser()];
    await redeem((await visit(query, browser)).page, { pkceCodeVerifier: verifier });
    const posted = await browser.open('/oauth2/authorize', { form: ASKED, from: BACK });
    const tokens = await redeem(posted, {}, await discover(server, 'one', oidc.ClientSecretPost(SECRET)));
    expect(tokens.claims().aud).toBe('one');
  });

  test('userinfo takes the token in the header of a GET or a POST, or in a form', async () => {
    const tokens = await redeem((await visit({})).page);
    const token = tokens.access_token;
    for (const [method, how] of [
      ['GET', { token }],
      ['POST', { token }],
      ['POST', { form: { access_token: token } }],
    ])
      expect((await call(server, method, '/oauth2/userinfo', how)).json.sub).toBe(tokens.claims().sub);
    expectError(await call(server, 'POST', '/oauth2/userinfo', { form: { access_token: 'x' } }), 401, 'invalid_token');
  });

  test('a code works once, and a second use after thirty seconds ends its tokens', async () => {
    const { page } = await visit({});
    const { access_token: token } = await redeem(page);
    await expect(redeem(page)).rejects.toMatchObject({ error: 'invalid_grant' });
    advanceClock(30);
    await expect(redeem(page)).rejects.toMatchObject({ error: 'invalid_grant' });
    expectError(await call(server, 'GET', '/oauth2/userinfo', { token }), 401, 'invalid_token');
  });

  test('a refresh keeps who and when, and works for no other client', async () => {
    const tokens = await redeem((await visit({ scope: 'openid offline_access', prompt: 'consent' })).page);
    const other = await discover(server, 'two', oidc.ClientSecretBasic(SECRET));
    await expect(oidc.refreshTokenGrant(other, tokens.refresh_token)).rejects.toMatchObject({ error: 'invalid_grant' });
    const { iss, sub, aud, azp, auth_time } = tokens.claims();
    const refreshed = await oidc.refreshTokenGrant(basic, tokens.refresh_token);
    expect(refreshed.claims()).toMatchObject({ iss, sub, aud, azp, auth_time });
  });
});

describe('RP-Initiated Logout', () => {
  async function logOut(change) {
    const browser = server.browser();
    const { id_token } = await redeem((await visit({}, browser)).page);
    const query = { id_token_hint: id_token, post_logout_redirect_uri: BYE, state: 'z', ...(await change(id_token)) };
    const page = await browser.open(withQuery('/oauth2/logout', query));
    const last = page.text.includes('Sign out?') ? await browser.submit(page) : page;
    const { error } = answerOf((await visit({ prompt: 'none' }, browser)).page);
    return [last.location?.href ?? last.status, error === 'login_required'];
  }
  const bare = { id_token_hint: undefined, post_logout_redirect_uri: undefined };
  const forged = async (token) =>
    new SignJWT(decodeJwt(token))
      .setProtectedHeader({ alg: 'ES256' })
      .sign((await generateKeyPair('ES256')).privateKey);

  test.each([
    ['everything', () => ({}), `${BYE}?state=z`, true],
    ['no state', () => ({ state: undefined }), BYE, true],
    ['no return URL', () => ({ post_logout_redirect_uri: undefined }), 200, true],
    ['only a state', () => bare, 200, true],
    ['no parameters', () => ({ ...bare, state: undefined }), 200, true],
    ['an unregistered return URL', () => ({ post_logout_redirect_uri: `${BYE}/bad` }), 400, false],
    ['a query added to the return URL', () => ({ post_logout_redirect_uri: `${BYE}?foo=bar` }), 400, false],
    ['a return URL but no hint', () => ({ id_token_hint: undefined }), 400, false],
    ['an unsigned hint', (token) => ({ id_token_hint: new UnsecuredJWT(decodeJwt(token)).encode() }), 400, false],
    ["a hint under another's key", async (token) => ({ id_token_hint: await forged(token) }), 400, false],
  ])('with %s', async (_, change, ending, isSignedOut) => {
    expect(await logOut(change)).toEqual([ending, isSignedOut]);
  });
});
