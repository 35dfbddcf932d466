import { type Actor, type AuditEvent, audited, type Details, redacted } from '../audit/record.ts';
import { hexHash } from '../base/random.ts';
import { DAY, iso, now } from '../base/time.ts';
import type { Identity, Profile, VerifiedIdentity } from '../providers/identity.ts';
import type { Bookkeeping, ItemKey } from '../store/item.ts';
import { type List, listed, ownersList, readList, shardedList } from '../store/lists.ts';
import { get } from '../store/read.ts';
import { key } from '../store/table.ts';
import { commit, remove, update, type Write } from '../store/write.ts';
import { type Account, accountKey, primaryOf } from './account.ts';
import { identityKey } from './ownership.ts';

const KEPT_SECONDS = 90 * DAY;

/** `linked`: the person has since linked the identity without an administrator. */
export const CONFLICT_STATUSES = ['open', 'approved', 'dismissed', 'linked'] as const;
export type ConflictStatus = (typeof CONFLICT_STATUSES)[number];

/** A refusal that an administrator can do something about. Repeated attempts update one record, and reopen it. */
export interface Conflict {
  id: string;
  /** `duplicate_email`: a sign-in or a link met an owned e-mail address. `identity_already_bound`: a link met an owned identity. */
  kind: 'duplicate_email' | 'identity_already_bound';
  status: ConflictStatus;
  identity: VerifiedIdentity;
  /** The account that the identity would join. */
  accountId: string;
  /** The account that owned the identity at the last attempt. */
  ownerId?: string;
  attempts: number;
  createdAt: number;
  lastSeenAt: number;
  expiresAt: number;
  /** When the person asked for an administrator. */
  reviewRequestedAt?: number;
  resolution?: { by: string; at: number; reason: string };
}

/** The identity was linked to `ownerId`, so its name and e-mail address are that account's to take along. */
export function isAboutALink({ kind, ownerId }: Pick<Conflict, 'kind' | 'ownerId'>): boolean {
  return kind === 'duplicate_email' && ownerId !== undefined;
}

export function conflictKey(id: string): ItemKey<Conflict> {
  return key('conflict', id);
}

export function conflictList(status: ConflictStatus): List {
  return shardedList('conflict', status);
}

/** The fields that give a conflict a status, and move it to the top of that status's list. */
export function inStatus(id: string, status: ConflictStatus): Pick<Conflict, 'status' | 'expiresAt'> & Bookkeeping {
  const expiresAt = now() + KEPT_SECONDS;
  return { status, expiresAt, ttl: expiresAt, ...listed(conflictList(status), `${iso(now())}/${id}`) };
}

function conflictId(kind: Conflict['kind'], identity: Identity, account: Account): string {
  return hexHash(`${kind} ${identityKey(identity).pk} ${account.id}`).slice(0, 32);
}

/**
 * Closes the conflict that this identity's address may have caused. It writes without looking, to spare a round trip;
 * where there was no conflict, that leaves a record with no attempts, which lists pass over.
 */
export function closeAsLinked(identity: Identity & Profile, account: Account): Write[] {
  if (!account.addresses.includes(identity.email?.toLowerCase() ?? '')) return [];
  const id = conflictId('duplicate_email', identity, account);
  return [update(conflictKey(id), { set: Object.entries(inStatus(id, 'linked')), add: [['attempts', 0]] }, {})];
}

/** An identity as the audit log may know it, beside the primary of the account concerned. */
export function identityDetails(identity: Identity & Profile, account?: Account): Details {
  const primary = account && primaryOf(account);
  return {
    account_provider: primary?.provider,
    account_sub: primary && redacted(primary.subject),
    linked_provider: identity.provider,
    linked_issuer: identity.issuer,
    linked_sub: redacted(identity.subject),
    linked_email_sha256_prefix: identity.email && hexHash(identity.email.toLowerCase()).slice(0, 8),
    linked_email_verified: identity.emailVerified,
  };
}

/** The writes that open or update a conflict, with its audit item. */
export function conflictWrites(
  { kind, identity, ownerId }: Pick<Conflict, 'kind' | 'identity' | 'ownerId'>,
  account: Account,
  actor: Actor,
): { id: string; writes: Write[] } {
  const id = conflictId(kind, identity, account);
  const wasLinked = isAboutALink({ kind, ownerId });
  const fields = {
    id,
    kind,
    identity: { ...identity, groups: undefined },
    accountId: account.id,
    ownerId,
    lastSeenAt: now(),
    resolution: undefined,
    ...inStatus(id, 'open'),
    ...listed(ownersList('conflict', (wasLinked && ownerId) || account.id), id),
  };
  const refused =
    kind === 'duplicate_email'
      ? `Refused a ${identity.provider} sign-in that has this account's address`
      : `Refused to link a ${identity.provider} identity that belongs to another account`;

  const event: AuditEvent = {
    event: wasLinked ? 'auth.shared_email' : 'auth.identity_link_rejected',
    action: 'auth.identity_link.conflict',
    actor,
    accountId: account.id,
    summary: wasLinked
      ? `Another account linked a ${identity.provider} identity that has this account's address`
      : refused,
    details: { ...identityDetails(identity, account), reason: kind, conflict_id: id },
  };
  const changes = { set: Object.entries(fields), setIfAbsent: Object.entries({ createdAt: now() }) };
  return { id, writes: [update(conflictKey(id), { ...changes, add: [['attempts', 1]] }, {}), audited(event)] };
}

/** A conflict holds a name and an e-mail address, so it goes with its account. It can be interrupted and run again. */
export async function forgetConflicts(accountId: string): Promise<void> {
  if (await get(accountKey(accountId))) return;
  let cursor: string | undefined;
  do {
    const page = await readList<Conflict>(ownersList('conflict', accountId), { limit: 100, cursor });
    for (const { id } of page.items) await commit(remove(conflictKey(id)));
    cursor = page.nextCursor;
  } while (cursor);
}
