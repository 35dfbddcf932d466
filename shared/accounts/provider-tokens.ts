// A provider's tokens are discarded, unless its settings ask to store them. Then they are kept sealed, per link.
import type { Identity } from '../providers/identity.ts';
import type { ItemKey } from '../store/item.ts';
import { get } from '../store/read.ts';
import { key } from '../store/table.ts';
import { put, type Write } from '../store/write.ts';
import { seal, unseal } from '../tokens/sealed.ts';
import type { Link } from './account.ts';
import { identityKey } from './ownership.ts';

export interface StoredTokens {
  linkId: string;
  sealed: string;
}

export function storedTokensKey(accountId: string, linkId: string): ItemKey<StoredTokens> {
  return key('upstream', accountId, linkId);
}

export function sealTokens(identity: Identity, tokens: string): Promise<string> {
  return seal(tokens, identityKey(identity).pk);
}

export function storeTokens(accountId: string, linkId: string, sealed: string | undefined): Write[] {
  return sealed ? [put(storedTokensKey(accountId, linkId), { linkId, sealed })] : [];
}

/** The provider's token response, as JSON text. */
export async function readTokens(accountId: string, link: Link): Promise<string | undefined> {
  const stored = await get(storedTokensKey(accountId, link.id));
  return stored && unseal(stored.sealed, identityKey(link).pk);
}
