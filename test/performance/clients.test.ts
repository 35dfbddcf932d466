// What the kinds of client cost. `round-trips.test.ts` has the same requests with all of this off.
import { afterAll, expect, test } from 'vitest';
import { answerOf, BACK, clientEnv } from '../oauth/clients.ts';
import { call, pkce, signedIn, withQuery } from '../support/person.ts';
import { startSelfsame } from '../support/server.ts';

const server = await startSelfsame({
  SELFSAME_DYNAMIC_REGISTRATION: 'true',
  ...clientEnv('own', { DEVICE_FLOW: 'true' }),
  ...clientEnv('partner', { THIRD_PARTY: 'true' }),
});
afterAll(server.stop);

const post = (path, json) => call(server, 'POST', `/oauth2/${path}`, { json });
const { client_id: registered } = (
  await post('register', { redirect_uris: [BACK], token_endpoint_auth_method: 'none' })
).json;

test.each([
  ['a first party', 'own', [2, 1, 2]],
  ['a third party in the settings', 'partner', [2, 1, 2]],
  ['a client that registered itself', registered, [3, 1, 3]],
])('the calls to the table of an exchange, a use and a refresh by %s', async (_, client_id, expected) => {
  const [{ browser }, { verifier, query }] = [await signedIn(server), pkce()];
  const asked = { client_id, redirect_uri: BACK, response_type: 'code', scope: 'openid', ...query };
  const page = await browser.open(withQuery('/oauth2/authorize', asked));
  const { code } = answerOf(page.location ? page : await browser.submit(page));
  const exchanged = await post('token', { grant_type: 'authorization_code', client_id, code, code_verifier: verifier });
  const { access_token: token, refresh_token } = exchanged.json;
  const replies = [
    exchanged,
    await call(server, 'GET', '/oauth2/userinfo', { token }),
    await post('token', { grant_type: 'refresh_token', client_id, refresh_token }),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200]);
  expect(replies.map((reply) => server.callsOf(reply).filter(({ service }) => service === 'dynamodb').length)).toEqual(
    expected,
  );
});
