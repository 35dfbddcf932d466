import { afterAll, describe, expect, test } from 'vitest';
import { auditOf, expectError, Person, signedIn, unique } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

const [broker, other, closed, vault] = await Promise.all([
  startOidcProvider('broker', {}, { REBIND_BY_USERNAME: 'true' }),
  startOidcProvider('other'),
  startOidcProvider('closed', {}, { LINKABLE: 'false' }),
  startOidcProvider('vault', {}, { SIGN_IN: 'false' }),
]);
const providers = [broker, other, closed, vault];
const server = await startSelfsame({
  ...Object.assign({}, ...providers.map(({ env }) => env)),
  SELFSAME_ADMIN_PROVIDER: 'other',
  SELFSAME_ADMIN_GROUP_NAME: 'operators',
});
afterAll(() => Promise.all([server.stop(), ...providers.map(({ stop }) => stop())]));

function known(provider, claims, subject = unique('sub')) {
  provider.people[subject] = claims;
  return subject;
}

const as = (provider, claims, subject) => signedIn(server, provider, known(provider, claims, subject));
const verified = (email) => ({ email, email_verified: true });
const idOf = (person) => person.claims.account_id;

test('a first sign-in makes an account with a personal tenant and project; later ones update it and make nothing', async () => {
  const [subject, name, renamed] = [unique(), unique(), unique()];
  const first = await as(broker, { preferred_username: name, name: 'Before' }, subject);
  const { tenants } = (await first.api('GET', '/me/tenants')).json;
  expect(tenants).toMatchObject([{ kind: 'personal', role: 'admin', projects: [{ name: 'Default' }] }]);

  const again = await as(broker, { preferred_username: renamed, name: 'After' }, subject);
  expect(again.claims).toMatchObject({ account_id: idOf(first), preferred_username: renamed, name: 'After' });
  expect((await auditOf(server, idOf(first))).at(-1)).toMatchObject({
    event: 'account.profile_update',
    details: { changed: 'username' },
  });
  expect((await again.api('GET', '/me/tenants')).json.tenants).toEqual(tenants);
  expect((await as(other, { preferred_username: name })).claims.preferred_username).toBe(name);
});

test('a username that changes to a taken one stays as it was', async () => {
  const [subject, own, taken] = [unique(), unique(), unique()];
  await Promise.all([as(other, { preferred_username: own }, subject), as(other, { preferred_username: taken })]);
  expect((await as(other, { preferred_username: taken.toUpperCase() }, subject)).claims.preferred_username).toBe(own);
});

describe('the rebind', () => {
  test("moves an account to its broker's new subject, ends the old subject's sessions, and is audited", async () => {
    const profile = { preferred_username: unique(), ...verified(`${unique()}@example.org`) };
    const old = await as(broker, profile);
    const renewed = await as(broker, profile, 'new-subject');
    expect(renewed.claims).toMatchObject({
      account_id: idOf(old),
      sub: 'new-subject',
      preferred_username: profile.preferred_username,
    });
    expect(await old.isSignedIn()).toBe(false);
    expect((await auditOf(server, idOf(old))).at(-1).event).toBe('auth.identity_rebind');
  });

  async function withPassword(preferred_username) {
    const person = await as(broker, { preferred_username });
    const [stored] = await server.table.items(`account#${idOf(person)}`);
    await server.table.put({ ...stored, hasPassword: true });
    return person;
  }

  test.each([
    ['the setting is off', (name) => as(other, { preferred_username: name }), other],
    ['the account is not backed by a provider of this kind', (name) => signedIn(server, 'tmi', name), broker],
    ['the account is from another issuer', (name) => as(other, { preferred_username: name }), broker],
    ['the account has a password', withPassword, broker],
    [
      'the provider never gave the account that username',
      (name) => as(broker, verified(`${name}@example.org`)),
      broker,
    ],
  ])('gives way to a suffixed username when %s', async (_, existing, provider) => {
    const [name, subject] = [unique(), unique('x')];
    const holder = await existing(name);
    const newcomer = await as(provider, { preferred_username: name }, subject);
    expect(idOf(newcomer)).not.toBe(idOf(holder));
    expect(newcomer.claims.preferred_username).toBe(`${name}_${subject.slice(0, 8)}`);
    expect(await holder.isSignedIn()).toBe(true);
  });

  test('does not happen for another username, where a shared address is a conflict', async () => {
    const address = verified(`${unique()}@example.org`);
    await as(broker, { preferred_username: unique(), ...address });
    expectError(
      await new Person(server).trySignIn(broker, known(broker, { preferred_username: unique(), ...address })),
      409,
      'account_conflict',
    );
  });
});

describe('an address is a hint and never a proof', () => {
  test("an account made earlier with the victim's address, unverified, claims nothing and never receives their sign-in", async () => {
    const email = `${unique()}@example.org`;
    const attacker = await as(other, { email, email_verified: false });
    expect(idOf(await as(broker, verified(email)))).not.toBe(idOf(attacker));
  });

  test('a claimed address refuses a newcomer, verified or not, and nothing is created', async () => {
    const email = `${unique()}@example.org`;
    await as(broker, verified(email));
    const accounts = (await server.table.items('account#')).length;
    for (const email_verified of [true, false]) {
      expectError(
        await new Person(server).trySignIn(other, known(other, { email, email_verified })),
        409,
        'account_conflict',
      );
    }
    expect(await server.table.items('account#')).toHaveLength(accounts);
  });

  test("a linked identity's address makes a conflict, as the primary's does", async () => {
    const email = `${unique()}@example.org`;
    const person = await signedIn(server);
    await person.link(other, known(other, verified(email)));
    expectError(await new Person(server).trySignIn(broker, known(broker, verified(email))), 409, 'account_conflict');
  });

  test("changing one's address to a claimed one does not take the claim", async () => {
    const [email, subject] = [`${unique()}@example.org`, unique()];
    const holder = await as(broker, verified(email));
    await as(other, {}, subject);
    await as(other, verified(email), subject);
    const { conflict_id } = (await new Person(server).trySignIn(closed, known(closed, verified(email)))).json;
    expect(await server.table.items(`conflict#${conflict_id}`)).toMatchObject([{ accountId: idOf(holder) }]);
  });
});

test("a subject shaped like a credential's is just a person's subject", async () => {
  const owner = await signedIn(server);
  const lookalike = await as(other, {}, `sa:${(await owner.credential()).id}:${owner.claims.sub}`);
  expect(idOf(lookalike)).not.toBe(idOf(owner));
  expect((await lookalike.api('GET', '/me/client_credentials')).json.credentials).toEqual([]);
});

test('LINKABLE=false keeps its identities unlinked and its accounts alone', async () => {
  expectError(await (await signedIn(server)).startLink(closed), 403, 'not_linkable');
  expectError(await (await as(closed, {})).startLink(other), 403, 'not_linkable');
});

test('SIGN_IN=false can be linked, but is refused for sign-in, step-up and as primary', async () => {
  const person = await signedIn(server);
  const link = await person.link(vault, unique());
  const query = `idp=vault&client_callback=http://localhost/cb&code_challenge=${'x'.repeat(43)}&code_challenge_method=S256`;
  for (const path of ['/oauth2/authorize', '/oauth2/step_up'])
    expectError(await person.api('GET', `${path}?${query}`), 400, 'invalid_provider');
  expectError(await person.api('POST', `/me/identities/${link.id}/primary`), 422, 'unprocessable');
});

test('a linked provider adds no privilege, and cannot keep the groups of the primary alive', async () => {
  const isAdmin = async (person) => (await person.api('GET', '/admin/users?limit=1')).status === 200;
  const [ordinary, linkedSubject] = [await signedIn(server), known(other, { groups: ['operators'] })];
  await ordinary.link(other, linkedSubject);
  expect(await isAdmin(await signedIn(server, other, linkedSubject))).toBe(false);

  const [operator, second] = [await as(other, { groups: ['operators'] }), unique()];
  await operator.link('tmi-b', second);
  advanceClock(6 * 86_400);
  const viaLinked = await signedIn(server, 'tmi-b', second);
  expect([await isAdmin(viaLinked), viaLinked.claims.tmi_is_administrator]).toEqual([true, true]);
  advanceClock(86_400);
  await viaLinked.refresh();
  expect([await isAdmin(viaLinked), viaLinked.claims.groups]).toEqual([false, []]);
});

test("pointing the administrators' provider at another issuer ends the old ones' sessions", async () => {
  const operator = await as(other, { groups: ['operators'] });
  await server.restart({ OAUTH_PROVIDERS_OTHER_ISSUER: closed.issuer });
  expectError(await operator.api('GET', '/admin/users'), 401, 'invalid_token');
});

test('with SAME_EMAIL=separate, a shared address makes a second account', async () => {
  await server.restart({ SELFSAME_SAME_EMAIL: 'separate' });
  const name = unique();
  expect(idOf(await signedIn(server, 'tmi', name))).not.toBe(idOf(await signedIn(server, 'tmi-b', name)));
});
