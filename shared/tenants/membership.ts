import { type Account, linksOf, type Membership, withoutLinks } from '../accounts/account.ts';
import { entry, without } from '../base/entries.ts';
import { randomId } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import { now } from '../base/time.ts';
import { findProvider } from '../config/settings.ts';
import type { ItemKey } from '../store/item.ts';
import { key } from '../store/table.ts';
import { put, remove, type Write } from '../store/write.ts';
import { putTenant, type Tenant } from './tenant.ts';

/** Few enough that deleting an account, with all that it owns and its memberships, fits in one transaction. */
const MAX_MEMBERSHIPS = 20;
const MAX_ADMINS = 100;

/** A row of a tenant's member list. What the member may do is on the account. */
export interface Member {
  accountId: string;
  joinedAt: number;
}

export function membersPartition(tenantId: string): string {
  return `${tenantId}/members`;
}

export function memberKey(tenantId: string, accountId: string): ItemKey<Member> {
  return key('tenant', membersPartition(tenantId), accountId);
}

export function requireSharedTenant(tenant: Tenant): void {
  if (tenant.kind === 'organization') return;
  throw new Refusal('unprocessable', 'A personal tenant has no members but its owner. Use an organisation.');
}

/** Ends for good what came through the tenant's provider, so that joining again revives none of it. */
function cutOff(account: Account, tenantId: string): Account {
  const theirs = linksOf(account).filter(({ provider }) => findProvider(provider)?.tenant === tenantId);
  if (theirs.length === 0) return account;
  const { credentials } = withoutLinks(
    account,
    theirs.map(({ id }) => id),
  );
  return { ...account, credentials, sessionEpoch: randomId() };
}

/** The account with this membership, or with none, and the tenant's side of that to save with it. */
export function withMembership(
  account: Account,
  tenant: Tenant,
  membership: Membership | undefined,
): { account: Account; writes: Write[] } {
  requireSharedTenant(tenant);
  const held = entry(account.memberships, tenant.id);
  if (!held && membership && Object.keys(account.memberships).length >= MAX_MEMBERSHIPS) {
    throw new Refusal('quota_exceeded', `An account belongs to at most ${MAX_MEMBERSHIPS} organisations.`);
  }
  const others = tenant.admins.filter((id) => id !== account.id);
  const admins = membership?.role === 'admin' ? [...others, account.id] : others;
  if (admins.length === 0 && tenant.admins.length > 0) {
    throw new Refusal('last_admin', `This is the last admin of the tenant "${tenant.id}". Name another admin first.`);
  }
  if (admins.length > MAX_ADMINS) throw new Refusal('quota_exceeded', `A tenant has at most ${MAX_ADMINS} admins.`);

  const row = memberKey(tenant.id, account.id);
  const writes = [
    // An admin's change is always guarded by the tenant, whose list of admins may be older than the account.
    ...(held?.role === 'admin' || admins.length !== tenant.admins.length
      ? [putTenant(tenant, { ...tenant, admins })]
      : []),
    ...(membership && !held ? [put(row, { accountId: account.id, joinedAt: now() })] : []),
    ...(membership ? [] : [remove(row)]),
  ];
  const memberships = { ...without(account.memberships, tenant.id), ...(membership && { [tenant.id]: membership }) };
  return { account: { ...(membership ? account : cutOff(account, tenant.id)), memberships }, writes };
}
