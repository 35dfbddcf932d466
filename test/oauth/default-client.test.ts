import { afterAll, describe, expect, test } from 'vitest';
import { auditOf, CALLBACK, call, expectError, Person, pkce, signedIn, unique, withQuery } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

const APP = 'https://app.example.org';
const a = await startOidcProvider('a');
const server = await startSelfsame({
  ...a.env,
  SELFSAME_BUILD_MODE: 'production',
  SELFSAME_CORS_ALLOWED_ORIGINS: APP,
  SELFSAME_OAUTH_CLIENT_CALLBACK_ALLOWLIST: `${CALLBACK}, ${APP}/auth/*`,
});
afterAll(() => Promise.all([server.stop(), a.stop()]));

const authorizeUrl = (changes = {}) =>
  withQuery('/oauth2/authorize', { idp: 'a', client_callback: CALLBACK, ...pkce().query, ...changes });
const authorize = (changes) => call(server, 'GET', authorizeUrl(changes));

describe('authorize', () => {
  test("returns a code of Selfsame's own, with the client's state and iss", async () => {
    const state = 'a b+c&d=é';
    const { location } = await new Person(server).authorize(a, unique(), { state });
    expect(Object.fromEntries(location.searchParams)).toEqual({
      code: expect.stringMatching(/^acct_/),
      state,
      iss: server.url,
    });
    expect(a.requests.findLast(({ pathname }) => pathname === '/auth').searchParams.get('state')).not.toBe(state);
  });

  test.each([
    'https://evil.example/auth/x',
    `${APP}.evil.example/auth/x`,
    `${APP}@evil.example/auth/x`,
    `${APP}/auth/../admin`,
    `${APP}/authority`,
    `${APP}/auth/x#fragment`,
    `${CALLBACK}?extra=1`,
    'http://127.0.0.1:4201/callback',
    'javascript:alert(1)',
    '/relative',
  ])('never redirects to %s', async (url) => {
    expectError(await authorize({ client_callback: url }), 400, 'invalid_request');
  });

  test('accepts any path below a listed folder', async () => {
    expect((await authorize({ client_callback: `${APP}/auth/deep/er?x=1` })).status).toBe(302);
  });

  test.each([
    [{ code_challenge: undefined }, 'invalid_request', /code_challenge is required/],
    [{ code_challenge: 'short' }, 'invalid_request', /43 characters/],
    [{ code_challenge_method: 'plain' }, 'invalid_request', /S256/],
    [{ code_challenge_method: undefined }, 'invalid_request', /S256/],
    [{ client_callback: undefined }, 'invalid_request', /client_callback is required/],
    [{ state: 'x'.repeat(4097) }, 'invalid_request', /state must be at most 4096/],
    [{ state: 'a\u0000b' }, 'invalid_request', /state must be text/],
    [{ max_age: '-1' }, 'invalid_request', /max_age must be a whole number/],
    [{ idp: 'nobody' }, 'invalid_provider', /idp/],
    [{ idp: 'tmi' }, 'invalid_provider', /idp/],
    [{ response_type: 'token' }, 'unsupported_response_type', /code/],
    [{ client_id: 'nobody' }, 'invalid_client', /client_id/],
  ])('refuses %j and names the cause', async (changes, error, cause) => {
    const reply = await authorize(changes);
    expectError(reply, 400, error);
    expect(reply.json.error_description).toMatch(cause);
  });

  test('refuses a repeated parameter', async () => {
    expect((await call(server, 'GET', `${authorizeUrl()}&idp=a`)).json.error_description).toMatch(/"idp" is repeated/);
  });

  test('lets two tabs sign in at once', async () => {
    const person = new Person(server);
    const tabs = await Promise.all([1, 2].map(() => person.browser.request(authorizeUrl())));
    for (const tab of tabs) {
      const finished = await person.visit(tab.location.href, a, 'two-tabs');
      expect(finished.headers.getSetCookie().join()).toMatch(/selfsame_session=acct_/);
    }
  });

  test('signs in a client that keeps no cookies', async () => {
    const { verifier, query } = pkce();
    const { location } = await call(server, 'GET', await a.signIn((await authorize(query)).location.href, unique()));
    expect((await new Person(server).exchange({ code: location.searchParams.get('code'), verifier })).status).toBe(200);
  });
});

describe('the token endpoint', () => {
  const send = (body, type) =>
    server.fetch('/oauth2/token', { method: 'POST', body, headers: { 'content-type': type } });
  const [JSON_TYPE, FORM] = ['application/json', 'application/x-www-form-urlencoded'];

  test.each([
    ['{"grant_type":', JSON_TYPE, 400, /not valid JSON/],
    ['[]', JSON_TYPE, 400, /must be a JSON object/],
    ['{}', JSON_TYPE, 400, /grant_type is required/],
    ['{"grant_type":7}', JSON_TYPE, 400, /grant_type must be a string/],
    ['grant_type=password', FORM, 400, /grant_type must be/],
    ['grant_type=authorization_code', FORM, 400, /code is required/],
    ['grant_type=authorization_code&code=x', FORM, 400, /code_verifier is required/],
    ['grant_type=authorization_code&code=x&code_verifier=short', FORM, 400, /43 to 128/],
    ['grant_type=refresh_token', FORM, 400, /refresh_token is required/],
    ['grant_type=a&grant_type=b', FORM, 400, /repeated/],
    ['<grant/>', 'text/xml', 415, /Content-Type/],
  ])('answers %s with a refusal that names the cause', async (body, type, status, cause) => {
    const reply = await send(body, type);
    expect([reply.status, (await reply.json()).error_description]).toEqual([status, expect.stringMatching(cause)]);
  });

  test('takes a body of 64 KiB, and no more', async () => {
    const sized = (bytes) => send('grant_type=password&pad='.padEnd(bytes, 'x'), FORM);
    expect([(await sized(65_536)).status, (await sized(65_537)).status]).toEqual([400, 413]);
  });
});

describe('cookies', () => {
  test('are HttpOnly, with the documented reach, and authenticate a request unless it has a Bearer token', async () => {
    const [person, other] = [new Person(server), await signedIn(server, a, 'other')];
    const cookies = (await person.trySignIn(a, 'cookies')).headers.getSetCookie();
    expect(cookies).toEqual([
      expect.stringMatching(/^tmi_access_token=ey.*; Max-Age=3600; Path=\/; HttpOnly; SameSite=Lax$/),
      expect.stringMatching(/^tmi_refresh_token=rt.*; Path=\/oauth2; HttpOnly; SameSite=Strict$/),
    ]);
    const meWith = (token) => person.browser.request('/me', { headers: token && { authorization: `Bearer ${token}` } });
    expect([(await meWith()).json.provider_id, (await meWith(other.token)).json.provider_id]).toEqual([
      'cookies',
      'other',
    ]);
    expectError(await meWith('wrong'), 401, 'invalid_token');
  });

  test('stay within 4,096 bytes: many groups are flagged, and served from userinfo', async () => {
    const groups = Array.from({ length: 150 }, (_, i) => `a-group-with-a-rather-long-name-${i}`);
    a.people.joiner = { groups };
    const person = new Person(server);
    const cookies = (await person.trySignIn(a, 'joiner')).headers.getSetCookie();
    expect(cookies.map(({ length }) => length <= 4096)).toEqual([true, true]);
    expect([person.claims.groups, person.claims.groups_omitted]).toEqual([undefined, true]);
    expect((await person.api('GET', '/oauth2/userinfo')).json.groups).toEqual(groups);
  });

  test.each([{ origin: 'https://evil.example' }, { origin: 'null' }, { 'sec-fetch-site': 'same-site' }])(
    'authenticate no write that comes with %j',
    async (foreign) => {
      const person = await signedIn(server, a, unique());
      const cookie = `tmi_access_token=${person.token}; tmi_refresh_token=${person.tokens.refresh_token}`;
      for (const path of ['/me/logout', '/oauth2/refresh']) {
        expect((await server.fetch(path, { method: 'POST', headers: { cookie, ...foreign } })).status).toBe(403);
      }
      expect((await server.fetch('/me/logout', { method: 'POST', headers: { cookie, origin: APP } })).status).toBe(204);
    },
  );

  test("are not set by another site's form, which could sign a browser in as someone else", async () => {
    const { code, verifier } = await new Person(server).authorize(a, unique());
    const form = { grant_type: 'authorization_code', code, code_verifier: verifier };
    const reply = await call(server, 'POST', '/oauth2/token', { form, headers: { origin: 'https://evil.example' } });
    expect([reply.status, reply.headers.getSetCookie()]).toEqual([200, []]);
  });
});

test('CORS allows the listed origins, with credentials, on preflights and on errors', async () => {
  for (const method of ['OPTIONS', 'GET']) {
    const from = async (origin) => (await server.fetch('/me', { method, headers: { origin } })).headers;
    expect(Object.fromEntries(await from(APP))).toMatchObject({
      'access-control-allow-origin': APP,
      'access-control-allow-credentials': 'true',
      vary: 'Origin',
    });
    expect((await from('https://evil.example')).get('access-control-allow-origin')).toBeNull();
  }
});

describe('freshness', () => {
  test("auth_time is the provider's own, so its old session is stale at once", async () => {
    const longAgo = Math.floor(Date.now() / 1000) - 500;
    a.people.returning = { auth_time: longAgo };
    const person = await signedIn(server, a, 'returning');
    expect(person.claims.auth_time).toBe(longAgo);
    expectError(await person.startLink(a), 401, 'insufficient_user_authentication');
  });

  test.each([{ max_age: '100' }, { prompt: 'login' }])('a provider that ignores %j signs nobody in', async (demand) => {
    a.people.ignoring = { auth_time: Math.floor(Date.now() / 1000) - 500 };
    const person = new Person(server);
    const { location } = await person.browser.request(authorizeUrl(demand));
    for (const name of ['prompt', 'max_age']) location.searchParams.delete(name);
    expect((await person.visit(location.href, a, 'ignoring')).location.searchParams.get('error')).toBe(
      'login_required',
    );
  });

  test("stepping up with another person's identity gives identity_mismatch, and is audited", async () => {
    const person = await signedIn(server, a, unique());
    await signedIn(server, a, 'somebody');
    expectError(await person.stepUp(a, 'somebody'), 400, 'identity_mismatch');
    expect(a.requests.findLast(({ pathname }) => pathname === '/auth').search).toMatch(
      /prompt=login.*max_age=0|max_age=0.*prompt=login/,
    );
    expect((await auditOf(server, person.claims.account_id)).at(-1).event).toBe('auth.step_up_rejected');
  });

  test('single sign-on keeps auth_time, and a step-up does not freshen a copy of the old cookie', async () => {
    const person = await signedIn(server, a, 'stepper');
    const [{ auth_time: first, sid }, copy] = [person.claims, person.browser.cookie('selfsame_session')];
    advanceClock(400);
    await person.stepUp(a, 'stepper');
    const claimsFrom = async (cookie) => {
      const [{ verifier, query }, holder] = [pkce(), new Person(server)];
      const { location } = await call(server, 'GET', authorizeUrl({ ...query, idp: undefined }), {
        headers: { cookie: `selfsame_session=${cookie}` },
      });
      await holder.exchange({ code: location.searchParams.get('code'), verifier });
      return holder.claims;
    };
    expect(await claimsFrom(copy)).toMatchObject({ auth_time: first, sid });
    expect((await claimsFrom(person.browser.cookie('selfsame_session'))).auth_time).toBeGreaterThanOrEqual(first + 400);
  });

  test('a guessed sign-in cookie for a known session is worth nothing', async () => {
    const { account_id, sid } = (await signedIn(server, a, unique())).claims;
    const headers = { cookie: `selfsame_session=${account_id}.${sid}.${'g'.repeat(43)}` };
    const { location } = await call(server, 'GET', authorizeUrl({ idp: undefined, prompt: 'none' }), { headers });
    expect(location.searchParams.get('error')).toBe('login_required');
  });
});

test('with FRAGMENT_TOKENS, response_type=token delivers tokens in the fragment', async () => {
  await server.restart({ SELFSAME_FRAGMENT_TOKENS: 'true' });
  const { location } = await new Person(server).authorize(a, unique(), { response_type: 'token', state: 's' });
  const fragment = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
  expect([location.search, fragment]).toMatchObject(['', { token_type: 'Bearer', expires_in: '3600', state: 's' }]);
  expect((await call(server, 'GET', '/me', { token: fragment.access_token })).status).toBe(200);
});

test("over HTTPS, Selfsame's own cookies are __Host- and ignore COOKIE_DOMAIN", async () => {
  await server.restart({ SELFSAME_ISSUER: 'https://id.example.org', SELFSAME_COOKIE_DOMAIN: '.example.org' });
  const [mark] = (await authorize()).headers.getSetCookie();
  expect(mark).toMatch(/^__Host-selfsame_browser_\w+=[\w-]{43}; Max-Age=\d+; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
});
