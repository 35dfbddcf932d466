import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { afterAll, describe, expect, test } from 'vitest';
import { failure } from '../../infra/local/aws/call.ts';
import { DAY, HOUR } from '../../shared/base/time.ts';
import { selfsame } from '../aws/cli.ts';
import { signedIn } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';

const server = await startSelfsame({
  SELFSAME_JWT_ROTATION_DAYS: '30',
  SELFSAME_JWT_EXPIRATION_SECONDS: String(6 * HOUR),
});
afterAll(server.stop);

/** Longer than functions keep a secret. */
const CACHE_SECONDS = 301;

const jwks = async () => (await server.fetch('/.well-known/jwks.json')).json();
const kids = async () => (await jwks()).keys.map(({ kid }) => kid);
const token = async () => (await signedIn(server)).token;
const kidOf = (jwt) => decodeProtectedHeader(jwt).kid;
const status = async (jwt) => (await server.fetch('/me', { headers: { authorization: `Bearer ${jwt}` } })).status;
const isWrite = ({ action }) => action === 'PutSecretValue';
const writes = () => server.calls.filter(isWrite).length;

async function verifies(jwt, keys) {
  await jwtVerify(jwt, createLocalJWKSet(keys ?? (await jwks())), { issuer: server.url });
  expect(await status(jwt)).toBe(200);
}

/** The hourly run, after this much time. */
async function runAfter(seconds) {
  advanceClock(seconds);
  await server.invoke('events-rotate-keys');
  advanceClock(CACHE_SECONDS);
}

describe('scheduled rotation', () => {
  test('the first key is RS256, shows nothing private, and survives restarts and runs with nothing due', async () => {
    const first = await jwks();
    expect(first.keys).toEqual([
      { kty: 'RSA', alg: 'RS256', use: 'sig', kid: expect.any(String), n: expect.any(String), e: 'AQAB' },
    ]);
    const before = writes();
    await server.restart();
    await runAfter(29 * DAY);
    expect([await jwks(), writes()]).toEqual([first, before]);
  });

  test('tokens issued before, during and after a rotation all verify against the published keys', async () => {
    advanceClock(DAY - 4 * HOUR);
    const before = await token();
    await runAfter(0);
    const cachedAtPublication = await jwks();
    expect(cachedAtPublication.keys).toHaveLength(2);

    await runAfter(3.5 * HOUR);
    const during = await token();
    expect(kidOf(during)).toBe(kidOf(before));

    await runAfter(HOUR);
    const after = await token();
    expect(kidOf(after)).not.toBe(kidOf(before));
    for (const jwt of [before, during, after]) await verifies(jwt);
    await verifies(after, cachedAtPublication);

    await runAfter(4.5 * HOUR);
    await verifies(during);
    await runAfter(10 * DAY);
    expect(await kids()).toEqual([kidOf(after)]);
  });

  test('a run that dies between its two writes leaves a key that never signs, and the next run starts over', async () => {
    const [current] = await kids();
    advanceClock(20 * DAY);
    server.fault('crashAfter', { when: isWrite });
    await expect(server.invoke('events-rotate-keys')).rejects.toThrow();
    advanceClock(5 * HOUR);
    const [, orphan] = await kids();
    expect([kidOf(await token()), orphan]).toEqual([current, expect.any(String)]);

    await runAfter(0);
    expect(await kids()).not.toContain(orphan);
    expect(kidOf(await token())).toBe(current);
    advanceClock(4 * HOUR);
    expect(kidOf(await token())).not.toBe(current);
    await verifies(await token());
  });

  test('two runs at once, one with a lost reply, make one key', async () => {
    await runAfter(15 * DAY);
    advanceClock(15 * DAY);
    server.fault('lostReply', { when: isWrite });
    await Promise.all([server.invoke('events-rotate-keys'), server.invoke('events-rotate-keys')]);
    advanceClock(5 * HOUR);
    const jwt = await token();
    expect((await kids()).slice(1)).toEqual([kidOf(jwt)]);
    await verifies(jwt);
  });

  test('a run that loses to another at both of its writes goes round again', async () => {
    await runAfter(15 * DAY);
    advanceClock(15 * DAY);
    let losses = 0;
    const undo = server.intercept(async (call, proceed) =>
      isWrite(call) && losses++ < 2 ? failure('ResourceExistsException', 'Another run was first') : proceed(),
    );
    await server.invoke('events-rotate-keys').finally(undo);
    advanceClock(5 * HOUR);
    expect(losses).toBeGreaterThan(2);
    await verifies(await token());
  });

  test('unknown key ids cause one more read of the secret, not one each', async () => {
    const [, payload, signature] = (await token()).split('.');
    await status(await token());
    advanceClock(6);
    const reads = () => server.calls.filter((call) => call.action === 'GetSecretValue').length;
    const before = reads();
    for (let index = 0; index < 10; index++) {
      const header = Buffer.from(JSON.stringify({ alg: 'RS256', typ: 'at+jwt', kid: `unknown${index}` })).toString(
        'base64url',
      );
      expect(await status([header, payload, signature].join('.'))).toBe(401);
    }
    expect(reads() - before).toBe(1);
  });

  test('after a leak, --revoke ends the old tokens and new ones verify', async () => {
    const leaked = await token();
    expect((await selfsame(server, 'keys rotate --revoke')).output).toMatch(/^current +RS256 [^\n]+\n$/);
    advanceClock(CACHE_SECONDS);
    expect(await status(leaked)).toBe(401);
    expect(await kids()).not.toContain(kidOf(leaked));
    await verifies(await token());
  });
});

describe('signing methods', () => {
  const pem = ({ privateKey }) => privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();

  test('in production, a change to ES256 is published hours before it signs', async () => {
    const old = await token();
    await server.restart({ SELFSAME_BUILD_MODE: 'production', SELFSAME_JWT_SIGNING_METHOD: 'ES256' });
    await server.restart({ SELFSAME_BUILD_MODE: 'dev' });
    expect((await jwks()).keys.map(({ alg }) => alg)).toEqual(['RS256', 'ES256']);
    await runAfter(3.5 * HOUR);
    expect(decodeProtectedHeader(await token()).alg).toBe('RS256');
    await runAfter(HOUR);
    const jwt = await token();
    expect(decodeProtectedHeader(jwt).alg).toBe('ES256');
    for (const each of [old, jwt]) await verifies(each);
  });

  test("the operator's key signs under its id, is never rotated, and never shares that id with its replacement", async () => {
    const [first, second] = [1, 2].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
    await server.restart({ SELFSAME_JWT_PRIVATE_KEY: pem(first), SELFSAME_JWT_KEY_ID: 'mine' });
    await runAfter(400 * DAY);
    const old = await token();
    expect((await jwtVerify(old, first.publicKey)).protectedHeader.kid).toBe('mine');
    expect(await kids()).toEqual(['mine']);
    const revoked = await selfsame(server, 'keys rotate --revoke', {
      SELFSAME_JWT_SIGNING_METHOD: 'ES256',
      SELFSAME_JWT_PRIVATE_KEY: pem(first),
    });
    expect(revoked).toEqual({ code: 1, output: expect.stringContaining('set a new one first') });

    await server.restart({ SELFSAME_JWT_PRIVATE_KEY: pem(second) });
    const jwt = await token();
    expect((await jwtVerify(jwt, second.publicKey)).protectedHeader.kid).toMatch(/^mine-/);
    for (const each of [old, jwt]) await verifies(each);
  });

  test("HS256 signs with a secret of its own or with the operator's, and publishes neither", async () => {
    await server.restart({
      SELFSAME_JWT_SIGNING_METHOD: 'HS256',
      SELFSAME_JWT_PRIVATE_KEY: '',
      SELFSAME_JWT_KEY_ID: '',
    });
    await runAfter(10 * DAY);
    const generated = await token();
    const secret = randomBytes(24).toString('hex');
    await server.restart({ SELFSAME_JWT_SECRET: secret });
    const jwt = await token();
    await jwtVerify(jwt, Buffer.from(secret));
    expect([decodeProtectedHeader(generated).alg, await status(generated), await status(jwt)]).toEqual([
      'HS256',
      200,
      200,
    ]);
    expect(await jwks()).toEqual({ keys: [] });
  });
});
