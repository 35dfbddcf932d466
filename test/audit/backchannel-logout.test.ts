import { createRemoteJWKSet, decodeJwt, jwtVerify } from 'jose';
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { createVerifier } from '../../client/verify.ts';
import { ALERT_QUEUE } from '../../infra/aws/alert-queue.ts';
import { selfsame } from '../aws/cli.ts';
import { clientEnv, idOf, known, ok, startEdges } from '../edges/site.ts';
import { CALLBACK, call, signedIn, unique, withQuery } from '../support/person.ts';
import { advanceClock, isTableWrite } from '../support/server.ts';
import { providerEnv } from '../support/upstream.ts';
import { samlKeyPair, startSamlProvider } from '../support/upstream-saml.ts';
import { accept, startReceiver } from './receiver.ts';

const WORKER = 'events-backchannel-logout';
const [shop, wiki] = await Promise.all([startReceiver(), startReceiver()]);
const [theirs, ours] = await Promise.all([samlKeyPair(), samlKeyPair()]);
const campus = await startSamlProvider([theirs]);
const { server, admin, home, employeeWithALife, inClient, remove } = await startEdges({
  ...clientEnv('shop', { BACKCHANNEL_LOGOUT_URI: `${shop.url}/out?from=selfsame` }),
  ...clientEnv('wiki', { BACKCHANNEL_LOGOUT_URI: `${wiki.url}/out` }),
  ...providerEnv('SAML', 'campus', {
    IDP_METADATA_B64XML: Buffer.from(campus.metadata()).toString('base64'),
    SP_PRIVATE_KEY: ours.key,
    SP_CERTIFICATE: ours.certificate,
  }),
});
afterAll(() => Promise.all([shop.close(), wiki.close(), campus.stop()]));

beforeEach(() => {
  for (const receiver of [shop, wiki]) Object.assign(receiver, { answer: accept, received: [] });
});

const tokenIn = ({ body }) => new URLSearchParams(body).get('logout_token');
const claimsAt = (receiver) => receiver.received.map((request) => decodeJwt(tokenIn(request)));
const sidsAt = (receiver) => claimsAt(receiver).map(({ sid }) => sid);
const sessionsOf = (person) => server.table.items(`session#${idOf(person)}`);
const logOut = (person) => ok(person.api('POST', '/me/logout'), 204);
const refuse = (response) => response.writeHead(503).end();
const byWorker = (action) => (each) => each.function === WORKER && each.action === action;

async function after(seconds) {
  advanceClock(seconds);
  await server.drain();
}

/** Someone who is signed in to the shop. */
async function customer(signingIn = signedIn(server)) {
  const person = await signingIn;
  return Object.assign(person, { inShop: await inClient(person, 'shop') });
}

/** Someone who signed in to the shop through a second identity, and is `elsewhere` through the first. */
async function linkedCustomer() {
  const [elsewhere, subject] = [await customer(), unique()];
  const link = await elsewhere.link('tmi-b', subject);
  return Object.assign(await customer(signedIn(server, 'tmi-b', subject)), { elsewhere, link });
}

test('the logout token names the session and the subject of the ID token, and opens nothing', async () => {
  const person = await customer();
  await logOut(person);
  await server.drain();
  expect(shop.received).toMatchObject([
    { path: '/out?from=selfsame', headers: { 'content-type': 'application/x-www-form-urlencoded' } },
  ]);
  const token = tokenIn(shop.received[0]);
  const keys = createRemoteJWKSet(new URL('/.well-known/jwks.json', server.url));
  const { payload } = await jwtVerify(token, keys, { typ: 'logout+jwt' });
  const { iss, aud, sub, sid } = decodeJwt(person.inShop.tokens.id_token);
  expect(payload).toEqual({
    ...{ iss, aud, sub, sid },
    events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
    iat: expect.any(Number),
    exp: payload.iat + 120,
    jti: expect.any(String),
  });
  expect(wiki.received).toEqual([]);
  expect((await call(server, 'GET', '/oauth2/userinfo', { token })).status).toBe(401);
  expect((await server.fetch(withQuery('/oauth2/logout', { id_token_hint: token }))).status).toBe(400);
  const verify = createVerifier({ issuer: server.url, audience: 'shop', acceptJwtType: true });
  await expect(verify(token)).rejects.toThrow(/"typ"/);
});

describe('the client is told once, and the session is then deleted, after', () => {
  const user = (person) => `/admin/users/${idOf(person)}`;

  async function rebindable() {
    const preferred_username = unique();
    const again = () => signedIn(server, home, known(home, { preferred_username }));
    return Object.assign(await customer(again()), { again });
  }

  async function student() {
    const [browser, nameId] = [server.browser(), unique()];
    const metadata = await (await server.fetch('/saml/campus/metadata')).text();
    const { location } = await browser.open(withQuery('/saml/campus/login', { client_callback: CALLBACK }));
    const request = await campus.readRequest(metadata, location);
    const xml = await campus.respond(metadata, { request: request.id, nameId, sessionIndex: '_1' });
    const form = { SAMLResponse: Buffer.from(xml).toString('base64'), RelayState: request.relayState };
    await browser.open('/saml/acs', { form, from: campus.origin });
    return customer({ browser, logoutUrl: campus.logoutRequest(metadata, 'redirect', { nameId, sessionIndex: '_1' }) });
  }

  async function onPage({ browser }, path, form) {
    await browser.submit(await browser.open(path), {}, { form });
  }

  const employee = () => customer(employeeWithALife());
  test.each([
    ['POST /me/logout', customer, logOut],
    [
      'a logout with an ID token',
      customer,
      ({ inShop }) => server.fetch(withQuery('/oauth2/logout', { id_token_hint: inShop.tokens.id_token })),
    ],
    ['a logout that the person confirms', customer, (one) => onPage(one, '/oauth2/logout')],
    ['ending one session', linkedCustomer, (one) => one.elsewhere.api('DELETE', `/me/sessions/${one.claims.sid}`)],
    ['ending every session', customer, (one) => one.api('DELETE', '/me/sessions')],
    ["a SAML provider's logout", student, (one) => server.browser().request(one.logoutUrl)],
    ['an unlink', linkedCustomer, (one) => one.elsewhere.api('DELETE', `/me/identities/${one.link.id}`)],
    [
      "an administrator's unlink",
      linkedCustomer,
      (one) => admin.api('DELETE', `${user(one)}/identities/${one.link.id}`),
    ],
    ['a rebind', rebindable, (one) => one.again()],
    [
      'a recovery',
      employee,
      (one) => admin.api('POST', `${user(one)}/recovery`, { keep: [], primary: one.link.id, reason: 'Taken over' }),
    ],
    ['disabling', customer, (one) => admin.api('PATCH', user(one), { disabled: true })],
    ['deleting the account', customer, (one) => one.api('DELETE', '/me')],
    ["an administrator's deletion", customer, (one) => admin.api('DELETE', user(one))],
    ['removal from a tenant', employee, remove],
    ['leaving a tenant', employee, (one) => one.api('DELETE', '/me/tenants/acme')],
  ])('%s', async (_, start, end) => {
    const person = await start();
    const { sid, sub } = person.inShop.claims;
    await end(person);
    expect((await person.inShop.api('GET', '/oauth2/userinfo')).status).toBe(401);
    await server.drain();
    expect(claimsAt(shop)).toMatchObject([{ sid, sub }]);
    expect((await sessionsOf(person.inShop)).map(({ id }) => id)).not.toContain(sid);
  });
});

test('a change that ends no session tells nobody', async () => {
  const person = await customer();
  await ok(admin.api('PATCH', `/admin/users/${idOf(person)}`, { name: 'Renamed' }));
  await server.drain();
  expect([shop.received, await person.isSignedIn()]).toEqual([[], true]);
});

test('a client is told although its grant was revoked, and not at the revocation', async () => {
  const person = await customer();
  const form = { token: person.inShop.tokens.refresh_token, client_id: 'shop' };
  await ok(call(server, 'POST', '/oauth2/revoke', { form }));
  await server.drain();
  expect([shop.received, JSON.stringify((await sessionsOf(person))[0].grants)]).toEqual([
    [],
    expect.not.stringContaining('shop'),
  ]);
  await logOut(person);
  await server.drain();
  expect(sidsAt(shop)).toEqual([person.claims.sid]);
});

test('a client that signed in before it had a URI is told, by its grant', async () => {
  const person = await customer();
  await server.table.put({ ...(await sessionsOf(person))[0], clients: undefined });
  await logOut(person);
  await server.drain();
  expect(sidsAt(shop)).toEqual([person.claims.sid]);
});

test('a client whose code exchange was under way when the sessions ended is told too', async () => {
  const person = await customer();
  const [atWrite, swept, exchanged] = Array.from({ length: 3 }, () => Promise.withResolvers());
  onTestFinished(
    server.intercept(async (each, proceed) => {
      if (each.function === 'oauth2-token' && isTableWrite(each)) {
        atWrite.resolve();
        await swept.promise;
        return proceed().finally(exchanged.resolve);
      }
      const reply = await proceed();
      if (byWorker('Query')(each)) {
        swept.resolve();
        await exchanged.promise;
      }
      return reply;
    }),
  );
  const late = inClient(person, 'wiki');
  await atWrite.promise;
  await ok(person.api('DELETE', '/me/sessions'), 204);
  await Promise.all([late, server.drain()]);
  await server.drain();
  expect(sidsAt(wiki)).toEqual([person.claims.sid]);
});

test('a session that waits to be told of is over, and ends only once', async () => {
  const person = await customer();
  const outage = server.fault('crashBefore', { when: byWorker('SendMessage'), times: 100 });
  onTestFinished(outage.clear);
  const [held, release] = [[], Promise.withResolvers()];
  const undo = server.intercept(async (each, proceed) => {
    if (each.function !== 'me-logout' || !isTableWrite(each)) return proceed();
    if (held.push(each) === 2) release.resolve();
    return release.promise.then(proceed);
  });
  await Promise.all([logOut(person), logOut(person)]).finally(undo);
  await server.drain();
  await server.table.deleteExpired();
  expect(await sessionsOf(person)).toHaveLength(1);
  expect([await person.isSignedIn(), (await person.refresh()).status]).toEqual([false, 400]);
  const endings = server.events.filter(({ detail }) => detail.account_id === idOf(person));
  expect(endings.filter(({ detail }) => detail.event === 'auth.session_end')).toHaveLength(1);
  outage.clear();
  await after(ALERT_QUEUE.visibilitySeconds);
  expect(sidsAt(shop)).toEqual([person.claims.sid]);
});

test.each([
  ['crashAfter', 'UpdateItem'],
  ['crashBefore', 'SendMessage'],
  ['crashAfter', 'SendMessage'],
  ['crashAfter', 'DeleteItem'],
])("no logout of a deleted account is lost to the worker's %s %s", async (kind, action) => {
  const person = await customer();
  const crash = server.fault(kind, { when: byWorker(action) });
  await person.api('DELETE', '/me');
  await server.drain();
  await after(ALERT_QUEUE.visibilitySeconds);
  expect([crash.hits, new Set(sidsAt(shop)), await sessionsOf(person)]).toEqual([1, new Set([person.claims.sid]), []]);
});

test('sessions beyond the first block are reached', async () => {
  const person = await customer();
  const [stored] = await sessionsOf(person);
  // These sort first, and stay alive.
  const others = await person.link('tmi-b', unique());
  const ids = Array.from({ length: 250 }, (_, index) => `!${String(index).padStart(15, '0')}`);
  await Promise.all(ids.map((id) => server.table.put({ ...stored, sk: id, id })));
  await server.table.put({ ...stored, sk: '~last', id: '~last', through: new Set([others.id]) });
  await ok(person.api('DELETE', `/me/identities/${others.id}`), 204);
  await server.drain();
  expect(sidsAt(shop)).toEqual(['~last']);
});

test('a client that does not answer is passed over for a while, except at a last try', async () => {
  const [first, second] = [await customer(), await customer()];
  await inClient(second, 'wiki');
  shop.answer = () => {};
  await logOut(first);
  await server.drain();
  await logOut(second);
  await server.drain();
  expect([sidsAt(shop), sidsAt(wiki)]).toEqual([[first.claims.sid], [second.claims.sid]]);
  shop.answer = accept;
  const body = JSON.stringify({ logout: { clientId: 'shop', accountId: idOf(first), sessionId: 'last try' } });
  const attributes = { ApproximateReceiveCount: String(ALERT_QUEUE.maxReceives) };
  await server.invoke(WORKER, { Records: [{ messageId: '1', body, attributes }] });
  expect(sidsAt(shop)[1]).toBe('last try');
  await after(60);
  expect(sidsAt(shop).slice(2).sort()).toEqual([first.claims.sid, second.claims.sid].sort());
});

test('a redirect is a failure, and is not followed', async () => {
  const person = await customer();
  shop.answer = (response) => response.writeHead(307, { location: wiki.url }).end();
  await logOut(person);
  await server.drain();
  shop.answer = accept;
  await after(5);
  expect([shop.received.length, wiki.received]).toEqual([2, []]);
});

test('a client that stays down gets new tokens for two hours, alone; its logout then waits to be redriven', async () => {
  const person = await customer();
  await inClient(person, 'wiki');
  shop.answer = refuse;
  await logOut(person);
  await server.drain();
  expect(wiki.received).toHaveLength(1);
  for (let minutes = 0; minutes < 180; minutes += 1) await after(60);
  const tries = claimsAt(shop);
  expect(new Set(tries.map(({ jti }) => jti)).size).toBe(ALERT_QUEUE.maxReceives);
  expect(tries.at(-1).iat - tries[0].iat).toBeGreaterThan(2 * 3600);
  expect(server.local.storage.sqs.deadLogouts.messages).toHaveLength(1);
  expect(server.logs.at(-2).text).toMatch(/Logout not delivered.*"clientId":"shop".*answered 503/);

  shop.answer = accept;
  expect((await selfsame(server, 'alerts redrive')).output).toMatch(/1 logout is queued/);
  await server.drain();
  expect([shop.received.length, wiki.received.length]).toEqual([ALERT_QUEUE.maxReceives + 1, 1]);
  expect(server.local.storage.sqs.deadLogouts.messages).toEqual([]);
});

test('a logout for a client that no longer has a URI is dropped', async () => {
  const person = await customer();
  shop.answer = refuse;
  await logOut(person);
  await server.drain();
  await server.restart({ OAUTH_CLIENTS_SHOP_BACKCHANNEL_LOGOUT_URI: '' });
  await after(5);
  expect([shop.received.length, server.local.storage.sqs.logouts.messages]).toEqual([1, []]);
});

test('with no URI at all, a session lists no client, is deleted at once, and sets no worker off', async () => {
  await server.restart({
    OAUTH_CLIENTS_SHOP_BACKCHANNEL_LOGOUT_URI: '',
    OAUTH_CLIENTS_WIKI_BACKCHANNEL_LOGOUT_URI: '',
  });
  const person = await customer();
  expect((await sessionsOf(person))[0]).not.toHaveProperty('clients');
  const before = server.calls.length;
  await logOut(person);
  expect(await sessionsOf(person)).toEqual([]);
  await server.drain();
  const callers = new Set(server.calls.slice(before).map((each) => each.function));
  expect([callers, server.local.storage.sqs.logouts.messages]).toEqual([new Set(['me-logout', 'events-relay']), []]);
});
