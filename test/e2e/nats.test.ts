import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, nkeys } from '@nats-io/transport-node';
import { generate } from 'selfsigned';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { altered, codeFor, linker, mailTo, newAddress, otherThan } from '../signin/email/mailbox.ts';
import { signedIn, times } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { scratchFolder } from '../support/server-process.ts';
import { spawnBridge, startBridge, startNats, stopProcesses } from './nats-processes.ts';

const [server, nats] = await Promise.all([startSelfsame(), startNats()]);
const bridges = await times(2, () => startBridge(nats.url, server.url));
const client = await connect({ servers: nats.url });
afterAll(async () => {
  await client.close();
  await Promise.all([stopProcesses(), server.stop()]);
});

const LINKED = '{"success":true,"message":"identity linked successfully"}';
const NOT_VERIFIED = '{"success":false,"error":"jwt verify failed for link identity"}';
const NOT_LINKED = '{"success":false,"error":"failed to link identity to user"}';
const SEND = 'email_linking.send_verification';

function request(subject, payload, through = client) {
  const text = typeof payload === 'string' ? payload : JSON.stringify(payload);
  return through.request(`lfx.auth-service.${subject}`, text, { timeout: 30_000 });
}

const ask = async (...given) => (await request(...given)).json();
const link = async (user_token, link_with) => (await request('user_identity.link', { user_token, link_with })).string();

async function verified(email = newAddress()) {
  expect(await ask(SEND, email)).toEqual({ success: true, message: 'alternate email verification sent' });
  return (await ask('email_linking.verify', { email, otp: codeFor(server, email) })).data.id_token;
}

/** A NATS server for one test, and a client of it. */
async function ownNats(args, options) {
  const own = await startNats(args);
  const through = await connect({ servers: own.url, ...options });
  onTestFinished(() => through.close());
  return Object.assign(own, { through });
}

describe('the subjects', () => {
  test("give the link's three replies to the letter", async () => {
    const [person, other, address] = [await linker(server), await linker(server), newAddress()];
    const token = await verified(address);
    const machine = (await (await person.credential()).token()).json.access_token;
    expect(await link((await signedIn(server)).token, token), 'no scope').toBe(NOT_VERIFIED);
    expect(await link(machine, token), 'client credentials').toBe(NOT_VERIFIED);
    expect(await link(person.token, altered(token, { email: newAddress() })), 'forged').toBe(NOT_VERIFIED);
    expect(await link(person.token, token)).toBe(LINKED);
    expect(await link(other.token, token), 'used').toBe(NOT_LINKED);
    expect(await link(other.token, await verified(address)), 'owned').toBe(NOT_LINKED);
    expect((await person.identities()).linked).toMatchObject([{ email: address }]);
    expect((await other.identities()).linked).toEqual([]);
    expect(bridges.map(({ output }) => output).join()).not.toMatch(/eyJ|@example/);
  });

  test("tell an address that is already yours from someone else's, in a header", async () => {
    const [person, other, address] = [await linker(server), await linker(server), newAddress()];
    expect(await link(person.token, await verified(address))).toBe(LINKED);
    const again = async ({ token: user_token }) => {
      const reply = await request('user_identity.link', { user_token, link_with: await verified(address) });
      return [reply.string(), reply.headers.get('Selfsame-Error-Code'), reply.headers.get('Selfsame-Outcome')];
    };
    expect(await again(person)).toEqual([NOT_LINKED, 'identity_already_bound', 'already_linked']);
    expect(await again(other)).toEqual([NOT_LINKED, 'identity_already_bound', '']);
  });

  test('link, list, read and unlink with the nested payload', async () => {
    const [person, address] = [await linker(server), newAddress()];
    const user = { auth_token: person.token };
    await person.link('tmi-b', 'a-second-one');
    const link_with = { identity_token: await verified(address) };
    expect((await request('user_identity.link', { user, link_with })).string()).toBe(LINKED);
    expect((await ask('user_emails.read', { user })).data).toEqual({
      primary_email: person.claims.email,
      alternate_emails: [{ email: address, verified: true }],
    });
    const listed = Object.fromEntries(
      (await ask('user_identity.list', { user })).data.map((one) => [one.provider, one]),
    );
    expect(listed.email).toMatchObject({ isSocial: false, profileData: { email: address, email_verified: true } });

    const unlink = (provider, identity_id = listed[provider].user_id, as = user) =>
      ask('user_identity.unlink', { user: as, unlink: { provider, identity_id } });
    const unscoped = { auth_token: (await signedIn(server, 'tmi', person.claims.sub)).token };
    expect((await unlink('email', address, unscoped)).error).toBe('failed to unlink identity from user');
    expect((await unlink('tmi')).error).toBe('system_managed_identity');
    expect(await unlink('tmi-b')).toEqual({ success: true, message: 'identity unlinked successfully' });
    expect((await unlink('email', address)).success).toBe(true);
    expect((await person.identities()).linked).toEqual([]);
  });

  test('give fifty simultaneous guesses five tries in all, and new codes an end', async () => {
    const email = newAddress();
    await ask(SEND, email);
    const code = codeFor(server, email);
    const replies = await times(50, (i) => request('email_linking.verify', { email, otp: otherThan(code, i + 1) }));
    const judged = replies.filter(({ headers }) => headers.get('Selfsame-Error-Description').startsWith('That is not'));
    expect(judged).toHaveLength(5);
    expect((await ask('email_linking.verify', { email, otp: code })).error).toBe('invalid verification code');
    await times(4, () => ask(SEND, email));
    expect(mailTo(server, email), 'two bridges, one queue').toHaveLength(5);
    expect(Number((await request(SEND, email)).headers.get('Retry-After'))).toBeGreaterThan(0);
  });

  test.each([
    [SEND, ' ', 'alternate email is required'],
    [SEND, 'nobody', 'invalid email'],
    ['email_linking.verify', '{', 'failed to unmarshal email data'],
    ['email_linking.verify', '{}', 'email and OTP are required'],
    ['user_identity.link', 'null', 'failed to unmarshal link identity request'],
    ['user_identity.link', '{"user_token":"x"}', 'link_with identity token is required'],
    ['user_identity.unlink', '[]', 'failed to unmarshal unlink identity request'],
    ['user_identity.unlink', '{}', 'provider is required'],
    ['user_identity.unlink', '{"unlink":{"provider":"tmi"}}', 'identity_id is required'],
    ['user_identity.list', '', 'failed_to_unmarshal_request'],
    ['user_identity.list', '{}', 'auth_token is required'],
    ['user_emails.read', '{"user_token":"a\\nb"}', 'jwt verify failed'],
  ])('always reply: %s to %j', async (subject, payload, error) => {
    expect(await ask(subject, payload)).toEqual({ success: false, error });
  });

  test('refuse a payload over 64 KiB', async () => {
    expect((await ask(SEND, 'x'.repeat(65_537))).error).toBe('payload too large');
  });

  test('tell a fault from a verdict, and say in a header when a step-up is needed', async () => {
    const [person, token] = [await linker(server), await verified()];
    const fault = server.fault('throttle', { times: Number.POSITIVE_INFINITY });
    const reply = await link(person.token, token).finally(fault.clear);
    expect(reply).toBe('{"success":false,"error":"auth_service_unavailable"}');
    advanceClock(301);
    const stale = await request('user_identity.link', { user_token: person.token, link_with: token });
    expect([stale.string(), stale.headers.get('Selfsame-Error-Code')]).toEqual([
      NOT_VERIFIED,
      'insufficient_user_authentication',
    ]);
  });
});

describe('the bridge', () => {
  const serves = async (through) => (await ask(SEND, newAddress(), through)).success;

  test('comes back after NATS has restarted, and can be stopped while NATS is away', async () => {
    const first = await startNats();
    const bridge = await startBridge(first.url, server.url);
    await first.exit('SIGKILL');
    const again = await ownNats(['--port', first.port]);
    await bridge.says(/reconnected to NATS/);
    await expect.poll(() => serves(again.through), { timeout: 30_000 }).toBe(true);
    await again.exit('SIGKILL');
    expect(await bridge.exit('SIGTERM')).toBe(0);
  });

  test('answers what it has taken before it stops', async () => {
    const own = await ownNats();
    const bridge = await startBridge(own.url, server.url);
    const undo = server.intercept(async (call, proceed) => {
      if (call.service !== 'ses') return proceed();
      void bridge.exit('SIGTERM');
      await bridge.says(/"stopping","inFlight":1/);
      undo();
      return proceed();
    });
    expect(await serves(own.through)).toBe(true);
    expect(await bridge.exit()).toBe(0);
  });

  test('shows its client credentials, gets a new token when one expires, and does not start with wrong ones', async () => {
    const [own, owner] = [await ownNats(), await signedIn(server)];
    const { client_id, client_secret } = await owner.credential();
    const env = { NATS_BRIDGE_CLIENT_ID: client_id, NATS_BRIDGE_CLIENT_SECRET: client_secret };
    await startBridge(own.url, server.url, { env });
    advanceClock(3601);
    expect(await serves(own.through)).toBe(true);
    const statuses = server.logs.flatMap(
      ({ text }) => /"POST \/email\/verification","status":(\d+)/.exec(text)?.[1] ?? [],
    );
    expect(statuses.slice(-2)).toEqual(['401', '202']);
    const wrong = spawnBridge(own.url, server.url, { env: { ...env, NATS_BRIDGE_CLIENT_SECRET: 'wrong' } });
    expect([await wrong.exit(), wrong.output]).toEqual([1, expect.stringContaining('credentials were refused')]);
  });

  test('takes a password and mutual TLS, and refuses a wrong password, an unknown certificate and plain text', async () => {
    const folder = scratchFolder();
    const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
    const extensions = [
      { name: 'basicConstraints', cA: true },
      {
        name: 'subjectAltName',
        altNames: [
          { type: 2, value: 'localhost' },
          { type: 7, ip: '127.0.0.1' },
        ],
      },
    ];
    const notBeforeDate = new Date(Date.now() - 86_400_000);
    const pair = await generate([{ name: 'commonName', value: 'localhost' }], {
      algorithm: 'sha256',
      extensions,
      notBeforeDate,
    });
    writeFileSync(certFile, pair.cert);
    writeFileSync(keyFile, pair.private);
    const secured = ['--tlsverify', '--tlscert', certFile, '--tlskey', keyFile, '--tlscacert', certFile];
    const access = { user: 'bridge', pass: 'p@ss word', tls: { caFile: certFile, certFile, keyFile } };
    const own = await ownNats([...secured, '--user', access.user, '--pass', access.pass], access);
    const args = ['--tls-ca', certFile, '--tls-cert', certFile, '--tls-key', keyFile];
    const url = `tls://bridge:p%40ss%20word@${own.host}`;
    const bridge = await startBridge(url, server.url, { args });
    expect(await serves(own.through)).toBe(true);

    const refused = [
      spawnBridge(own.url, server.url, { args, env: { NATS_USER: 'bridge', NATS_PASSWORD: 'wrong' } }),
      spawnBridge(url, server.url, { args: args.slice(2) }),
      spawnBridge(`tls://${nats.host}`, server.url),
    ];
    for (const each of refused)
      expect([await each.exit(), each.output]).toEqual([1, expect.stringContaining('Could not connect')]);
    expect([bridge, ...refused].map(({ output }) => output).join()).not.toMatch(/p(@|%40)ss/);
  });

  test('takes an NKey, and stops if it may not subscribe', async () => {
    const [folder, allowed, denied] = [scratchFolder(), nkeys.createUser(), nkeys.createUser()];
    const users = [
      { nkey: allowed.getPublicKey() },
      { nkey: denied.getPublicKey(), permissions: { subscribe: { deny: '>' } } },
    ];
    writeFileSync(join(folder, 'nats.conf'), JSON.stringify({ authorization: { users } }, null, 1));
    const own = await startNats(['--config', join(folder, 'nats.conf')]);
    const [good, bad] = [allowed, denied].map((user, i) => {
      writeFileSync(join(folder, `${i}.nk`), user.getSeed());
      return spawnBridge(own.url, server.url, { args: ['--nkey', join(folder, `${i}.nk`)] });
    });
    await good.says(/"message":"ready"/);
    expect([await bad.exit(), bad.output]).toEqual([1, expect.stringMatching(/nats-bridge: Permissions Violation/)]);
  });

  test("will not send users' tokens over plain HTTP beyond this machine", async () => {
    const bridge = spawnBridge(nats.url, 'http://selfsame.invalid');
    expect([await bridge.exit(), bridge.output]).toEqual([2, expect.stringContaining('use https')]);
  });
});
