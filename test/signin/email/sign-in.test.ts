import { afterAll, expect, test } from 'vitest';
import { CALLBACK, expectError, Person, pkce, signedIn, times, withQuery } from '../../support/person.ts';
import { advanceClock, startSelfsame } from '../../support/server.ts';
import {
  addressToken,
  askForCode,
  codeFor,
  confirmCode,
  linker,
  linkWith,
  mailTo,
  newAddress,
  newNetwork,
  otherThan,
} from './mailbox.ts';

const server = await startSelfsame();
afterAll(server.stop);

async function withLinkedAddress() {
  const [owner, address] = [await linker(server), newAddress()];
  expect((await linkWith(server, owner.token, await addressToken(server, address))).status).toBe(200);
  return { owner, address };
}

/** The hosted page of a new flow, and what a person can do there. */
async function atPage(person = new Person(server), path = '/oauth2/authorize', headers = {}) {
  const { verifier, query } = pkce();
  const url = withQuery(path, { idp: 'email', client_callback: CALLBACK, ...query });
  const page = await person.browser.open(url, { headers });
  const csrf = /name="csrf" value="([^"]+)"/.exec(page.text)[1];
  const post = (form, network) => person.browser.open(page.url, { form: { csrf, ...form }, headers: network });
  return {
    page,
    person,
    post,
    send: (email, network = newNetwork()) => post({ action: 'send', email }, network),
    enter: (otp) => post({ action: 'verify', otp }),
    exchange: ({ location }) => person.exchange({ code: location.searchParams.get('code'), verifier }),
  };
}

async function signInByCode(address, person, ...rest) {
  const flow = await atPage(person, ...rest);
  const sent = await flow.send(address);
  expect(sent.status, sent.text).toBe(200);
  const ended = await flow.enter(codeFor(server, address));
  return { ...flow, ended };
}

test('a linked address signs in to its account, and unlinking it ends that session alone', async () => {
  const { owner, address } = await withLinkedAddress();
  const { person, ended, exchange } = await signInByCode(address);
  await exchange(ended);
  expect(person.claims).toMatchObject({ account_id: owner.claims.account_id, idp: 'tmi', auth_time_proven: true });
  await owner.api('DELETE', `/me/identities/${(await owner.identities()).linked[0].id}`);
  expect([await person.isSignedIn(), await owner.isSignedIn()]).toEqual([false, true]);
});

test('an unknown address is treated like a known one until its code has been entered, and makes no account', async () => {
  const accounts = (await server.table.items('account#')).length;
  const { ended } = await signInByCode(newAddress());
  expect(ended.location.searchParams.get('error')).toBe('access_denied');
  expect(await server.table.items('account#')).toHaveLength(accounts);
});

test("an account's own address is no way in until it has been linked", async () => {
  const { ended, exchange } = await signInByCode((await signedIn(server)).claims.email);
  expectError(await exchange(ended), 409, 'account_conflict');
});

test('a wrong code shows the page again, and the sixth try fails even when it is right', async () => {
  const [{ address }, flow] = [await withLinkedAddress(), await atPage()];
  await flow.send(address);
  const code = codeFor(server, address);
  expect((await flow.enter(otherThan(code))).text).toMatch(/4 tries are left.*name="otp"/s);
  await times(4, () => flow.enter(otherThan(code)));
  expect((await flow.enter(code)).status).toBe(400);
  await flow.send(address);
  expect((await flow.exchange(await flow.enter(codeFor(server, address)))).status).toBe(200);
});

test('a sign-in code is good in its own flow and browser only, where no stranger can burn it', async () => {
  const [{ address }, own, strangers] = [await withLinkedAddress(), await atPage(), await atPage()];
  await own.send(address);
  const code = codeFor(server, address);
  expect((await strangers.enter(code)).status).toBe(400);
  expectError(await confirmCode(server, address, code), 400, 'invalid_verification_code');
  const csrf = /name="csrf" value="([^"]+)"/.exec(strangers.page.text)[1];
  const form = { csrf, action: 'verify', otp: code };
  expect((await strangers.person.browser.open(own.page.url, { form })).status).toBe(403);

  await strangers.send(address);
  await askForCode(server, address);
  await times(6, () => Promise.all([strangers.enter(otherThan(code)), confirmCode(server, address, otherThan(code))]));
  expect((await own.exchange(await own.enter(code))).status).toBe(200);
});

test('asking for codes locks nobody out from one network, and from many not a browser that has signed in', async () => {
  const { address } = await withLinkedAddress();
  const [strangers, network] = [await atPage(), newNetwork()];
  await times(6, () => askForCode(server, address));
  for (let i = 0; i < 5; i++) await strangers.send(address, network);
  expect((await strangers.send(address, network)).status).toBe(429);
  const { person } = await signInByCode(address);

  const before = mailTo(server, address).length;
  for (let i = 0; i < 25; i++) await strangers.send(address);
  expect(mailTo(server, address).length - before).toBe(30 - 6);
  const elsewhere = (await signInByCode(newAddress())).person;
  expect((await (await atPage(elsewhere)).send(address)).status).toBe(429);
  const { ended, exchange } = await signInByCode(address, person);
  expect((await exchange(ended)).status).toBe(200);
});

test('browsers that have signed in share one budget, so collecting them buys no more guesses', async () => {
  const { address } = await withLinkedAddress();
  const known = [(await signInByCode(address)).person, (await signInByCode(address)).person];
  const before = mailTo(server, address).length;
  for (const person of known) {
    const page = await atPage(person);
    for (let i = 0; i < 5; i++) await page.send(address);
  }
  expect(mailTo(server, address).length - before).toBe(5);
});

test("a step-up by code freshens the session, and someone else's address does not", async () => {
  const [{ owner, address }, other] = [await withLinkedAddress(), await withLinkedAddress()];
  const { sid, auth_time: before } = owner.claims;
  advanceClock(400);
  const stepUp = async (through) => {
    const bearer = { authorization: `Bearer ${owner.token}` };
    const { ended, exchange } = await signInByCode(through, owner, '/oauth2/step_up', bearer);
    return exchange(ended);
  };
  expectError(await stepUp(other.address), 400, 'identity_mismatch');
  await stepUp(address);
  expect(owner.claims.sid).toBe(sid);
  expect(owner.claims.auth_time).toBeGreaterThanOrEqual(before + 400);
});

test("the hosted page links an address, in the account's own browser only", async () => {
  const person = await signedIn(server);
  const walk = async (browser, email) => {
    const started = await person.api('POST', '/me/identities/link/start?idp=email');
    const asked = await browser.submit(await browser.open(started.json.authorize_url), { email });
    return browser.submit(asked, { otp: codeFor(server, email) });
  };
  expect((await walk(server.browser(), newAddress())).url.searchParams.get('error')).toBe('link_browser_mismatch');
  const address = newAddress();
  await person.browser.submit(await walk(person.browser, address), {}, { form: 'confirm', until: '/account' });
  expect((await person.identities()).linked).toMatchObject([{ provider: 'email', email: address }]);
});

test('a person can correct the address, or cancel and go back to the client', async () => {
  const flow = await atPage();
  const refused = await flow.send('"><b>mira');
  expect([refused.status, refused.text.includes('"><b>')]).toEqual([400, false]);
  await flow.send(newAddress());
  expect((await flow.post({ action: 'change' })).text).toContain('type="email"');
  expect((await flow.post({ action: 'cancel' })).location.searchParams.get('error')).toBe('access_denied');
});

test("the page does not answer another provider's flow", async () => {
  const browser = server.browser();
  const started = await browser.request(
    withQuery('/oauth2/authorize', { idp: 'tmi', client_callback: CALLBACK, ...pkce().query }),
  );
  const flow = started.location.searchParams.get('state');
  expectError(await browser.request(withQuery('/email/sign-in', { flow })), 400, 'invalid_state');
});

test('with EMAIL_SIGN_UP, an unknown address makes an account', async () => {
  await server.restart({ SELFSAME_EMAIL_SIGN_UP: 'true' });
  const address = newAddress();
  const { person, ended, exchange } = await signInByCode(address);
  await exchange(ended);
  expect(person.claims).toMatchObject({ idp: 'email', email: address, email_verified: true });
});

test('with the provider off, no code is sent', async () => {
  await server.restart({ SELFSAME_EMAIL_SIGN_UP: 'false', OAUTH_PROVIDERS_EMAIL_ENABLED: 'false' });
  expectError(await askForCode(server, newAddress()), 400, 'invalid_provider');
});
