import { describe, expect, test } from 'vitest';
import { resourceOf, roleOf, share, statusOf, ticketFor } from '../access/sharing.ts';
import { addressToken, linkWith } from '../signin/email/mailbox.ts';
import { auditOf, call, expectError, Person, signedIn, unique, withQuery } from '../support/person.ts';
import { BACK, clientEnv, idOf, known, ok, startEdges } from './site.ts';

const API = 'https://api.example';
const { server, home, admin, inClient } = await startEdges({
  ...clientEnv('manager', { SCOPES: 'account' }),
  ...clientEnv('limited', { SCOPES: 'account', RESOURCES: 'read' }),
  ...clientEnv('blind', { AUDIENCE: API, RESOURCES: 'none' }),
  ...clientEnv('viewer', { AUDIENCE: API, RESOURCES: 'read' }),
  ...clientEnv('shop', { SECRET: 'the secret of the shop' }),
  ...clientEnv('blog', { SECRET: 'the secret of the blog' }),
});

describe('resources', () => {
  test.each([
    ['blind', [403, 403, 403, 403, 403, 403, 403, 403]],
    ['viewer', [200, 200, 200, 201, 200, 403, 403, 403]],
    ['app', [200, 200, 200, 201, 200, 201, 200, 204]],
  ])('are open to the client %s as far as its RESOURCES says', async (client, expected) => {
    const owner = await signedIn(server);
    const [id, token] = [await resourceOf(owner), await inClient(owner, client)];
    const statuses = [];
    for (const [method, path, json] of [
      ['GET', '/resources'],
      ['GET', `/resources/${id}`],
      ['GET', `/resources/${id}/access`],
      ['POST', `/resources/${id}/collaborate`],
      ['GET', `/ws/ticket?session_id=collab_${id}`],
      ['POST', '/resources', {}],
      ['PUT', `/resources/${id}/authorization`, { authorization: [] }],
      ['DELETE', `/resources/${id}`],
    ])
      statuses.push((await token.api(method, path, json)).status);
    expect(statuses).toEqual(expected);
  });

  test('cannot be reached through a credential by a client that may not manage them', async () => {
    const client = await inClient(await signedIn(server), 'limited');
    expectError(await client.api('POST', '/me/client_credentials', { name: 'way round' }), 403, 'insufficient_scope');
  });

  test('that were given away are given back by an administrator who has a reason', async () => {
    const [owner, thief] = [await signedIn(server), await signedIn(server)];
    const id = await resourceOf(owner);
    await ok(share(owner, id, [], { account_id: idOf(thief) }));
    const giveBack = (reason) =>
      admin.api('PUT', `/admin/resources/${id}/owner`, { owner: { account_id: idOf(owner) }, reason });
    expectError(await giveBack(), 409, 'conflict');
    await ok(giveBack('Taken by an application'));
    expect([await roleOf(owner, id), await roleOf(thief, id)]).toEqual(['owner', undefined]);
    expect((await auditOf(server, idOf(admin))).at(-1).details.reason).toBe('Taken by an application');
  });
});

test('only a token with admin adds a way into an account with a platform role', async () => {
  const scope = 'openid update:current_user_identities';
  const reviewer = await signedIn(server);
  await ok(admin.api('PATCH', `/admin/users/${idOf(reviewer)}`, { is_security_reviewer: true }));
  for (const holder of [admin, reviewer]) {
    const client = await inClient(holder, 'manager', scope);
    const byMail = await linkWith(server, client.token, await addressToken(server));
    expect([byMail.status, byMail.json.error_code]).toEqual([403, 'insufficient_scope']);
    const start = withQuery('/me/identities/link/start', { idp: 'tmi-b', client_callback: BACK });
    expectError(await client.api('POST', start), 403, 'insufficient_scope');
    const { pending_token } = await holder.stageLink('tmi-b', unique());
    expectError(await client.confirm(pending_token), 403, 'insufficient_scope');
    await ok(holder.confirm(pending_token), 204);
  }
  const ordinary = await inClient(await signedIn(server), 'manager', scope);
  await ok(linkWith(server, ordinary.token, await addressToken(server)));
});

test("the administrator's subject at another provider gives no role, and counts as none", async () => {
  const namesake = await signedIn(server, home, known(home, {}, 'admin'));
  expectError(await namesake.api('GET', '/admin/users'), 403, 'forbidden');
  const client = await inClient(namesake, 'manager', 'openid update:current_user_identities');
  await ok(linkWith(server, client.token, await addressToken(server)));
});

test("a subject that is another account's id is refused, at sign-in and at a link", async () => {
  const [victim, attacker] = [await signedIn(server), await signedIn(server)];
  const { location } = await new Person(server).authorize(home, idOf(victim));
  expect(location.searchParams.get('error')).toBe('access_denied');
  expectError(
    await attacker.confirm((await attacker.stageLink(home, idOf(victim))).pending_token),
    403,
    'access_denied',
  );
  // Another deployment's account id is an ordinary subject.
  await signedIn(server, home, `acct_${'0'.repeat(32)}`);
});

describe("a client's refresh token", () => {
  const as = (client_id, client_secret = `the secret of the ${client_id}`) => ({ client_id, client_secret });
  const atShop = (person) => inClient(person, 'shop', 'openid', as('shop').client_secret);

  test('is revoked by its own client or by nobody in particular, and not with wrong or foreign credentials', async () => {
    const person = await signedIn(server);
    const [first, second] = [await atShop(person), await atShop(person)];
    const revoke = ({ tokens }, credentials) =>
      call(server, 'POST', '/oauth2/revoke', { form: { token: tokens.refresh_token, ...credentials } });
    const isAlive = async (one) => (await one.api('GET', '/oauth2/userinfo')).status === 200;
    expectError(await revoke(first, as('blog', 'wrong')), 401, 'invalid_client');
    expectError(await revoke(first, as('shop', 'wrong')), 401, 'invalid_client');
    expectError(await revoke(first, as('blog')), 400, 'invalid_grant');
    expectError(await revoke(person, as('blog')), 400, 'invalid_grant');
    expect([await isAlive(first), await isAlive(person)]).toEqual([true, true]);
    await ok(revoke(first, as('shop')));
    await ok(revoke(second));
    expect([await isAlive(first), await isAlive(second)]).toEqual([false, false]);
  });

  test('is active only to its own client or person', async () => {
    const [person, stranger] = [await signedIn(server), await signedIn(server)];
    const { tokens } = await atShop(person);
    const isActive = async ({ token, ...credentials }, asked = tokens.refresh_token) =>
      (await ok(call(server, 'POST', '/oauth2/introspect', { token, form: { token: asked, ...credentials } }))).active;
    const askers = [as('shop'), { token: person.token }, as('blog'), { token: stranger.token }];
    expect(await Promise.all(askers.map((asker) => isActive(asker)))).toEqual([true, true, false, false]);
    expect(await isActive(as('blog'), tokens.access_token)).toBe(true);
  });
});

test('a ticket is worth nothing once its client has lost the right to resources', async () => {
  const owner = await signedIn(server);
  const ticket = await ticketFor(await inClient(owner, 'viewer'), await resourceOf(owner));
  await server.restart({ OAUTH_CLIENTS_VIEWER_RESOURCES: 'none' });
  expect(await statusOf(ticket)).toBe(401);
});
