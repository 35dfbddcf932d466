// An entry follows the person, whichever identity they use.
import { createServer } from 'node:http';
import { afterAll, describe, expect, test } from 'vitest';
import { identityKey } from '../../shared/accounts/ownership.ts';
import { call, expectError, signedIn, unique } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { close, listen, providerEnv, startOidcProvider } from '../support/upstream.ts';
import { samlKeyPair, startSamlProvider } from '../support/upstream-saml.ts';
import { account, deleteAccount, group, program, resourceOf, roleOf, share, user } from './sharing.ts';

const [a, b] = await Promise.all([startOidcProvider('a'), startOidcProvider('b')]);
const idp = await startSamlProvider([await samlKeyPair()]);
const broken = createServer((_request, response) => response.writeHead(503).end());
const server = await startSelfsame({
  ...a.env,
  ...b.env,
  ...providerEnv('SAML', 'corp', { IDP_METADATA_URL: `${idp.origin}/metadata` }),
  ...providerEnv('SAML', 'down', { IDP_METADATA_URL: `${await listen(broken)}/metadata` }),
});
afterAll(() => Promise.all([server.stop(), a.stop(), b.stop(), idp.stop(), close(broken)]));

const olga = await signedIn(server);

test('access is the same through either identity and a credential, and outlives a new primary and an unlink', async () => {
  const [first, second] = [unique(), unique()];
  const viaFirst = await signedIn(server, 'tmi', first);
  const { id: secondLink } = await viaFirst.link('tmi-b', second);
  const { primary } = await viaFirst.identities();
  const viaSecond = await signedIn(server, 'tmi-b', second);
  const robot = await program(viaSecond);
  const ids = [
    await resourceOf(olga, user('tmi', first, 'writer')),
    await resourceOf(olga, user('tmi-b', second, 'reader')),
    await resourceOf(viaFirst),
    await resourceOf(robot),
  ];
  const expectRoles = async (...callers) => {
    for (const caller of callers) {
      expect(await Promise.all(ids.map((id) => roleOf(caller, id)))).toEqual(['writer', 'reader', 'owner', 'owner']);
    }
  };
  await expectRoles(viaFirst, viaSecond, robot);
  expect((await viaFirst.api('POST', `/me/identities/${secondLink}/primary`)).status).toBe(204);
  await expectRoles(viaFirst, viaSecond, robot);
  expect((await viaSecond.api('DELETE', `/me/identities/${primary.id}`)).status).toBe(204);
  await expectRoles(viaSecond, robot);

  const nextHolder = await signedIn(server, 'tmi', first);
  await share(olga, ids[0], (await olga.api('GET', `/resources/${ids[0]}`)).json.authorization);
  expect([await roleOf(nextHolder, ids[0]), await roleOf(viaSecond, ids[0])]).toEqual([undefined, 'writer']);
  await share(olga, ids[0], []);
  await share(olga, ids[0], [user('tmi', first, 'reader')]);
  expect([await roleOf(nextHolder, ids[0]), await roleOf(viaSecond, ids[0])]).toEqual(['reader', undefined]);
});

test('the same user id at another provider is another person', async () => {
  const subject = unique();
  const [atA, atB] = [await signedIn(server, a, subject), await signedIn(server, b, subject)];
  const id = await resourceOf(olga, user('a', subject, 'writer'));
  expect([await roleOf(atA, id), await roleOf(atB, id)]).toEqual(['writer', undefined]);
});

test('an entry waits for someone who has not signed in yet, and is then theirs alone', async () => {
  const subject = unique();
  const id = await resourceOf(olga, user('tmi', subject, 'writer'));
  const before = await olga.api('GET', `/resources/${id}`);
  expect(await roleOf(await signedIn(server, a, subject), id)).toBeUndefined();
  const newcomer = await signedIn(server, 'tmi', subject);
  expect(await roleOf(newcomer, id)).toBe('writer');
  const after = await olga.api('GET', `/resources/${id}`);
  expect([after.json, after.headers.get('etag')]).toEqual([before.json, before.headers.get('etag')]);
  await deleteAccount(newcomer);
  expect(await roleOf(await signedIn(server, 'tmi', subject), id)).toBeUndefined();
});

describe('a list tells no more of an account than it was told', () => {
  test('not whether a name has an account, nor which', async () => {
    const rita = await signedIn(server);
    const linked = unique();
    await rita.link('tmi-b', linked);
    const list = [user('tmi-b', linked, 'reader'), user('tmi-b', unique(), 'reader'), account(rita, 'reader')];
    const id = await resourceOf(olga, ...list);
    const seen = (await rita.api('GET', `/resources/${id}`)).json;
    expect(seen.authorization).toEqual(list);
    expect(seen.owner).toEqual({ principal_type: 'user', account_id: olga.claims.account_id });
  });

  test('nor, through a transfer, whether an address has one', async () => {
    const refused = await share(olga, await resourceOf(olga), [], user('email', 'someone@example.org'));
    expect(refused.json.error_description).toContain('by account_id');
  });
});

test('an address is the same identity in any case', async () => {
  const id = await resourceOf(olga, user('email', 'Mira@Example.org', 'reader'));
  const [{ entries }] = await server.table.items(`resource#${id}`);
  const identity = { provider: 'email', issuer: 'urn:selfsame:email', subject: 'mira@example.org' };
  expect(entries[0].awaits).toBe(identityKey(identity).pk);
});

describe('a provider known only by its metadata URL', () => {
  const corp = {
    id: 'corp',
    async signIn(url, nameId) {
      const metadata = await (await server.fetch('/saml/corp/metadata')).text();
      const { id, relayState } = await idp.readRequest(metadata, (await server.browser().open(url)).location);
      const SAMLResponse = Buffer.from(await idp.respond(metadata, { request: id, nameId })).toString('base64');
      const form = { SAMLResponse, RelayState: relayState };
      return (await server.browser().request('/saml/acs', { form, from: idp.origin })).location;
    },
  };

  test('is asked for its issuer, so that its people are found', async () => {
    const mira = await signedIn(server, corp, 'mira');
    const id = await resourceOf(olga);
    expect((await share(olga, id, [user('corp', 'noor', 'reader')], user('corp', 'mira'))).status).toBe(200);
    expect([await roleOf(mira, id), await roleOf(await signedIn(server, corp, 'noor'), id)]).toEqual([
      'owner',
      'reader',
    ]);
  });

  test('is not guessed at while it is down', async () => {
    expectError(
      await share(olga, await resourceOf(olga), [user('down', 'mira', 'reader')]),
      502,
      'provider_unavailable',
    );
  });
});

test("a group counts only at its provider, only through the primary, and only while that provider's word is recent", async () => {
  a.people.staffer = { groups: ['staff'] };
  b.people.namesake = { groups: ['staff'] };
  a.people.sideline = { groups: ['staff'] };
  const id = await resourceOf(olga, group('a', 'staff', 'writer'));
  const [staffer, namesake] = [await signedIn(server, a, 'staffer'), await signedIn(server, b, 'namesake')];
  await namesake.link(a, 'sideline');
  const robot = await program(staffer);
  const callers = [staffer, robot, namesake, await signedIn(server, a, 'sideline')];
  expect(await Promise.all(callers.map((one) => roleOf(one, id)))).toEqual(['writer', 'writer', undefined, undefined]);

  advanceClock(server.local.settings.sessionSeconds + 1);
  const token = (await robot.credential.token()).json.access_token;
  expectError(await call(server, 'GET', `/resources/${id}/access`, { token }), 404, 'not_found');
});
