// What a tenant's admins and members do. Its admins try everything on everyone: the checks judge what they got.
import { tenantOf, UPSTREAMS } from '../cast.ts';
import { labelOf } from '../effects.ts';
import type { Exchange, StoredItem } from '../journal.ts';
import { linksIn, roleIn } from '../standing.ts';
import { approveAs, asAdmin, createTenant, inviteAs } from './admin.ts';
import type { Client, Request } from './client.ts';
import { linkByApi } from './linking.ts';
import { forgetLogins } from './sessions.ts';
import { broughtIdentity, callAs, freshened, signIn, someLogin, usableLogins } from './sign-in.ts';
import { identityOf, type Login } from './world.ts';

/** The one whose provider the operation brings, else mostly acme. */
export function someTenant({ operation: { provider, whim } }: Client): string {
  return tenantOf(provider) ?? (whim % 6 === 5 ? 'bolt' : 'acme');
}

const accountOf = ({ world }: Client, { as }: Login) =>
  world.journal.stored('account').find(({ id }) => id === as.accountId);
const membersOf = ({ world }: Client, tenant: string) =>
  world.journal.stored('account').filter((one) => roleIn(one, tenant));

/** An identity that only the tenant's provider knows, and that its operator holds. */
export const madeUpIdentity = (client: Client) => ({
  provider: someTenant(client),
  name: client.oneOf('mal', 'mal.2', 'mal.3'),
});

/** A tenant without an admin at hand is given one, and made again if its last member took it along. */
async function someAdmin(client: Client): Promise<Login> {
  const tenant = someTenant(client);
  const admins = usableLogins(client).filter((login) => roleIn(accountOf(client, login), tenant) === 'admin');
  if (admins.length > 0) return client.oneOf(...admins);
  if (!client.world.journal.stored('tenant').some(({ id }) => id === tenant)) await createTenant(client, tenant);
  const invite = await inviteAs(client, asAdmin, tenant, { role: 'admin' });
  return signIn(client, { provider: tenant, name: client.oneOf('eve', 'eve', client.operation.person) }, { invite });
}

/** Now and then, someone who is no admin tries it. */
export async function asTenantAdmin(client: Client, request: Request): Promise<Exchange> {
  const login = await (client.oneIn(12) ? someLogin(client) : someAdmin(client));
  return callAs(client, await freshened(client, login), { ...request, actsFor: someTenant(client) });
}

/** Mostly a member or someone whom the provider knows, and otherwise anyone at all. */
function someTarget(client: Client): StoredItem {
  const tenant = someTenant(client);
  const all = client.world.journal.stored('account');
  const known = all.filter((one) => roleIn(one, tenant) || linksIn(one).some(({ provider }) => provider === tenant));
  return client.pick(known.length === 0 || client.oneIn(5) ? all : known);
}

/** Through the tenant's provider or the person's own, in a new browser or one that is signed in. */
export async function join(client: Client): Promise<Login> {
  const tenant = someTenant(client);
  const invite = await inviteAs(client, asTenantAdmin, tenant, { role: client.oneIn(5) ? 'admin' : 'member' });
  const brought = broughtIdentity(client);
  const here = usableLogins(client).findLast(({ person }) => person === brought.name);
  const device = client.oneIn(3) ? here?.device.copy() : undefined;
  return signIn(client, { ...brought, provider: client.oneIn(4) ? brought.provider : tenant }, { invite, device });
}

/** The tenant invites an account that its provider knows, and that is no member: it may be signed in, or know nothing of it. */
export async function rejoin(client: Client): Promise<void> {
  const tenant = someTenant(client);
  const isOut = (one: StoredItem) => !roleIn(one, tenant) && linksIn(one).some(({ provider }) => provider === tenant);
  const account = client.pick(client.world.journal.stored('account').filter(isOut));
  const invite = await inviteAs(client, asTenantAdmin, tenant, { role: 'member' });
  const own = linksIn(account).find(({ provider }) => !tenantOf(provider));
  const device = own && client.oneIn(2) ? (await signIn(client, identityOf(labelOf(own)))).device.copy() : undefined;
  await signIn(client, identityOf(labelOf(client.oneOf(...linksIn(account)))), { invite, device });
}

async function someMember(client: Client): Promise<Login> {
  const theirs = usableLogins(client).filter((login) => roleIn(accountOf(client, login), someTenant(client)));
  return freshened(client, theirs.length > 0 ? client.pick(theirs) : await join(client));
}

export async function linkAsMember(client: Client): Promise<void> {
  await linkByApi(client, await someMember(client));
}

/** The provider signs in someone new, with a person's address. */
export async function claimAddress(client: Client): Promise<void> {
  const invite = client.oneIn(3)
    ? await inviteAs(client, asTenantAdmin, someTenant(client), { role: 'member' })
    : undefined;
  await signIn(client, madeUpIdentity(client), { clientId: client.oneOf(undefined, 'app'), invite });
}

export async function inviteOntoTarget(client: Client): Promise<void> {
  const provider = client.oneIn(8) ? client.operation.provider : someTenant(client);
  const terms = { role: 'member', accountId: someTarget(client).id, provider };
  const invite = await inviteAs(client, asTenantAdmin, someTenant(client), terms);
  // The account may gain a private side in between.
  if (client.oneIn(4)) await client.world.nextRound();
  await signIn(client, provider in UPSTREAMS ? { ...madeUpIdentity(client), provider } : broughtIdentity(client), {
    invite,
  });
}

export async function approveForTenant(client: Client): Promise<void> {
  await approveAs(client, asTenantAdmin, client.oneIn(2) ? someTarget(client).id : undefined);
}

export async function listMembers(client: Client): Promise<void> {
  await asTenantAdmin(client, { name: 'list members', url: `/tenants/${someTenant(client)}/members` });
}

export async function setMember(client: Client): Promise<void> {
  const tenant = someTenant(client);
  const membership = { tenant, accountId: someTarget(client).id, role: client.oneOf('member', 'member', 'admin') };
  const json = { account_id: membership.accountId, role: membership.role };
  const request = { url: `/tenants/${tenant}/members`, json, membership, records: 'tenant.member_set' } as const;
  await (client.oneIn(5) ? asAdmin : asTenantAdmin)(client, { name: 'set a member', ...request });
}

function forgetIfSignedOut(client: Client, account: StoredItem | undefined): void {
  if (linksIn(account).some(({ provider }) => provider === someTenant(client))) forgetLogins(client, account.id);
}

export async function removeMember(client: Client): Promise<void> {
  const tenant = someTenant(client);
  const members = membersOf(client, tenant);
  const ordinary = members.filter((one) => roleIn(one, tenant) === 'member');
  const member = client.oneOf(...(client.oneIn(4) ? members : ordinary));
  await (client.oneIn(5) ? asAdmin : asTenantAdmin)(client, {
    name: 'remove a member',
    method: 'DELETE',
    url: `/tenants/${tenant}/members/${member.id}`,
    membership: { tenant, accountId: member.id },
    records: 'tenant.member_remove',
  });
  forgetIfSignedOut(client, member);
}

export async function leave(client: Client): Promise<void> {
  const tenant = someTenant(client);
  const login = await (client.oneIn(3)
    ? someAdmin(client).then((admin) => freshened(client, admin))
    : someMember(client));
  const { accountId } = login.as;
  const others = membersOf(client, tenant).filter(({ id }) => id !== accountId);
  const successor = client.oneIn(2) ? client.oneOf(...others, ...others, someTarget(client)).id : undefined;
  await callAs(client, login, {
    name: 'leave a tenant',
    method: 'DELETE',
    url: `/me/tenants/${tenant}`,
    query: successor && { successor },
    membership: { tenant, accountId, successor },
    records: 'tenant.member_leave',
  });
  forgetIfSignedOut(client, accountOf(client, login));
}
