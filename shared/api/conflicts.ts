import * as z from 'zod/mini';
import { CONFLICT_STATUSES } from '../accounts/conflicts.ts';
import type { SeenConflict } from '../admin/conflict-queue.ts';
import { iso, isoOrNull } from '../base/time.ts';
import { subjectSuffix } from './links.ts';

const optionalString = z.nullable(z.string());

export const conflictShape = z.object({
  id: z.string(),
  kind: z.enum(['duplicate_email', 'identity_already_bound']),
  status: z.enum(CONFLICT_STATUSES),
  account_id: z.string(),
  owner_account_id: optionalString,
  provider: z.string(),
  provider_sub_suffix: z.string(),
  email: optionalString,
  email_verified: z.boolean(),
  display_name: optionalString,
  attempts: z.number(),
  created_at: z.string(),
  last_seen_at: z.string(),
  review_requested_at: optionalString,
  resolution: z.nullable(z.object({ by: z.string(), at: z.string(), reason: z.string() })),
});

export function conflictShown({ conflict, account, ownerId }: SeenConflict): z.infer<typeof conflictShape> {
  const { id, kind, status, identity, attempts, resolution } = conflict;
  return {
    id,
    kind,
    status,
    account_id: account?.id ?? '',
    owner_account_id: ownerId ?? null,
    provider: identity.provider,
    provider_sub_suffix: subjectSuffix(identity.subject),
    email: identity.email ?? null,
    email_verified: identity.emailVerified,
    display_name: identity.name ?? null,
    attempts,
    created_at: iso(conflict.createdAt),
    last_seen_at: iso(conflict.lastSeenAt),
    review_requested_at: isoOrNull(conflict.reviewRequestedAt),
    resolution: resolution ? { ...resolution, at: iso(resolution.at) } : null,
  };
}
