import { afterAll, describe, expect, test } from 'vitest';
import { auditOf, CALLBACK, call, expectError, Person, signedIn, tally, times, unique } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

const [a, b] = await Promise.all([startOidcProvider('a'), startOidcProvider('b')]);
const server = await startSelfsame({ ...a.env, ...b.env });
afterAll(() => Promise.all([server.stop(), a.stop(), b.stop()]));

const redemptionsAt = (provider) => provider.requests.filter(({ pathname }) => pathname === '/token').length;

test('a person signs in with A, links B, signs in with either, and unlinks B', async () => {
  a.people['mira-a'] = { email: 'mira@example.org', email_verified: true, name: 'Mira at A', groups: ['staff'] };
  b.people['mira-b'] = { email: 'Mira@Example.org', email_verified: true, name: 'Mira at B', groups: ['root'] };
  const viaA = await signedIn(server, a, 'mira-a');

  const refused = await new Person(server).trySignIn(b, 'mira-b');
  expectError(refused, 409, 'account_conflict');
  expect(refused.json.conflict_id).toMatch(/^\w+$/);

  const { pending_token: token } = await viaA.stageLink(b, 'mira-b');
  expect(b.requests.findLast(({ pathname }) => pathname === '/auth').searchParams.get('prompt')).toBeTruthy();
  expect((await viaA.api('GET', `/me/identities/link/pending/${token}`)).json).toMatchObject({
    token,
    identity_a: { provider: 'a', email: 'mira@example.org', display_name: 'Mira at A' },
    identity_b: {
      provider: 'b',
      email: 'Mira@Example.org',
      display_name: 'Mira at B',
      provider_sub_suffix: '...mira-b',
    },
  });
  expect((await viaA.confirm(token)).status).toBe(204);
  expect((await viaA.identities()).linked).toMatchObject([{ provider: 'b', last_used_at: null, needs_review: false }]);

  const asA = { sub: 'mira-a', idp: 'a', name: 'Mira at A', groups: ['staff'], account_id: viaA.claims.account_id };
  expect((await signedIn(server, b, 'mira-b')).claims).toMatchObject(asA);

  await server.restart();
  const viaB = await signedIn(server, b, 'mira-b');
  expect(viaB.claims).toMatchObject(asA);
  const { primary, linked } = await viaA.identities();
  expect(primary).toMatchObject({ provider: 'a', linked_at: null });
  expect(Date.parse(linked[0].last_used_at)).toBeGreaterThanOrEqual(Date.parse(linked[0].linked_at));

  expect((await viaA.api('DELETE', `/me/identities/${linked[0].id}`)).status).toBe(204);
  expect(await viaB.isSignedIn()).toBe(false);
  expectError(await viaB.refresh(), 400, 'invalid_grant');
  expect(await viaA.isSignedIn()).toBe(true);

  const other = await signedIn(server, a, unique());
  await other.link(b, 'mira-b');
  expect((await signedIn(server, b, 'mira-b')).claims.account_id).toBe(other.claims.account_id);
  expect(await viaB.isSignedIn()).toBe(false);
});

describe('one owner', () => {
  test('of twenty accounts that confirm one identity at once, one gets it', async () => {
    const wanted = unique();
    const people = await times(20, () => signedIn(server, a, unique()));
    const staged = await Promise.all(people.map((person) => person.stageLink(b, wanted)));
    const replies = await Promise.all(people.map((person, i) => person.confirm(staged[i].pending_token)));
    expect(tally(replies)).toEqual({ 204: 1, 409: 19 });
    expectError(
      replies.find(({ status }) => status === 409),
      409,
      'identity_already_bound',
    );
    const winner = people[replies.findIndex(({ status }) => status === 204)];
    expect((await signedIn(server, b, wanted)).claims.account_id).toBe(winner.claims.account_id);
  });

  test('simultaneous first sign-ins make one account', async () => {
    const subject = unique();
    a.people[subject] = { email: `${subject}@example.org`, email_verified: true };
    const people = await times(6, () => signedIn(server, a, subject));
    expect(new Set(people.map(({ claims }) => claims.account_id)).size).toBe(1);
    const accounts = await server.table.items('account#');
    expect(accounts.filter((account) => JSON.stringify(account.links).includes(subject))).toHaveLength(1);
  });

  test('simultaneous first sign-ins with one address at two providers make one account and one conflict', async () => {
    const name = unique();
    const replies = await Promise.all(['tmi', 'tmi-b'].map((idp) => new Person(server).trySignIn(idp, name)));
    expect(tally(replies)).toEqual({ 200: 1, 409: 1 });
  });

  test("another account's primary cannot be linked, and the attempt becomes one conflict record", async () => {
    const [subject, person] = [unique(), await signedIn(server, a, unique())];
    const owner = await signedIn(server, b, subject);
    for (const _ of [1, 2]) {
      const answer = await person.stageLink(b, subject);
      expect(answer).toMatchObject({ error: 'identity_already_bound' });
      expect(answer).not.toHaveProperty('outcome');
    }
    const conflicts = (await server.table.items('conflict#')).filter(
      (one) => one.accountId === person.claims.account_id,
    );
    expect(conflicts).toMatchObject([{ status: 'open', attempts: 2, ownerId: owner.claims.account_id }]);
  });

  test('linking an identity of your own says so, and adds nothing', async () => {
    const [subject, person] = [unique(), await signedIn(server)];
    const [first, second] = [await person.stageLink(b, subject), await person.stageLink(b, subject)];
    await person.confirm(first.pending_token);
    expect((await person.confirm(second.pending_token)).json).toMatchObject({ outcome: 'already_linked' });
    expect(await person.stageLink(b, subject)).toMatchObject({
      error: 'identity_already_bound',
      outcome: 'already_linked',
    });
    expect((await person.identities()).linked).toHaveLength(1);
  });

  test('an account holds 25 identities, however they are raced', async () => {
    const person = await signedIn(server);
    const staged = await times(26, () => person.stageLink('tmi-b', unique()));
    const replies = await Promise.all(staged.map(({ pending_token }) => person.confirm(pending_token)));
    expect(tally(replies)).toEqual({ 204: 24, 403: 2 });
    expectError(await person.startLink('tmi-b', unique()), 403, 'quota_exceeded');
  });
});

describe('no link without proof', () => {
  test.each([
    ['is signed in to its own account', () => signedIn(server, a, unique())],
    ['is not signed in', async () => new Person(server)],
  ])("a link finished in another's browser, which %s, links nothing even if the URL leaks", async (_, victimOf) => {
    const [attacker, victim, subject] = [await signedIn(server, a, unique()), await victimOf(), unique()];
    const callback = await b.signIn((await attacker.startLink(b)).json.authorize_url, subject);
    const redemptions = redemptionsAt(b);

    const { location } = await victim.browser.request(callback);
    expect(location.href.startsWith(CALLBACK)).toBe(true);
    expect(location.searchParams.get('error')).toBe('link_browser_mismatch');
    expect(location.searchParams.has('pending_token')).toBe(false);
    expectError(await attacker.browser.request(callback), 400, 'invalid_state');
    expect(redemptionsAt(b)).toBe(redemptions);
    expect((await attacker.identities()).linked).toEqual([]);
  });

  test("an attacker's sign-in, finished in the victim's browser, leaves no cookie there to link with", async () => {
    const [attacker, victim] = [new Person(server), new Person(server)];
    const query = `idp=a&client_callback=${CALLBACK}&code_challenge=${'x'.repeat(43)}&code_challenge_method=S256`;
    const started = await attacker.browser.request(`/oauth2/authorize?${query}`);
    const finished = await victim.visit(started.location.href, a, unique());
    expect(finished.location.searchParams.has('code')).toBe(true);
    expect(finished.headers.getSetCookie()).toEqual([]);
  });

  test.each(['GET', 'POST'])('a pending token that another user presents by %s is refused and dies', async (method) => {
    const [owner, other] = await times(2, () => signedIn(server));
    const { pending_token: token } = await owner.stageLink(b, unique());
    const reply = method === 'GET' ? other.api('GET', `/me/identities/link/pending/${token}`) : other.confirm(token);
    expectError(await reply, 403, 'forbidden');
    expectError(await owner.confirm(token), 404, 'not_found');
    expect((await auditOf(server, owner.claims.account_id)).map((item) => item.details?.reason)).toContain(
      'user_mismatch',
    );
  });

  test('a person who turns the provider down is sent back with its error, and that is audited', async () => {
    const person = await signedIn(server);
    const { location } = await person.browser.request(await b.deny((await person.startLink(b)).json.authorize_url));
    expect(location.searchParams.get('error')).toBe('access_denied');
    expect((await auditOf(server, person.claims.account_id)).at(-1).event).toBe('auth.identity_link_failed');
  });

  test('a stale sign-in is refused at start, confirm and unlink; refreshing does not help, and step-up does', async () => {
    const subject = unique();
    const person = await signedIn(server, a, subject);
    const link = await person.link(b, unique());
    advanceClock(200);
    const { pending_token: token } = await person.stageLink(b, unique());
    advanceClock(101);
    const guarded = () =>
      Promise.all([person.startLink(b), person.confirm(token), person.api('DELETE', `/me/identities/${link.id}`)]);
    const { auth_time: authTime, sid } = person.claims;

    for (const _ of ['as it is', 'refreshed']) {
      for (const reply of await guarded()) {
        expectError(reply, 401, 'insufficient_user_authentication');
        expect(reply.json.max_age).toBe(300);
        expect(reply.headers.get('www-authenticate')).toMatch(
          /^Bearer error="insufficient_user_authentication", .*max_age=300$/,
        );
      }
      expect((await person.refresh()).status).toBe(200);
      expect(person.claims.auth_time).toBe(authTime);
    }

    const staleToken = person.token;
    expect((await person.stepUp(a, subject)).status).toBe(200);
    expect(person.claims).toMatchObject({ sid, auth_time_proven: true });
    expect((await guarded()).map(({ status }) => status)).toEqual([200, 204, 204]);
    const withOldGrant = await call(server, 'POST', '/me/identities/link/start?idp=b', { token: staleToken });
    expectError(withOldGrant, 401, 'insufficient_user_authentication');
  });
});

describe('once means once', () => {
  test('a pending token presented twenty times at once is spent once', async () => {
    const person = await signedIn(server, a, unique());
    const { pending_token: token } = await person.stageLink(b, unique());
    expect(tally(await times(20, () => person.confirm(token)))).toEqual({ 204: 1, 400: 19 });
    expectError(await person.api('GET', `/me/identities/link/pending/${token}`), 404, 'not_found');
  });

  test('an expired pending link is dead while it is still in the table', async () => {
    const subject = unique();
    const person = await signedIn(server, 'tmi', subject);
    const { pending_token: token } = await person.stageLink('tmi-b', subject);
    advanceClock(300);
    await person.stepUp('tmi', subject);
    expectError(await person.api('GET', `/me/identities/link/pending/${token}`), 404, 'not_found');
    expectError(await person.confirm(token), 404, 'not_found');
  });

  test('an unknown or cancelled pending token gets 400', async () => {
    const person = await signedIn(server);
    const { pending_token: token } = await person.stageLink('tmi-b', unique());
    expect((await person.api('DELETE', `/me/identities/link/pending/${token}`)).status).toBe(204);
    for (const dead of [token, 'unknown']) expectError(await person.confirm(dead), 400, 'invalid_pending_token');
  });
});

describe('ended means ended', () => {
  test('unlinking ends the sessions that stepped up through the identity, with their credentials, and no others', async () => {
    const [name, second] = [unique(), unique()];
    const [kept, steppedUp] = [await signedIn(server, 'tmi', name), await signedIn(server, 'tmi', name)];
    const link = await kept.link('tmi-b', second);
    const [keptCredential, earlier] = [await kept.credential(), await steppedUp.credential()];
    await steppedUp.stepUp('tmi-b', second);
    const later = await steppedUp.credential();
    const { access_token: issued } = (await later.token()).json;

    await kept.api('DELETE', `/me/identities/${link.id}`);
    expect([await kept.isSignedIn(), await steppedUp.isSignedIn()]).toEqual([true, false]);
    expect(
      (await Promise.all([keptCredential, earlier, later].map((one) => one.token()))).map(({ status }) => status),
    ).toEqual([200, 401, 401]);
    expect((await call(server, 'GET', '/me', { token: issued })).status).toBe(401);

    await kept.link('tmi-b', second);
    expect(await steppedUp.isSignedIn()).toBe(false);
    await server.drain();
    expect(await server.table.items(`credential#${kept.claims.account_id}`)).toMatchObject([{ id: keptCredential.id }]);
  });

  test('what an unlinked identity had started dies, and what it had linked is flagged', async () => {
    const [owner, second] = [await signedIn(server), unique()];
    const link = await owner.link('tmi-b', second);
    const intruder = await signedIn(server, 'tmi-b', second);
    const planted = await intruder.link('tmi-b', unique());
    const { pending_token: token } = await intruder.stageLink('tmi-b', unique());
    const started = await intruder.startLink('tmi-b', unique());

    await owner.api('DELETE', `/me/identities/${link.id}`);
    expectError(await owner.confirm(token), 404, 'not_found');
    expect((await owner.browser.request(started.json.authorize_url)).location.searchParams.get('error')).toBe(
      'access_denied',
    );
    expect((await owner.identities()).linked).toMatchObject([{ id: planted.id, needs_review: true }]);
  });
});

test('no change without its record, which holds no whole subject or address of the linked identity', async () => {
  const subject = 'subject-that-is-long-enough-to-have-a-tail';
  b.people[subject] = { email: 'private@example.net', email_verified: true };
  const person = await signedIn(server);
  const { pending_token: token } = await person.stageLink(b, subject);
  const confirmed = await person.confirm(token);
  const unlinked = await person.api('DELETE', `/me/identities/${(await person.identities()).linked[0].id}`);

  const audit = await auditOf(server, person.claims.account_id);
  expect(audit.slice(1)).toMatchObject([
    { event: 'auth.identity_link_complete', action: 'auth.identity_link.create', proof: 'current_session' },
    { event: 'auth.identity_unlink', action: 'auth.identity_link.revoke' },
  ]);
  expect(JSON.stringify(audit)).not.toMatch(/subject-that-is|private@example/);
  for (const reply of [confirmed, unlinked]) {
    const writes = server.callsOf(reply).filter(({ action }) => /Write|Put|Update|Delete/.test(action));
    expect(writes).toHaveLength(1);
    expect(JSON.stringify(writes[0].input)).toMatch(/identity#.*audit#/);
  }
});

describe('the primary', () => {
  test("cannot be unlinked, and nor can another account's identity", async () => {
    const [person, other] = await times(2, () => signedIn(server));
    const foreign = await other.link('tmi-b', unique());
    expectError(
      await person.api('DELETE', `/me/identities/${(await person.identities()).primary.id}`),
      422,
      'primary_identity',
    );
    for (const id of [foreign.id, 'constructor', '__proto__']) {
      expectError(await person.api('DELETE', `/me/identities/${id}`), 404, 'not_found');
    }
  });

  test('changes only after a sign-in through the current one, and leaves the account both e-mail addresses', async () => {
    const [first, second] = [unique(), unique()];
    const owner = await signedIn(server, 'tmi', first);
    const link = await owner.link('tmi-b', second);
    const viaLinked = await signedIn(server, 'tmi-b', second);
    const refused = await viaLinked.api('POST', `/me/identities/${link.id}/primary`);
    expectError(refused, 401, 'insufficient_user_authentication');
    expect(refused.json.idp).toBe('tmi');

    expect((await owner.api('POST', `/me/identities/${link.id}/primary`)).status).toBe(204);
    await owner.refresh();
    expect(owner.claims).toMatchObject({ sub: second, idp: 'tmi-b', account_id: viaLinked.claims.account_id });
    expectError(await new Person(server).trySignIn('tmi', second), 409, 'account_conflict');
    expectError(await new Person(server).trySignIn('tmi-b', first), 409, 'account_conflict');
  });
});
