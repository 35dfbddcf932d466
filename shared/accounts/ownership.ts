// An ownership item says "this belongs to that account". There is one per identity, e-mail address and username.
import { hash } from '../base/random.ts';
import type { Identity } from '../providers/identity.ts';
import type { ItemKey } from '../store/item.ts';
import { key } from '../store/table.ts';
import type { Account } from './account.ts';

export interface Ownership {
  accountId: string;
}

export function identityKey({ provider, issuer, subject }: Identity): ItemKey<Ownership> {
  return key('identity', hash(JSON.stringify([provider, issuer, subject])));
}

export function emailKey(address: string): ItemKey<Ownership> {
  return key('address', hash(address.toLowerCase()));
}

export function usernameKey(username: string): ItemKey<Ownership> {
  return key('username', hash(username.toLowerCase()));
}

/** Only a verified e-mail address is owned, and only the primary's or that of an e-mail identity. */
export function ownableEmails(account: Account): string[] {
  const addresses = Object.values(account.links)
    .filter((link) => link.id === account.primaryId || link.provider === 'email')
    .flatMap((link) => (link.email && link.emailVerified ? [link.email.toLowerCase()] : []));
  return [...new Set(addresses)].sort();
}

/** Every ownership item of an account, by partition key. */
export function ownershipKeys(account: Account | undefined): Map<string, ItemKey<Ownership>> {
  if (!account) return new Map();
  const identities = Object.values(account.links).map(identityKey);
  const keys = [...identities, ...account.addresses.map(emailKey), usernameKey(account.username)];
  return new Map(keys.map((key) => [key.pk, key]));
}
