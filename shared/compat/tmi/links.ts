// The link routes as TMI 1.8's clients read them.
import * as z from 'zod/mini';
import { displayName, type Link, linksOf, primaryOf } from '../../accounts/account.ts';
import { type LinkDialect, STANDARD } from '../../api/links.ts';
import { Refusal } from '../../base/refusal.ts';
import { iso } from '../../base/time.ts';
import { json } from '../../http/reply.ts';
import { speaksTmi } from './dialect.ts';

const maybe = z.optional(z.string());

export const tmiStartedShape = z.object({
  link_state: z.string(),
  authorization_url: z.string(),
  expires_at: z.string(),
});

const personShape = z.object({ provider: z.string(), provider_user_id: z.string(), email: maybe, name: maybe });

export const tmiPendingShape = z.object({
  pending: personShape,
  account: z.object({ provider: z.string(), email: maybe }),
});

export const tmiLinkedShape = z.extend(personShape, { id: z.string(), linked_at: z.string(), last_used_at: maybe });

export const tmiIdentitiesShape = z.object({
  primary: z.object({ id: z.string(), provider: z.string(), email: maybe, name: z.string() }),
  linked: z.array(tmiLinkedShape),
});

function person({
  provider,
  subject,
  email,
  name,
}: Pick<Link, 'provider' | 'subject' | 'email' | 'name'>): z.infer<typeof personShape> {
  const characters = [...subject];
  return {
    provider,
    provider_user_id: characters.length > 8 ? `${characters.slice(0, 8).join('')}…` : subject,
    email,
    name,
  };
}

function linked(link: Link, lastUsed?: number): z.infer<typeof tmiLinkedShape> {
  return {
    id: link.id,
    ...person(link),
    linked_at: iso(link.linkedAt),
    last_used_at: lastUsed ? iso(lastUsed) : undefined,
  };
}

const TMI: LinkDialect<
  z.infer<typeof tmiStartedShape>,
  z.infer<typeof tmiPendingShape>,
  z.infer<typeof tmiLinkedShape>,
  z.infer<typeof tmiIdentitiesShape>
> = {
  pendingParameter: 'link_pending',
  started: ({ url, state, expiresAt }) => ({ link_state: state, authorization_url: url, expires_at: iso(expiresAt) }),
  pending: (_token, { identity }, account) => {
    const { provider, email } = primaryOf(account);
    return { pending: person(identity), account: { provider, email } };
  },
  confirmed: (link) => json(201, linked(link)),
  identities: (account) => {
    const { id, provider, email } = primaryOf(account);
    const others = linksOf(account).filter((link) => link.id !== id);
    return {
      primary: { id, provider, email, name: displayName(account) },
      linked: others.map((link) => linked(link, account.lastUsed[link.id])),
    };
  },
  refusal: (refusal) =>
    refusal.code === 'invalid_pending_token' || refusal.code === 'forbidden'
      ? new Refusal('not_found', 'The pending link is unknown, used or expired. Start the link again.')
      : refusal,
};

export function linkDialect(): typeof STANDARD | typeof TMI {
  return speaksTmi() ? TMI : STANDARD;
}

/** For `.catch` on the use of a pending token. */
export function refuseInDialect(error: unknown): never {
  throw error instanceof Refusal ? linkDialect().refusal(error) : error;
}
