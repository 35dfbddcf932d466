import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { createProtectedResource, createVerifier } from '../../client/verify.ts';
import { CALLBACK, signedIn } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { serve, signedInApplication } from './site.ts';

const SECRET = 'a-secret-of-more-than-thirty-two-characters';
const NOTES = 'https://notes.example.org/mcp';
const server = await startSelfsame({
  OAUTH_CLIENTS_SHOP_REDIRECT_URIS: CALLBACK,
  OAUTH_CLIENTS_SHOP_AUDIENCE: 'orders',
  OAUTH_CLIENTS_SHOP_SCOPES: 'orders:read',
  OAUTH_CLIENTS_AGENT_REDIRECT_URIS: CALLBACK,
  OAUTH_CLIENTS_AGENT_AUDIENCE: `${NOTES},https://bare.example.org/`,
  OAUTH_CLIENTS_AGENT_SCOPES: 'notes:read,notes:tag',
});
afterAll(server.stop);

const issuer = server.url;
const verify = createVerifier({ issuer });
const refusal = (code, status, message = /./) => ({ code, status, message: expect.stringMatching(message) });

async function tokensOf(clientId, scope) {
  let tokens = null;
  const store = { read: async () => tokens, write: async (next) => (tokens = next) };
  await signedInApplication(server, { clientId, scope, store });
  return tokens;
}

test("a person's and a machine's tokens pass, as a header or bare", async () => {
  const person = await signedIn(server);
  const machine = (await (await person.credential()).token()).json.access_token;
  const { account_id } = person.claims;
  expect(await verify(`bearer ${person.token}`)).toMatchObject({ account_id, sid: expect.any(String) });
  expect(await verify(machine)).toMatchObject({ account_id });
  await expect(verify(machine, { maxAge: 60 })).rejects.toMatchObject(refusal('forbidden', 403));
});

test.each([undefined, null, '', 'Bearer', 'Bearer ', 'Basic YTpi'])('%j is no token', async (header) => {
  await expect(verify(header)).rejects.toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer' } });
});

test('a token that was altered, unsigned or signed with a secret is refused', async () => {
  const { token, claims } = await signedIn(server);
  const [header, , signature] = token.split('.');
  const altered = Buffer.from(JSON.stringify({ ...claims, account_id: 'other' })).toString('base64url');
  const hmac = new SignJWT(claims).setProtectedHeader({ alg: 'HS256', typ: 'at+jwt' }).sign(Buffer.from(SECRET));
  for (const bad of ['x', `${header}.${altered}.${signature}`, new UnsecuredJWT(claims).encode(), await hmac]) {
    await expect(verify(bad)).rejects.toMatchObject(refusal('invalid_token', 401));
  }
});

test('audience, scope and kind of token must all fit', async () => {
  const tokens = await tokensOf('shop', 'openid orders:read');
  const orders = createVerifier({ issuer, audience: 'orders', introspect: true });
  expect(await orders(tokens.accessToken, { scope: 'orders:read openid' })).toMatchObject({ client_id: 'shop' });
  await expect(verify(tokens.accessToken)).rejects.toMatchObject(refusal('invalid_token', 401, /"aud"/));
  await expect(orders(tokens.accessToken, { scope: ['openid', 'orders'] })).rejects.toMatchObject({
    status: 403,
    headers: { 'www-authenticate': 'Bearer error="insufficient_scope", scope="openid orders"' },
  });
  await expect(createVerifier({ issuer, audience: 'shop' })(tokens.idToken)).rejects.toThrow(/"typ"/);
});

test('a sign-in goes stale, and then its token expires', async () => {
  const { token } = await signedIn(server);
  await verify(token, { maxAge: 60 });
  advanceClock(61);
  await expect(verify(token, { maxAge: 60 })).rejects.toMatchObject({
    status: 401,
    body: { error: 'insufficient_user_authentication', max_age: 60 },
  });
  advanceClock(3600);
  await expect(verify(token)).rejects.toMatchObject(refusal('invalid_token', 401, /expired/));
});

test('only introspection knows of a logout, and its failure is no verdict', async () => {
  const person = await signedIn(server);
  const asking = { introspect: true };
  const fault = server.fault('throttle', { times: Number.POSITIVE_INFINITY });
  onTestFinished(fault.clear);
  await expect(verify(person.token, asking)).rejects.toMatchObject(refusal('temporarily_unavailable', 503));
  fault.clear();
  await person.api('POST', '/me/logout');
  expect(await verify(person.token)).toMatchObject({ sid: person.claims.sid });
  await expect(verify(person.token, asking)).rejects.toMatchObject(refusal('invalid_token', 401, /ended/));
});

test('keys are fetched once, a failure to get them is a 503, and the right key does not excuse the issuer', async () => {
  const { token } = await signedIn(server);
  const keys = await (await server.fetch('/.well-known/jwks.json')).text();
  let fetches = 0;
  const mirror = await serve((_, response) => response.writeHead(++fetches === 1 ? 500 : 200).end(keys));
  onTestFinished(mirror.stop);
  const other = createVerifier({ issuer: mirror.url, audience: issuer });
  await expect(other(token)).rejects.toMatchObject(refusal('temporarily_unavailable', 503));
  await expect(other(token)).rejects.toThrow(/"iss"/);
  await expect(other(token)).rejects.toThrow(/"iss"/);
  expect(fetches).toBe(2);
});

test.each([
  ['ES256', {}, {}],
  ['HS256', { SELFSAME_JWT_SECRET: SECRET }, { secret: SECRET }],
])('%s tokens pass, but not with a wrong secret', async (method, settings, options) => {
  const signer = await startSelfsame({ SELFSAME_JWT_SIGNING_METHOD: method, ...settings });
  onTestFinished(signer.stop);
  const { token } = await signedIn(signer);
  expect(await createVerifier({ issuer: signer.url, ...options })(token)).toEqual(decodeJwt(token));
  const wrong = createVerifier({ issuer: signer.url, secret: `not-${SECRET}` });
  await expect(wrong(token)).rejects.toMatchObject(refusal('invalid_token', 401));
});

test('options that would weaken the check are refused', () => {
  expect(() => createVerifier({ issuer: undefined })).toThrow(/issuer must be/);
  expect(() => createVerifier({ issuer, audience: '' })).toThrow(/audience is empty/);
  expect(() => createVerifier({ issuer, secret: '' })).toThrow(/at least 32/);
});

test('an access token of type JWT passes only when asked for, and an ID token or a logout token never does', async () => {
  const { accessToken, idToken } = await tokensOf('shop', 'openid orders:read');
  const signed = (typ, claims) =>
    new SignJWT(claims).setProtectedHeader({ alg: 'HS256', typ }).sign(Buffer.from(SECRET));
  const [access, id] = [accessToken, idToken].map(decodeJwt);
  const options = { issuer, audience: ['orders', 'shop'] };
  const strict = createVerifier({ ...options, secret: SECRET });
  const lenient = createVerifier({ ...options, secret: SECRET, acceptJwtType: true });
  await expect(strict(await signed('JWT', access))).rejects.toThrow(/"typ"/);
  for (const typ of ['JWT', 'at+jwt']) expect(await lenient(await signed(typ, access))).toEqual(access);
  for (const typ of ['logout+jwt', undefined])
    await expect(lenient(await signed(typ, access))).rejects.toThrow(/"typ"/);
  await expect(lenient(await signed('JWT', { ...access, aud: 'other' }))).rejects.toThrow(/"aud"/);
  expect(id.aud).toBe('shop');
  await expect(createVerifier({ ...options, acceptJwtType: true })(idToken)).rejects.toThrow(/"scope"/);
});

describe('a protected resource', () => {
  const api = createProtectedResource({ issuer, resource: NOTES, scope: 'notes:read', name: 'Notes' });
  const pointer = 'resource_metadata="https://notes.example.org/.well-known/oauth-protected-resource/mcp"';
  const challenge = (status, text) => ({ status, headers: { 'www-authenticate': `Bearer ${text}, ${pointer}` } });

  test('has a document that names its issuer, at the path that RFC 9728 gives', () => {
    expect(api.metadataPath).toBe('/.well-known/oauth-protected-resource/mcp');
    expect(api.metadata).toEqual({
      resource: NOTES,
      authorization_servers: [issuer],
      bearer_methods_supported: ['header'],
      scopes_supported: ['notes:read'],
      resource_name: 'Notes',
    });
  });

  test('points to the document when the token is missing, or is meant for another API', async () => {
    await expect(api.verify(undefined)).rejects.toMatchObject(challenge(401, 'scope="notes:read"'));
    await expect(api.verify((await signedIn(server)).token)).rejects.toMatchObject(
      challenge(401, 'error="invalid_token", scope="notes:read"'),
    );
  });

  test('needs its own scopes of every request, and names the held ones beside those that are missing', async () => {
    const [reader, tagger] = [await tokensOf('agent', 'notes:read'), await tokensOf('agent', 'notes:tag')];
    expect(await api.verify(`Bearer ${reader.accessToken}`)).toMatchObject({ client_id: 'agent' });
    await expect(api.verify(tagger.accessToken, { scope: 'notes:write' })).rejects.toMatchObject(
      challenge(403, 'error="insufficient_scope", scope="notes:tag notes:read notes:write"'),
    );
    await expect(api.verify(tagger.accessToken)).rejects.toMatchObject({ status: 403 });
  });

  test('may be a bare origin, with or without its slash', async () => {
    const bare = createProtectedResource({ issuer, resource: 'https://bare.example.org' });
    expect(await bare.verify((await tokensOf('agent', 'openid')).accessToken)).toMatchObject({ client_id: 'agent' });
    await expect(bare.verify('')).rejects.toMatchObject({
      headers: {
        'www-authenticate': 'Bearer resource_metadata="https://bare.example.org/.well-known/oauth-protected-resource"',
      },
    });
  });

  test('refuses a URL or a scope that could not stand in a challenge', () => {
    for (const resource of [undefined, 'notes', `${NOTES}#top`, `${NOTES}?a=b`, 'https://a"b.example.org']) {
      expect(() => createProtectedResource({ issuer, resource })).toThrow(/resource must be a URL/);
    }
    expect(() => createProtectedResource({ issuer, resource: NOTES, scope: 'a"b' })).toThrow(/name of a scope/);
  });
});
