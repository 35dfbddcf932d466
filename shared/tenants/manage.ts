// What a tenant's admins do: members and projects.
import { type Account, accountKey, type Membership } from '../accounts/account.ts';
import { actorOf, isAdministrator } from '../accounts/roles.ts';
import { saveAccount } from '../accounts/save.ts';
import { type AuditEvent, audited, type Details, type EventName } from '../audit/record.ts';
import { entry, without } from '../base/entries.ts';
import { Refusal } from '../base/refusal.ts';
import { asUser, type FreshUser, type User } from '../sessions/caller.ts';
import { cursorAt, type Page, type Paging, positionOf, readList, shardedList } from '../store/lists.ts';
import { get, getAll, query } from '../store/read.ts';
import { commit } from '../store/write.ts';
import { isInsideTenant } from './authority.ts';
import { type Member, membersPartition, withMembership, withPrimaryHeld } from './membership.ts';
import {
  MAX_PROJECTS,
  managedTenant,
  membershipIn,
  newProject,
  newTenant,
  type Project,
  putTenant,
  requireTenantId,
  type Tenant,
  tenantKey,
} from './tenant.ts';

export function tenantEvent(
  by: Account,
  tenantId: string,
  event: EventName,
  summary: string,
  details?: Details,
): AuditEvent {
  return { event, actor: actorOf(by), tenantId, summary, details };
}

/** Runs read-decide-write on a tenant, for someone who may manage it. */
export function managing<T>(
  user: FreshUser,
  tenantId: string,
  change: (tenant: Tenant, by: Account) => Promise<T>,
): Promise<T> {
  return asUser(user, async (current) => change(await managedTenant(current, tenantId), current.account));
}

export async function createTenant(admin: FreshUser, id: string, name: string): Promise<Tenant> {
  requireTenantId(id);
  const tenant = newTenant(id, name, 'organization');
  await commit(
    putTenant(undefined, tenant, () => new Refusal('conflict', 'A tenant with that id exists already.')),
    audited(tenantEvent(admin.account, id, 'tenant.create', `Created the tenant ${id}`)),
  );
  return tenant;
}

export function listTenants(paging: Paging): Promise<Page<Tenant>> {
  return readList<Tenant>(shardedList('tenant'), { ...paging, ascending: true });
}

export interface OwnTenant {
  tenant: Tenant;
  role: Membership['role'];
  projects: Project[];
}

export function projectsOf(tenant: Tenant): Project[] {
  return Object.values(tenant.projects).sort((a, b) => a.createdAt - b.createdAt || a.name.localeCompare(b.name));
}

/** The personal tenant first, each with the projects that the account has in it. */
export async function tenantsOf(account: Account): Promise<OwnTenant[]> {
  const ids = [account.personalTenantId, ...Object.keys(account.memberships).sort()];
  const tenants = await getAll(ids.map((id) => (id ? tenantKey(id) : undefined)));
  return tenants
    .filter((tenant) => tenant !== undefined)
    .map((tenant) => {
      const { role = 'member', projectIds } = membershipIn(account, tenant.id) ?? {};
      const projects = projectsOf(tenant).filter(({ id }) => role === 'admin' || (projectIds?.includes(id) ?? true));
      return { tenant, role, projects };
    });
}

export function requireProject(tenant: Tenant, id: string): Project {
  const project = entry(tenant.projects, id);
  if (!project) throw new Refusal('not_found', 'This tenant has no project with that id.');
  return project;
}

export function createProject(user: FreshUser, tenantId: string, name: string): Promise<Project> {
  return managing(user, tenantId, async (tenant, by) => {
    if (Object.keys(tenant.projects).length >= MAX_PROJECTS) {
      throw new Refusal('quota_exceeded', `A tenant has at most ${MAX_PROJECTS} projects. Delete one first.`);
    }
    const project = newProject(name);
    await commit(
      putTenant(tenant, { ...tenant, projects: { ...tenant.projects, [project.id]: project } }),
      audited(
        tenantEvent(by, tenantId, 'tenant.project_create', 'Created a project', { project_id: project.id, name }),
      ),
    );
    return project;
  });
}

export function deleteProject(user: FreshUser, tenantId: string, id: string): Promise<void> {
  return managing(user, tenantId, async (tenant, by) => {
    const { name } = requireProject(tenant, id);
    await commit(
      putTenant(tenant, { ...tenant, projects: without(tenant.projects, id) }),
      audited(tenantEvent(by, tenantId, 'tenant.project_delete', 'Deleted a project', { project_id: id, name })),
    );
  });
}

export async function listMembers(user: User, tenantId: string, { limit, cursor }: Paging): Promise<Page<Account>> {
  const tenant = await managedTenant(user, tenantId);
  const after = cursor && positionOf(cursor);
  const rows = await query<Member>('tenant', membersPartition(tenantId), { after, limit: limit + 1 });
  const ids = tenant.kind === 'personal' ? tenant.admins : rows.slice(0, limit).map((row) => row.accountId);
  const items = (await getAll(ids.map(accountKey))).flatMap((account) =>
    account && membershipIn(account, tenantId) ? [account] : [],
  );
  return { items, nextCursor: rows.length > limit ? cursorAt(ids.at(-1) ?? '') : undefined };
}

/** A tenant admin sees a member's name and address, so a stranger joins only by redeeming an invite. */
function mayEnrol(by: Account, scope: string[], tenant: Tenant, account: Account): boolean {
  return (isAdministrator(by) && scope.includes('admin')) || isInsideTenant(account, tenant.id);
}

export interface MembershipChange {
  role: Membership['role'];
  /** `null`: all of the tenant's. Absent: as they were. */
  projectIds?: string[] | null;
}

/** For a caller that has checked that the user may. */
export function saveMembership(
  user: User,
  tenant: Tenant,
  account: Account,
  membership: Membership | undefined,
): Promise<Account> {
  const by = user.account;
  const held = entry(account.memberships, tenant.id);
  const { account: after, writes } = withMembership(account, tenant, membership);
  const event = membership
    ? tenantEvent(by, tenant.id, 'tenant.member_set', `Set a member's role to ${membership.role}`, {
        role: membership.role,
      })
    : tenantEvent(by, tenant.id, 'tenant.member_remove', 'Removed a member');
  return saveAccount({
    before: account,
    after: withPrimaryHeld(after, tenant.id, user),
    writes,
    audit: [{ ...event, accountId: account.id, previous: held && { role: held.role } }],
  });
}

/** Gives an account a membership, changes it, or with `undefined` takes it away. */
export function setMembership(
  user: FreshUser,
  tenantId: string,
  accountId: string,
  change: MembershipChange | undefined,
): Promise<Account> {
  return managing(user, tenantId, async (tenant, by) => {
    const account = await get(accountKey(accountId));
    const held = account && entry(account.memberships, tenantId);
    if (!account || !(held || (change && mayEnrol(by, user.scope, tenant, account)))) {
      throw new Refusal('not_found', 'This tenant has no such member. To add someone, send them an invite.');
    }
    for (const id of change?.projectIds ?? []) requireProject(tenant, id);
    const projectIds = change?.projectIds === null ? undefined : (change?.projectIds ?? held?.projectIds);
    const membership = change && { role: change.role, projectIds };
    return saveMembership({ ...user, account: by }, tenant, account, membership);
  });
}
