// What the link routes answer. Another dialect may say the same things differently, and decides nothing.
import * as z from 'zod/mini';
import { type Account, displayName, type Link, linksOf, needsReview, primaryOf } from '../accounts/account.ts';
import type { Refusal } from '../base/refusal.ts';
import { iso, isoOrNull } from '../base/time.ts';
import { noContent, type Reply } from '../http/reply.ts';
import type { PendingLink } from '../linking/pending.ts';
import { plainUsername } from '../providers/profile-rules.ts';
import type { StartedFlow } from '../signin/start.ts';

const optionalString = z.nullable(z.string());

export const startedShape = z.object({ authorize_url: z.string(), expires_at: z.string() });

const shownShape = z.object({ provider: z.string(), email: optionalString, display_name: optionalString });

export const pendingShape = z.object({
  token: z.string(),
  expires_at: z.string(),
  identity_a: shownShape,
  identity_b: z.extend(shownShape, { provider_sub_suffix: z.string() }),
});

const linkShape = z.extend(shownShape, {
  id: z.string(),
  provider_sub_suffix: z.string(),
  email_verified: z.boolean(),
  linked_at: optionalString,
  last_used_at: optionalString,
  needs_review: z.boolean(),
});

export const identitiesShape = z.object({ primary: linkShape, linked: z.array(linkShape) });

export function subjectSuffix(subject: string): string {
  return `...${[...(plainUsername(subject) ?? '')].slice(-6).join('')}`;
}

function shown({
  provider,
  email,
  name,
  username,
}: Pick<Link, 'provider' | 'email' | 'name' | 'username'>): z.infer<typeof shownShape> {
  return { provider, email: email ?? null, display_name: name ?? plainUsername(username) ?? null };
}

function described(account: Account, link: Link): z.infer<typeof linkShape> {
  return {
    id: link.id,
    ...shown(link),
    provider_sub_suffix: subjectSuffix(link.subject),
    email_verified: link.emailVerified,
    linked_at: link.id === account.primaryId ? null : iso(link.linkedAt),
    last_used_at: isoOrNull(account.lastUsed[link.id]),
    needs_review: needsReview(account, link),
  };
}

function identitiesOf(account: Account): z.infer<typeof identitiesShape> {
  const linked = linksOf(account).filter((link) => link.id !== account.primaryId);
  return { primary: described(account, primaryOf(account)), linked: linked.map((link) => described(account, link)) };
}

export interface LinkDialect<Started, Pending, Confirmed, Identities> {
  /** The query parameter that brings a client its pending token. */
  pendingParameter: string;
  started(started: StartedFlow): Started;
  pending(token: string, pending: PendingLink, account: Account): Pending;
  confirmed(link: Link): Reply<Confirmed>;
  identities(account: Account): Identities;
  /** How a refusal of a pending token is put. */
  refusal(refusal: Refusal): Refusal;
}

export const STANDARD: LinkDialect<
  z.infer<typeof startedShape>,
  z.infer<typeof pendingShape>,
  never,
  z.infer<typeof identitiesShape>
> = {
  pendingParameter: 'pending_token',
  started: ({ url, expiresAt }) => ({ authorize_url: url, expires_at: iso(expiresAt) }),
  pending: (token, { identity, expiresAt }, account) => ({
    token,
    expires_at: iso(expiresAt),
    identity_a: { ...shown(primaryOf(account)), display_name: displayName(account) },
    identity_b: { ...shown(identity), provider_sub_suffix: subjectSuffix(identity.subject) },
  }),
  confirmed: noContent,
  identities: identitiesOf,
  refusal: (refusal) => refusal,
};
