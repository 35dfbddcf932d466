import { decodeJwt } from 'jose';
import * as oidc from 'openid-client';
import { afterAll, expect, test } from 'vitest';
import { auditOf, call, expectError, signedIn, tally, times } from '../support/person.ts';
import { advanceClock, isTableWrite, SOURCE_IP_HEADER, startSelfsame } from '../support/server.ts';
import { apiEnv, clientEnv, discover, holdWrites } from './clients.ts';

const API = 'https://notes.example/api';
const SECRET = 'television-secret-0123456789';
const server = await startSelfsame({
  OAUTH_CLIENTS_CLI_DEVICE_FLOW: 'true',
  OAUTH_CLIENTS_CLI_NAME: 'Notes CLI',
  OAUTH_CLIENTS_CLI_AUDIENCE: `${API} https://other.example`,
  ...clientEnv('tv', { SECRET, DEVICE_FLOW: 'true' }),
  ...clientEnv('theirs', { DEVICE_FLOW: 'true', THIRD_PARTY: 'true' }),
  ...clientEnv('web'),
  ...apiEnv('notes', { URL: API, THIRD_PARTY: 'true' }),
});
afterAll(server.stop);

const GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const ask = (form, headers) => call(server, 'POST', '/oauth2/device_authorization', { form, headers });

async function start(client_id = 'cli', form = {}) {
  const { json } = await ask({ client_id, ...form });
  const poll = (more) =>
    call(server, 'POST', '/oauth2/token', {
      form: { grant_type: GRANT, client_id, device_code: json.device_code, ...more },
    });
  return { ...json, poll };
}

async function answer({ browser }, { verification_uri_complete: url }, action = 'allow') {
  return browser.submit(await browser.open(url), {}, { form: `value="${action}"` });
}

test('openid-client gets tokens once the person has signed in, been asked, and allowed it', async () => {
  const config = await discover(server, 'cli');
  const device = await oidc.initiateDeviceAuthorization(config, { scope: 'openid email', resource: API });
  const browser = server.browser();
  const question = await browser.submit(await browser.open(device.verification_uri_complete), {
    login_hint: 'dev-ice',
  });
  for (const shown of ['Notes CLI', device.user_code, API, 'See your e-mail address'])
    expect(question.text).toContain(shown);
  await browser.submit(question, {}, { form: 'value="allow"' });

  const tokens = await oidc.pollDeviceAuthorizationGrant(config, { ...device, interval: 0 });
  expect([tokens.claims().email, decodeJwt(tokens.access_token).aud]).toEqual(['dev-ice@tmi.local', [API]]);
  expect((await auditOf(server, tokens.claims().sub)).at(-1).event).toBe('auth.device_allow');
  await oidc.refreshTokenGrant(config, tokens.refresh_token);
});

test('a device waits, is slowed down, and then expires; opening its link allows nothing', async () => {
  const [device, { browser }] = [await start(), await signedIn(server)];
  const question = await browser.open(device.verification_uri_complete);
  expect((await browser.submit(question, { csrf: 'guessed' })).status).toBe(403);
  expectError(await device.poll(), 400, 'authorization_pending');
  expectError(await device.poll(), 400, 'slow_down');
  advanceClock(5);
  expectError(await device.poll(), 400, 'authorization_pending');
  advanceClock(600);
  expect((await browser.open(device.verification_uri_complete)).status).toBe(400);
  expect((await browser.submit(question)).status).toBe(400);
  expectError(await device.poll(), 400, 'expired_token');
});

test('a code may be typed in any case, with spaces, and a denial is final', async () => {
  const [device, person] = [await start(), await signedIn(server)];
  const user_code = ` ${device.user_code.toLowerCase().replace('-', ' ')}`;
  const question = await person.browser.submit(await person.browser.open('/device'), { user_code });
  await person.browser.submit(question, {}, { form: 'value="deny"' });
  expect((await person.browser.submit(question, {}, { form: 'value="allow"' })).status).toBe(400);
  expect((await person.browser.open(device.verification_uri_complete)).status).toBe(400);
  expectError(await device.poll(), 400, 'access_denied');
  expect((await auditOf(server, person.claims.account_id)).at(-1).event).toBe('auth.device_deny');
});

test('once means once: of racing people one answers, and of racing polls one gets tokens', async () => {
  const [device, people] = [await start(), await times(4, () => signedIn(server))];
  const pages = await Promise.all(people.map(({ browser }) => browser.open(device.verification_uri_complete)));
  const undo = holdWrites(server, 'auth.device_allow', people.length);
  const answers = await Promise.all(people.map(({ browser }, i) => browser.submit(pages[i]))).finally(undo);
  expect(tally(answers)).toEqual({ 200: 1, 400: 3 });

  const release = holdWrites(server, '"spent"', 10);
  const polls = await times(10, () => device.poll()).finally(release);
  expect(tally(polls)).toEqual({ 200: 1, 400: 9 });
  const winner = people[answers.findIndex(({ status }) => status === 200)];
  expect(decodeJwt(polls.find(({ status }) => status === 200).json.access_token).sub).toBe(winner.claims.account_id);
  expectError(await device.poll(), 400, 'invalid_grant');
});

test('a lost reply does not spend the code for nothing', async () => {
  const device = await start();
  await answer(await signedIn(server), device);
  const fault = server.fault('lostReply', { when: isTableWrite });
  expect([(await device.poll()).status, fault.hits]).toEqual([200, 1]);
});

test('a device code works only whole, for its own client, and while the session that allowed it lives', async () => {
  const [device, person] = [await start(), await signedIn(server)];
  await answer(person, device);
  expectError(await device.poll({ device_code: `${device.device_code.split('.')[0]}.x` }), 400, 'invalid_grant');
  expectError(await device.poll({ client_id: 'tv', client_secret: SECRET }), 400, 'invalid_grant');
  await person.api('POST', '/me/logout');
  expectError(await device.poll(), 400, 'invalid_grant');
  expect(JSON.stringify(await server.table.items('code#'))).not.toContain(device.device_code.split('.')[1]);
});

test('only a client with DEVICE_FLOW may start, and with its secret if it has one', async () => {
  expectError(await ask({ client_id: 'web' }), 400, 'unauthorized_client');
  expectError(await ask({ client_id: 'tv' }), 401, 'invalid_client');
  expectError(await ask({ scope: 'openid' }), 401, 'invalid_client');
  expectError(await ask({ client_id: 'tv', client_secret: SECRET, resource: API }), 400, 'invalid_target');
});

test('allowing a third party is a consent, which can be withdrawn', async () => {
  const [device, person] = [await start('theirs', { resource: API }), await signedIn(server)];
  await answer(person, device);
  const { refresh_token } = (await device.poll()).json;
  const [{ id }] = (await person.api('GET', '/me/consents')).json.consents;
  await person.api('DELETE', `/me/consents/${id}`);
  const form = { grant_type: 'refresh_token', client_id: 'theirs', refresh_token };
  expectError(await call(server, 'POST', '/oauth2/token', { form }), 400, 'invalid_grant');
});

test('wrong codes are limited for an account and for a network, and right ones are not counted', async () => {
  const device = await start();
  const enter = ({ browser }, code, ip) =>
    browser.request(`/device?user_code=${code}`, { headers: { [SOURCE_IP_HEADER]: ip } });
  const [guesser, ...others] = await times(6, () => signedIn(server));
  for (let i = 0; i < 11; i++) expect((await enter(guesser, device.user_code, '192.0.2.1')).status).toBe(200);
  expect(tally(await times(12, () => enter(guesser, 'BBBB-BBBB', '192.0.2.1')))).toEqual({ 400: 10, 429: 2 });
  expect((await enter(guesser, device.user_code, '192.0.2.2')).status).toBe(429);
  for (let i = 0; i < 40; i++) await enter(others[i % 4], 'BBBB-BBBB', '192.0.2.1');
  expect((await enter(others[4], device.user_code, '192.0.2.1')).status).toBe(429);
  expect((await enter(others[4], device.user_code, '192.0.2.2')).status).toBe(200);
});

test('a network gets a hundred device codes at a time', async () => {
  const replies = [];
  while (replies.length < 101) replies.push(await ask({ client_id: 'cli' }, { [SOURCE_IP_HEADER]: '192.0.2.9' }));
  expect(tally(replies)).toEqual({ 200: 100, 429: 1 });
});
