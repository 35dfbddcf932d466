import { requireAccount, type TenantRole } from '../accounts/account.ts';
import { audited } from '../audit/record.ts';
import { randomSecret } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import { DAY, now } from '../base/time.ts';
import { findProvider, issuer } from '../config/settings.ts';
import { type FreshUser, requireScope, type User } from '../sessions/caller.ts';
import { present } from '../store/expression.ts';
import { cursorAt, type Page, type Paging, positionOf } from '../store/lists.ts';
import { query } from '../store/read.ts';
import { commit, put, remove } from '../store/write.ts';
import { requireAuthorityToAttach } from './authority.ts';
import { type Invite, inviteKey, inviteRef } from './invite.ts';
import { managing, requireProject, tenantEvent } from './manage.ts';
import { requireSharedTenant } from './membership.ts';
import { managedTenant } from './tenant.ts';

const INVITE_SECONDS = 7 * DAY;

export interface InviteTerms {
  role: TenantRole;
  projectId?: string;
  provider?: string;
  /** With `provider`, makes it an account invite. */
  accountId?: string;
}

export interface NewInvite {
  invite: Invite;
  /** Shown once, as is the URL that holds it. */
  secret: string;
  url: string;
}

export function createInvite(user: FreshUser, tenantId: string, terms: InviteTerms): Promise<NewInvite> {
  const { role, projectId, provider, accountId } = terms;
  return managing(user, tenantId, async (tenant, by) => {
    requireSharedTenant(tenant);
    if (projectId) requireProject(tenant, projectId);
    if (accountId && !provider) throw new Refusal('invalid_request', 'provider is required with account_id.');
    if (provider && !findProvider(provider)?.signIn) {
      throw new Refusal('invalid_provider', 'provider must name a provider that people can sign in with.');
    }
    // An account invite is a way into that account, like an approval.
    if (accountId) requireScope(user, 'admin');
    const target = accountId ? await requireAccount(accountId) : undefined;
    if (target && provider) requireAuthorityToAttach(by, provider, target);

    const secret = `${tenantId}.${randomSecret()}`;
    const { linkId } = user.authentication;
    const invite: Invite = {
      ...inviteRef(secret),
      role,
      projectId,
      provider,
      target: target && { accountId: target.id, epoch: target.trustEpoch },
      inviter: { accountId: by.id, epoch: by.trustEpoch, linkId, cutOffs: by.links[linkId]?.cutOffs },
      createdAt: now(),
      expiresAt: now() + INVITE_SECONDS,
    };
    const summary = target ? `Invited a ${provider} identity onto this account` : `Invited someone as ${role}`;
    const event = tenantEvent(by, tenantId, 'tenant.invite_create', summary, { invite_id: invite.id, role, provider });
    await commit(put(inviteKey(invite), { ...invite, ttl: invite.expiresAt }), audited({ ...event, accountId }));
    return { invite, secret, url: `${issuer()}/invite?invite=${secret}` };
  });
}

export async function listInvites(user: User, tenantId: string, { limit, cursor }: Paging): Promise<Page<Invite>> {
  const tenant = await managedTenant(user, tenantId);
  const found = await query<Invite>('invite', tenantId, { after: cursor && positionOf(cursor), limit: limit + 1 });
  const page = found.slice(0, limit);
  return {
    items: page.filter(({ createdAt, expiresAt }) => expiresAt > now() && createdAt >= tenant.createdAt),
    nextCursor: found.length > limit ? cursorAt(page.at(-1)?.id ?? '') : undefined,
  };
}

export function withdrawInvite(user: FreshUser, tenantId: string, id: string): Promise<void> {
  const otherwise = (): Error => new Refusal('not_found', 'This tenant has no open invite with that id.');
  return managing(user, tenantId, (_, by) =>
    commit(
      remove(inviteKey({ tenantId, id }), { when: present(), otherwise }),
      audited(tenantEvent(by, tenantId, 'tenant.invite_withdraw', 'Withdrew an invite', { invite_id: id })),
    ),
  );
}
