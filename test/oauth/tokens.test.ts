import { createHmac, createPublicKey } from 'node:crypto';
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { afterAll, describe, expect, test } from 'vitest';
import { auditOf, CALLBACK, call, expectError, Person, signedIn, tally, times, unique } from '../support/person.ts';
import { advanceClock, isTableWrite, startSelfsame } from '../support/server.ts';

const server = await startSelfsame();
afterAll(server.stop);

const me = async (token) => (await call(server, 'GET', '/me', { token })).status;
const refreshWith = (token) => call(server, 'POST', '/oauth2/refresh', { json: { refresh_token: token } });
const refreshByCookie = (token) =>
  call(server, 'POST', '/oauth2/refresh', { headers: { cookie: `tmi_refresh_token=${token}` } });
const revoke = (token) => call(server, 'POST', '/oauth2/revoke', { form: { token } });
const events = async (person) => (await auditOf(server, person.claims.account_id)).map(({ event }) => event);

describe('an access token', () => {
  test('has the documented claims, and verifies against the published keys', async () => {
    const person = await signedIn(server, 'tmi', 'claims');
    const keys = createLocalJWKSet((await call(server, 'GET', '/.well-known/jwks.json')).json);
    const { payload } = await jwtVerify(person.token, keys, { issuer: server.url, audience: server.url });
    expect(payload).toMatchObject({
      sub: 'claims',
      email: 'claims@tmi.local',
      email_verified: true,
      idp: 'tmi',
      groups: [],
      tmi_is_administrator: false,
      tmi_is_security_reviewer: false,
      aud: [server.url],
      scope: 'openid profile email account admin',
      auth_time_proven: true,
      exp: payload.iat + 3600,
    });
    expect((await person.api('GET', '/oauth2/userinfo')).json).toMatchObject({ sub: 'claims', idp: 'tmi' });
    expect((await person.api('GET', '/me')).json).toMatchObject({
      provider_id: 'claims',
      account_id: payload.account_id,
    });
  });

  test('is refused with alg none, as an HMAC under the public key, or altered', async () => {
    const [person, other] = await times(2, () => signedIn(server));
    const [header, body, signature] = person.token.split('.');
    const headed = (alg) =>
      Buffer.from(JSON.stringify({ ...decodeProtectedHeader(person.token), alg })).toString('base64url');
    const [jwk] = (await call(server, 'GET', '/.well-known/jwks.json')).json.keys;
    const pem = createPublicKey({ key: jwk, format: 'jwk' }).export({ type: 'spki', format: 'pem' });
    const hmac = createHmac('sha256', pem)
      .update(`${headed('HS256')}.${body}`)
      .digest('base64url');
    const forged = [
      `${headed('none')}.${body}.`,
      `${headed('HS256')}.${body}.${hmac}`,
      `${header}.${other.token.split('.')[1]}.${signature}`,
      person.tokens.refresh_token,
      'a.b.c',
    ];
    for (const token of forged) expectError(await call(server, 'GET', '/me', { token }), 401, 'invalid_token');
    expectError(await call(server, 'GET', '/me'), 401, 'unauthorized');
  });
});

describe('once means once', () => {
  test('a code presented twenty times at once is spent once, and its tokens stay good', async () => {
    const person = new Person(server);
    const authorized = await person.authorize('tmi', unique());
    expect(tally(await times(20, () => person.exchange(authorized)))).toEqual({ 200: 1, 400: 19 });
    expect(await person.isSignedIn()).toBe(true);
  });

  test('a code replayed after the grace ends its grant, but only with the right verifier', async () => {
    const person = new Person(server);
    const authorized = await person.authorize('tmi', unique());
    await person.exchange(authorized);
    advanceClock(11);
    expectError(await person.exchange({ ...authorized, verifier: 'x'.repeat(43) }), 400, 'invalid_grant');
    expect(await person.isSignedIn()).toBe(true);
    expectError(await person.exchange(authorized), 400, 'invalid_grant');
    expect(await person.isSignedIn()).toBe(false);
    expect(await events(person)).toContain('auth.code_reuse');
  });

  test('a code needs its verifier and its redirect_uri, and a wrong one does not spend it', async () => {
    const { code, verifier } = await new Person(server).authorize('tmi', unique());
    const exchange = (fields) =>
      call(server, 'POST', '/oauth2/token', {
        form: { grant_type: 'authorization_code', code, code_verifier: verifier, ...fields },
      });
    expectError(await exchange({ code_verifier: 'y'.repeat(43) }), 400, 'invalid_grant');
    expectError(await exchange({ redirect_uri: `${CALLBACK}/other` }), 400, 'invalid_grant');
    expect((await exchange({ redirect_uri: CALLBACK })).status).toBe(200);
  });

  test('a refresh token presented twenty times at once is spent once, and nothing ends', async () => {
    const person = await signedIn(server);
    const replies = await times(20, () => refreshWith(person.tokens.refresh_token));
    expect(tally(replies)).toEqual({ 200: 1, 400: 19 });
    expect((await refreshWith(replies.find(({ status }) => status === 200).json.refresh_token)).status).toBe(200);
  });

  test('by cookie, every tab gets the same successor while that is unused', async () => {
    const old = (await signedIn(server)).tokens.refresh_token;
    const successors = new Set((await times(20, () => refreshByCookie(old))).map(({ json }) => json.refresh_token));
    expect([...successors]).toEqual([expect.stringMatching(/^rt\./)]);
    const third = await refreshWith([...successors][0]);
    const late = await refreshByCookie(old);
    expectError(late, 400, 'invalid_grant');
    expect(late.headers.getSetCookie()).toEqual([]);
    expect(await me(third.json.access_token)).toBe(200);
  });

  test('a refresh token reused after the grace ends its grant, however old it is, and is audited', async () => {
    const person = await signedIn(server);
    const first = person.tokens.refresh_token;
    await person.refresh();
    advanceClock(11);
    await person.refresh();
    const reused = await refreshByCookie(first);
    expectError(reused, 400, 'invalid_grant');
    expect(reused.headers.getSetCookie().join()).toMatch(/tmi_refresh_token=; Max-Age=0/);
    expect(await person.isSignedIn()).toBe(false);
    expectError(await person.refresh(), 400, 'invalid_grant');
    expect(await events(person)).toContain('auth.refresh_token_reuse');
  });

  test("a refresh token made up from an access token's claims ends nothing", async () => {
    const person = await signedIn(server);
    await person.refresh();
    advanceClock(11);
    const { account_id, sid, grant_id } = person.claims;
    const forged = ['rt', 'e30', account_id, sid, grant_id, 0, 'a'.repeat(43), 'b'.repeat(22)].join('.');
    expectError(await refreshWith(forged), 400, 'invalid_grant');
    await revoke(forged);
    expect(await person.isSignedIn()).toBe(true);
  });

  test('an expired state or code is dead while it is still in the table', async () => {
    const person = new Person(server);
    const authorized = await person.authorize('tmi', unique());
    const started = await person.browser.request(
      `/oauth2/authorize?idp=tmi&client_callback=${CALLBACK}&code_challenge=${'x'.repeat(43)}&code_challenge_method=S256`,
    );
    advanceClock(300);
    expectError(await person.exchange(authorized), 400, 'invalid_grant');
    advanceClock(300);
    expectError(await person.browser.request(started.location), 400, 'invalid_state');
  });

  test('no state, code, cookie, token or secret is stored', async () => {
    const person = new Person(server);
    const authorized = await person.authorize('tmi', unique());
    await person.exchange(authorized);
    const started = await person.startLink('tmi-b', unique());
    const secrets = [
      authorized.code,
      person.tokens.refresh_token.split('.').at(-2),
      person.browser.cookie('selfsame_session'),
      new URL(started.json.authorize_url).searchParams.get('state'),
      (await person.stageLink('tmi-b', unique())).pending_token,
      (await person.credential()).client_secret,
    ];
    const stored = JSON.stringify(await server.table.items());
    for (const secret of secrets) expect(stored).not.toContain(secret.slice(-43));
  });
});

describe('ended means ended', () => {
  test("logout ends the session's grants, its unspent codes and its sign-in cookie, and no other session", async () => {
    const name = unique();
    const [person, elsewhere] = [await signedIn(server, 'tmi', name), await signedIn(server, 'tmi', name)];
    const [first, cookie] = [person.tokens, person.browser.cookie('selfsame_session')];
    await person.stepUp('tmi', name);
    const sso = `/oauth2/authorize?client_callback=${CALLBACK}&code_challenge=${'x'.repeat(43)}&code_challenge_method=S256&prompt=none`;
    const withCookie = () => call(server, 'GET', sso, { headers: { cookie: `selfsame_session=${cookie}` } });
    expect((await withCookie()).location.searchParams.has('code')).toBe(true);

    expect((await person.browser.request('/me/logout', { method: 'POST' })).status).toBe(204);
    expect([await me(first.access_token), await me(person.token), await me(elsewhere.token)]).toEqual([401, 401, 200]);
    expectError(await person.refresh(), 400, 'invalid_grant');
    expect((await withCookie()).location.searchParams.get('error')).toBe('login_required');
    for (const name of ['selfsame_session', 'tmi_access_token']) expect(person.browser.cookie(name)).toBeUndefined();
  });

  test('a code from a session that has since ended gives nothing', async () => {
    const name = unique();
    const [person, late] = [await signedIn(server, 'tmi', name), new Person(server)];
    const authorized = await late.authorize('tmi', name);
    await person.api('DELETE', '/me/sessions');
    expectError(await late.exchange(authorized), 400, 'invalid_grant');
  });

  test.each(['access_token', 'refresh_token'])(
    "revoking the %s ends its grant, and not the session's others",
    async (kind) => {
      const name = unique();
      const person = await signedIn(server, 'tmi', name);
      const first = person.tokens;
      await person.stepUp('tmi', name);
      for (const token of [first[kind], first[kind], 'unknown']) expect((await revoke(token)).json).toEqual({});
      expect([await me(first.access_token), await me(person.token)]).toEqual([401, 200]);
      expectError(await refreshWith(first.refresh_token), 400, 'invalid_grant');
    },
  );

  test("a person lists their sessions and ends one or all, but not someone else's", async () => {
    const name = unique();
    const [one, two, three] = await times(3, () => signedIn(server, 'tmi', name));
    const [stranger, credential] = [await signedIn(server), await one.credential()];
    const listed = async () => (await one.api('GET', '/me/sessions')).json.sessions;
    expect((await listed()).filter(({ current }) => current)).toMatchObject([
      { id: one.claims.sid, providers: ['tmi'] },
    ]);

    const { sessions, next_cursor } = (await one.api('GET', '/me/sessions?limit=2')).json;
    expect([...sessions, ...(await one.api('GET', `/me/sessions?cursor=${next_cursor}`)).json.sessions]).toEqual(
      await listed(),
    );

    expectError(await stranger.api('DELETE', `/me/sessions/${two.claims.sid}`), 404, 'not_found');
    expect((await one.api('DELETE', `/me/sessions/${two.claims.sid}`)).status).toBe(204);
    expect([await two.isSignedIn(), await three.isSignedIn(), (await listed()).length]).toEqual([false, true, 2]);
    expect((await one.api('DELETE', '/me/sessions')).status).toBe(204);
    expect([await one.isSignedIn(), await three.isSignedIn(), (await credential.token()).status]).toEqual([
      false,
      false,
      200,
    ]);
  });

  test('deleting the account takes a sign-in through the primary, ends everything and frees all that it claimed', async () => {
    const [name, second] = [unique(), unique()];
    const person = await signedIn(server, 'tmi', name);
    await person.link('tmi-b', second);
    const [viaLinked, credential] = [await signedIn(server, 'tmi-b', second), await person.credential()];
    expectError(await viaLinked.api('DELETE', '/me'), 401, 'insufficient_user_authentication');
    expect((await person.api('DELETE', '/me')).status).toBe(204);
    expect([await person.isSignedIn(), await viaLinked.isSignedIn(), (await credential.token()).status]).toEqual([
      false,
      false,
      401,
    ]);

    await server.drain();
    const left = (await server.table.items()).filter((item) => JSON.stringify(item).includes(person.claims.account_id));
    expect(new Set(left.map(({ pk }) => pk.split('#')[0]))).toEqual(new Set(['audit', 'flow']));
    const again = await signedIn(server, 'tmi-b', name);
    expect(again.claims).toMatchObject({ preferred_username: name });
    expect(again.claims.account_id).not.toBe(person.claims.account_id);
  });
});

describe('a fault is never a verdict', () => {
  test.each(['conflict', 'throttle', 'error', 'lostReply'])(
    'a %s on each write of a sign-in, link and refresh is retried',
    async (kind) => {
      const met = new Set();
      const when = (call) => {
        const request = `${call.invocation?.requestId} ${call.action}`;
        return isTableWrite(call) && !met.has(request) && Boolean(met.add(request));
      };
      const fault = server.fault(kind, { when, times: 100 });
      const person = await signedIn(server);
      await person.link('tmi-b', unique());
      expect((await person.refresh()).status).toBe(200);
      fault.clear();
      expect(fault.hits).toBeGreaterThanOrEqual(8);
      expect(await events(person)).toEqual(['account.create', 'auth.identity_link_complete']);
    },
  );

  test('a store that stays down answers 503, clears no cookie and spends nothing', async () => {
    const person = await signedIn(server);
    const { pending_token: token } = await person.stageLink('tmi-b', unique());
    const fault = server.fault('conflict', { times: 1000 });
    const replies = await Promise.all([refreshByCookie(person.tokens.refresh_token), person.confirm(token)]);
    fault.clear();
    for (const reply of replies) {
      expectError(reply, 503, 'temporarily_unavailable');
      expect([reply.headers.get('retry-after'), reply.headers.getSetCookie()]).toEqual(['1', []]);
    }
    expect([(await person.refresh()).status, (await person.confirm(token)).status]).toEqual([200, 204]);
  });
});

test('each of the three lifetimes ends what it should', async () => {
  await server.restart({
    TMI_JWT_EXPIRATION_SECONDS: '60',
    TMI_REFRESH_TOKEN_DAYS: '1',
    TMI_SESSION_ABSOLUTE_LIFETIME_HOURS: '36',
  });
  const [busy, idle] = await times(2, () => signedIn(server));
  advanceClock(60);
  expect(await busy.isSignedIn()).toBe(false);
  advanceClock(20 * 3600);
  expect((await busy.refresh()).json.expires_in).toBe(60);
  advanceClock(5 * 3600);
  expectError(await idle.refresh(), 400, 'invalid_grant');
  expect((await busy.refresh()).status).toBe(200);
  advanceClock(11 * 3600);
  expectError(await busy.refresh(), 400, 'invalid_grant');
});
