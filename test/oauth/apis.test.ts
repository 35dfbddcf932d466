import { decodeJwt } from 'jose';
import { afterAll, expect, test } from 'vitest';
import { loadSettings } from '../../shared/config/load.ts';
import { call, expectError, pkce, signedIn, unique, withQuery } from '../support/person.ts';
import { startSelfsame } from '../support/server.ts';
import { answerOf, apiEnv, BACK, clientEnv } from './clients.ts';

const [NOTES, FILES, PAYROLL] = ['https://notes.example', 'https://files.example/v1', 'https://payroll.example'];
const client_secret = 'shop-secret-0123456789';
const server = await startSelfsame((url) => ({
  ...clientEnv('shop', { SECRET: client_secret, AUDIENCE: `${NOTES} ${FILES} ${url}`, SCOPES: 'account' }),
  ...apiEnv('notes', { URL: NOTES, SCOPES: 'notes:read' }),
  ...apiEnv('files', { URL: FILES }),
  ...apiEnv('payroll', { URL: PAYROLL, THIRD_PARTY: 'true' }),
}));
afterAll(server.stop);

const asked = { client_id: 'shop', redirect_uri: BACK, response_type: 'code', idp: 'tmi' };
const authorize = async (resource) =>
  answerOf(await server.browser().open(withQuery('/oauth2/authorize', { ...asked, login_hint: unique(), resource })));
const token = (json) => call(server, 'POST', '/oauth2/token', { json: { client_id: 'shop', client_secret, ...json } });
const exchange = ({ code }, resource) =>
  token({ grant_type: 'authorization_code', redirect_uri: BACK, code, resource });
const refresh = ({ json }, resource) =>
  token({ grant_type: 'refresh_token', refresh_token: json.refresh_token, resource });
const audienceOf = ({ json }) => decodeJwt(json.access_token).aud;

test('a grant for one API stays there, at the exchange, at a refresh and through a step-up', async () => {
  const code = await authorize('https://NOTES.example/');
  expectError(await exchange(code, FILES), 400, 'invalid_target');
  const first = await exchange(code);
  expectError(await refresh(first, FILES), 400, 'invalid_target');
  const second = await refresh(first, NOTES);
  const { access_token } = second.json;
  expectError(await call(server, 'GET', '/me', { token: access_token }), 401, 'invalid_token');
  const stepUp = withQuery('/oauth2/step_up', { redirect_uri: BACK });
  const fresh = answerOf(await server.browser().open(stepUp, { headers: { authorization: `Bearer ${access_token}` } }));
  expect([first, second, await refresh(second), await exchange(fresh)].map(audienceOf)).toEqual(Array(4).fill([NOTES]));
});

test("a grant for no API in particular gives a token for any one of its client's", async () => {
  const first = await exchange(await authorize(), NOTES);
  const second = await refresh(first, FILES);
  expectError(await refresh(second, PAYROLL), 400, 'invalid_target');
  expect([first, second, await refresh(second)].map(audienceOf)).toEqual([
    [NOTES],
    [FILES],
    [NOTES, FILES, server.url],
  ]);
});

test('an API that the client does not list is refused, and a resource that is no API is ignored', async () => {
  expect((await authorize(PAYROLL)).error).toBe('invalid_target');
  expect(audienceOf(await exchange(await authorize('urn:unknown'), 'urn:other'))).toHaveLength(3);
  const byDefault = { idp: 'tmi', client_callback: 'http://127.0.0.1/back', ...pkce().query, resource: NOTES };
  expectError(await call(server, 'GET', withQuery('/oauth2/authorize', byDefault)), 400, 'invalid_target');
  const credential = { ...(await (await signedIn(server)).credential()), grant_type: 'client_credentials' };
  expectError(await token({ ...credential, resource: NOTES }), 400, 'invalid_target');
  expect(audienceOf(await token({ ...credential, resource: 'urn:unknown' }))).toEqual([server.url]);
});

test('features that are off are not in discovery, and their routes answer 404', async () => {
  const { json } = await call(server, 'GET', '/.well-known/openid-configuration');
  expect(JSON.stringify(json)).not.toMatch(/device|registration|metadata_document|consent|private_key_jwt/);
  expect(json.scopes_supported).toContain('notes:read');
  const routes = [
    'POST /oauth2/device_authorization',
    'POST /oauth2/register',
    'GET /me/consents',
    'DELETE /me/consents/x',
  ];
  for (const route of [...routes, 'GET /device', 'POST /device', 'GET /consent', 'POST /consent'])
    expectError(await call(server, ...route.split(' ')), 404, 'not_found');
  expectError(
    await token({ grant_type: 'urn:ietf:params:oauth:grant-type:device_code' }),
    400,
    'unsupported_grant_type',
  );
  const byUrl = withQuery('/oauth2/authorize', { ...asked, client_id: `${server.url}/client.json` });
  expect((await call(server, 'GET', byUrl)).json.error_description).toBe('client_id names no registered client.');
});

test('taking an API from a client ends its grants for that API', async () => {
  const tokens = await exchange(await authorize(NOTES));
  await server.restart({ OAUTH_CLIENTS_SHOP_AUDIENCE: FILES });
  expectError(await refresh(tokens), 400, 'invalid_grant');
});

test.each([
  [apiEnv('a', { NAME: 'A' }), 'OAUTH_APIS_A_URL: required'],
  [{ ...apiEnv('a', { URL: NOTES }), ...apiEnv('b', { URL: `${NOTES}/` }) }, 'OAUTH_APIS_B_URL: another API'],
  [apiEnv('a', { URL: NOTES, SCOPES: 'admin' }), 'OAUTH_APIS_A_SCOPES: "admin"'],
  ...['account', 'admin', 'provider_tokens', 'update:current_user_identities'].map((SCOPES) => [
    clientEnv('a', { THIRD_PARTY: 'true', SCOPES }),
    `OAUTH_CLIENTS_A_SCOPES: "${SCOPES}"`,
  ]),
  [{ SELFSAME_DYNAMIC_REGISTRATION: 'true', SELFSAME_JWT_SIGNING_METHOD: 'HS256' }, 'cannot verify HS256'],
])('the settings %j are refused', (env, problem) => {
  expect(() => loadSettings(env, 'local')).toThrow(problem);
});
