import { afterAll, describe, expect, test } from 'vitest';
import {
  auditOf,
  CALLBACK,
  expectError,
  Person,
  pkce,
  signedIn,
  tally,
  times,
  unique,
  withQuery,
} from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

const corp = await startOidcProvider(
  'corp',
  {},
  { TENANT: 'acme', EMAIL_DOMAINS: 'acme.example', OWN_CALLBACK: 'true' },
);
const server = await startSelfsame({ ...corp.env, SELFSAME_AUTH_STEP_UP_WINDOW_SECONDS: '3000' });
afterAll(() => Promise.all([server.stop(), corp.stop()]));

const admin = await signedIn(server, 'tmi', 'admin');
const idOf = (person) => person.claims.account_id;

async function invite(by, terms = {}, tenant = 'acme') {
  const reply = await by.api('POST', `/tenants/${tenant}/invites`, { role: 'member', ...terms });
  expect(reply.status, reply.text).toBe(201);
  return reply.json.invite;
}

const join = async (provider, terms, tenant, subject = unique()) =>
  signedIn(server, provider, subject, { invite: await invite(admin, terms, tenant) });

async function organisation(id = unique('org')) {
  expect((await admin.api('POST', '/admin/tenants', { id, name: id })).status).toBe(201);
  return { id, boss: await join('tmi', { role: 'admin' }, id) };
}

const { boss } = await organisation('acme');
const rival = await organisation();
const tenantsOf = async (person) => (await person.api('GET', '/me/tenants')).json.tenants;
const openWith = (secret, idp = 'corp') =>
  server
    .browser()
    .request(withQuery('/oauth2/authorize', { idp, invite: secret, client_callback: CALLBACK, ...pkce().query }));

describe("a tenant's provider", () => {
  test('refuses a non-member, and creates nothing', async () => {
    const before = await server.table.items('account#');
    expectError(await new Person(server).trySignIn(corp, unique()), 403, 'membership_required');
    expect(await server.table.items('account#')).toHaveLength(before.length);
  });

  test('admits the invited, with their project and no personal tenant, until they are removed', async () => {
    const [project] = await times(
      2,
      async (i) => (await boss.api('POST', '/tenants/acme/projects', { name: `p${i}` })).json,
    );
    const subject = unique();
    const member = await join(corp, { project_id: project.id }, 'acme', subject);
    expect(await tenantsOf(await signedIn(server, corp, subject))).toMatchObject([
      { id: 'acme', kind: 'organization', role: 'member', projects: [{ id: project.id }] },
    ]);
    expect((await boss.api('DELETE', `/tenants/acme/members/${idOf(member)}`)).status).toBe(204);
    expect(await member.isSignedIn()).toBe(false);
    expectError(await new Person(server).trySignIn(corp, subject), 403, 'membership_required');
  });

  test('does not get back, on joining again, the sessions and credentials that removal ended', async () => {
    const member = await join(corp);
    const credential = await member.credential();
    await boss.api('DELETE', `/tenants/acme/members/${idOf(member)}`);
    expect((await boss.api('POST', '/tenants/acme/members', { account_id: idOf(member), role: 'member' })).status).toBe(
      201,
    );
    expect([await member.isSignedIn(), (await credential.token()).status]).toEqual([false, 401]);
  });

  test("with a callback of its own, is never sent a code that came to another's", async () => {
    const started = await openWith(undefined);
    expect(started.location.searchParams.get('redirect_uri')).toBe(`${server.url}/oauth2/callback/corp`);
    const answer = { state: started.location.searchParams.get('state'), code: 'from-elsewhere', iss: corp.issuer };
    const requests = corp.requests.length;
    const { location } = await server.browser().request(withQuery('/oauth2/callback', answer));
    expect([location.searchParams.get('error'), corp.requests.length]).toEqual(['provider_response_invalid', requests]);
  });

  test('can be linked by a non-member, but not made their primary', async () => {
    const outsider = await signedIn(server);
    const link = await outsider.link(corp, unique());
    expectError(await outsider.api('POST', `/me/identities/${link.id}/primary`), 403, 'membership_required');
    expectError(
      await outsider.stepUp(corp, (await server.table.items(`account#${idOf(outsider)}`))[0].links[link.id].subject),
      403,
      'membership_required',
    );
  });

  test('verifies no address outside its domains, so it blocks nobody', async () => {
    const [subject, name] = [unique(), unique()];
    corp.people[subject] = { email: `${name}@tmi.local`, email_verified: true };
    expect((await join(corp, {}, 'acme', subject)).claims.email_verified).toBe(false);
    await signedIn(server, 'tmi', name);
  });

  test('keeps the primary, unless a platform administrator moves it', async () => {
    const member = await join(corp);
    const link = await member.link('tmi', unique());
    expectError(await member.api('POST', `/me/identities/${link.id}/primary`), 403, 'forbidden');
    const moved = await admin.api('POST', `/admin/users/${idOf(member)}/recovery`, {
      keep: [],
      primary: link.id,
      reason: 'Left',
    });
    expect(moved.json.provider).toBe('tmi');
  });
});

describe('an invite', () => {
  test('is redeemed once, even by ten sign-ins at once', async () => {
    const secret = await invite(boss);
    const people = Array.from({ length: 10 }, () => new Person(server));
    const query = { idp: 'tmi', invite: secret, client_callback: CALLBACK, ...pkce().query };
    const started = await Promise.all(
      people.map(({ browser }) => browser.request(withQuery('/oauth2/authorize', query))),
    );
    const finished = await Promise.all(people.map(({ browser }, i) => browser.request(started[i].location)));
    expect(tally(finished.map(({ location }) => ({ status: location.searchParams.get('error') })))).toEqual({
      null: 1,
      invalid_invite: 9,
    });
  });

  test('gives an existing account the membership, beside its personal tenant', async () => {
    const name = unique();
    await signedIn(server, 'tmi', name);
    expect((await tenantsOf(await join('tmi', {}, 'acme', name))).map(({ kind }) => kind)).toEqual([
      'personal',
      'organization',
    ]);
  });

  test('is refused for another provider, when withdrawn or guessed, or once its inviter has lost the role', async () => {
    const deputy = await join('tmi', { role: 'admin' });
    const [narrow, orphaned] = [await invite(boss, { provider: 'corp' }), await invite(deputy)];
    const withdrawn = (await boss.api('POST', '/tenants/acme/invites', { role: 'member' })).json;
    expect((await boss.api('GET', '/tenants/acme/invites')).text).not.toContain(withdrawn.invite.slice(-43));
    expect((await boss.api('DELETE', `/tenants/acme/invites/${withdrawn.id}`)).status).toBe(204);
    expect((await boss.api('PATCH', `/tenants/acme/members/${idOf(deputy)}`, { role: 'member' })).json.role).toBe(
      'member',
    );
    for (const secret of [narrow, orphaned, withdrawn.invite, `acme.${'x'.repeat(43)}`, 'nonsense']) {
      expectError(await openWith(secret, 'tmi'), 400, 'invalid_invite');
    }
    expect((await openWith(narrow)).status).toBe(302);
  });

  test('dies with the identity that its maker had signed in through', async () => {
    const subject = unique();
    const link = await boss.link('tmi-b', subject);
    const secret = await invite(await signedIn(server, 'tmi-b', subject));
    await boss.api('DELETE', `/me/identities/${link.id}`);
    expectError(await openWith(secret), 400, 'invalid_invite');
  });

  test('onto an account links nothing when it is merely opened, and dies with a recovery', async () => {
    const [member, subject] = [await join(corp), unique()];
    const secret = await invite(boss, { account_id: idOf(member), provider: 'corp' });
    const { location, code } = await new Person(server).authorize(corp, subject, { invite: secret });
    expect([location.pathname, code, (await member.identities()).linked]).toEqual(['/invite/confirm', null, []]);

    await admin.api('POST', `/admin/users/${idOf(member)}/recovery`, {
      keep: [(await member.identities()).primary.id],
      reason: 'r',
    });
    expectError(await openWith(secret), 400, 'invalid_invite');
  });

  test('onto an account does not take an identity from its owner, who signs in as themselves', async () => {
    const subject = unique();
    const [target, owner] = [await join(corp), await join(corp, {}, 'acme', subject)];
    const secret = await invite(boss, { account_id: idOf(target), provider: 'corp' });
    expect(idOf(await signedIn(server, corp, subject, { invite: secret }))).toBe(idOf(owner));
    expect((await auditOf(server, idOf(target))).at(-1).action).toBe('auth.identity_link.conflict');
  });
});

describe('a tenant admin', () => {
  test('can neither read nor change another tenant, and a member cannot manage their own', async () => {
    const member = await join(corp);
    const attempts = [
      ...['members', 'projects', 'invites'].map((part) => ['GET', part]),
      ['POST', 'projects', { name: 'p' }],
      ['POST', 'invites', { role: 'admin' }],
      ['POST', 'members', { account_id: idOf(rival.boss), role: 'admin' }],
      ['PUT', `members/${idOf(member)}`, { role: 'admin' }],
      ['DELETE', `members/${idOf(member)}`],
    ];
    for (const outsider of [rival.boss, member]) {
      for (const [method, path, body] of attempts)
        expectError(await outsider.api(method, `/tenants/acme/${path}`, body), 403, 'forbidden');
    }
  });

  test('cannot enrol a stranger without their redeeming an invite', async () => {
    expectError(
      await boss.api('POST', '/tenants/acme/members', { account_id: idOf(await signedIn(server)), role: 'member' }),
      404,
      'not_found',
    );
  });

  const widenings = [
    ['is a platform administrator', (id) => admin.api('PATCH', `/admin/users/${id}`, { is_admin: true })],
    ['is a security reviewer', (id) => admin.api('PATCH', `/admin/users/${id}`, { is_security_reviewer: true })],
    [
      'is in another organisation',
      (id) => admin.api('POST', `/tenants/${rival.id}/members`, { account_id: id, role: 'member' }),
    ],
  ];

  test.each(widenings)(
    'cannot invite an identity onto an account that %s, or has become so since',
    async (_, widen) => {
      const terms = { role: 'member', account_id: idOf(await join(corp)), provider: 'corp' };
      const earlier = await invite(boss, terms);
      expect((await widen(terms.account_id)).status).toBeLessThan(300);
      expectError(await boss.api('POST', '/tenants/acme/invites', terms), 403, 'forbidden');
      expectError(await openWith(earlier), 403, 'forbidden');
    },
  );

  test("cannot invite onto an account whose primary is from elsewhere, or an identity from another's provider", async () => {
    const [social, managed] = [idOf(await join('tmi')), idOf(await join(corp))];
    for (const [by, tenant, account_id, provider] of [
      [boss, 'acme', social, 'corp'],
      [boss, 'acme', managed, 'tmi'],
      [boss, 'acme', social, 'tmi'],
      [rival.boss, rival.id, managed, 'corp'],
    ]) {
      expectError(
        await by.api('POST', `/tenants/${tenant}/invites`, { role: 'member', account_id, provider }),
        403,
        'forbidden',
      );
    }
  });

  test("sees and approves only their own provider's conflicts, and only onto accounts that they manage", async () => {
    const [old, renewed, name] = [unique(), unique(), unique()];
    corp.people[old] = corp.people[renewed] = { email: `${old}@acme.example`, email_verified: true };
    const [member, social] = [await join(corp, {}, 'acme', old), await signedIn(server, 'tmi', name)];
    const { conflict_id: own } = (await new Person(server).trySignIn(corp, renewed)).json;
    const { conflict_id: foreign } = (await new Person(server).trySignIn('tmi-b', name)).json;
    const listed = async (by) => (await by.api('GET', '/admin/conflicts')).json.conflicts.map(({ id }) => id);
    expect([await listed(boss), await listed(rival.boss)]).toEqual([expect.arrayContaining([own]), []]);
    expect(await listed(boss)).not.toContain(foreign);

    const decide = (by, id, terms) =>
      by.api('POST', `/admin/conflicts/${id}/resolution`, { decision: 'approve', reason: 'Called them', ...terms });
    expectError(await decide(boss, foreign, { decision: 'dismiss' }), 403, 'forbidden');
    expectError(await decide(rival.boss, own), 403, 'forbidden');
    for (const victim of [social, admin])
      expectError(await decide(boss, own, { account_id: idOf(victim) }), 403, 'forbidden');
    expect((await decide(boss, own)).json.status).toBe('approved');
    expect(idOf(await signedIn(server, corp, renewed))).toBe(idOf(member));
  });
});

test('a tenant keeps its last admin, whether they resign, are deleted by an administrator or race each other', async () => {
  const { id, boss: first } = await organisation();
  const resign = (person) => person.api('DELETE', `/tenants/${id}/members/${idOf(person)}`);
  expectError(await resign(first), 409, 'last_admin');
  expectError(await admin.api('DELETE', `/admin/users/${idOf(first)}`), 409, 'last_admin');
  const second = await join('tmi', { role: 'admin' }, id);
  expect(tally(await Promise.all([first, second].map(resign)))).toEqual({ 204: 1, 409: 1 });
});

test("a member who is made an admin while being removed does not stay on as the tenant's last one", async () => {
  const { id, boss: first } = await organisation();
  const member = await join('tmi', {}, id);
  const path = `/tenants/${id}/members/${idOf(member)}`;
  const undo = server.intercept(async (call, proceed) => {
    if (call.action === 'GetItem' && call.input.Key.pk.S === `account#${idOf(member)}`) {
      undo();
      await admin.api('PUT', path, { role: 'admin' });
    }
    return proceed();
  });
  expect((await first.api('DELETE', path)).status).toBe(204);
  expectError(await first.api('DELETE', `/tenants/${id}/members/${idOf(first)}`), 409, 'last_admin');
});

test('members are listed a page at a time', async () => {
  const { id, boss: first } = await organisation();
  const members = [first, ...(await times(2, () => join('tmi', {}, id)))];
  const page = async (cursor) =>
    (await first.api('GET', withQuery(`/tenants/${id}/members`, { limit: 2, cursor }))).json;
  const one = await page();
  const two = await page(one.next_cursor);
  expect([[...one.members, ...two.members].map(({ account_id }) => account_id), two.next_cursor]).toEqual([
    members.map(idOf).sort(),
    null,
  ]);
});

test('a tenant id is unique and safe in a path, and a personal tenant takes no members', async () => {
  expectError(await admin.api('POST', '/admin/tenants', { id: 'acme', name: 'Again' }), 409, 'conflict');
  for (const id of ['a/b', '__proto__', 'constructor', `personal-${idOf(boss)}`])
    expectError(await admin.api('POST', '/admin/tenants', { id, name: 'n' }), 400, 'invalid_request');
  expectError(
    await boss.api('POST', `/tenants/${(await tenantsOf(boss))[0].id}/invites`, { role: 'member' }),
    422,
    'unprocessable',
  );
});

test("where administrators sign in through a tenant's provider, its admins attach nothing", async () => {
  const terms = { role: 'member', account_id: idOf(await join(corp)), provider: 'corp' };
  await server.restart({ SELFSAME_ADMIN_PROVIDER: 'corp', SELFSAME_ADMIN_PROVIDER_ID: 'not-here-yet' });
  expectError(await boss.api('POST', '/tenants/acme/invites', terms), 403, 'forbidden');
});

test('an invite expires after seven days, while it is still in the table', async () => {
  const secret = await invite(boss);
  advanceClock(7 * 86_400);
  expectError(await openWith(secret, 'tmi'), 400, 'invalid_invite');
});
