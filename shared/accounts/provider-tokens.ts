// A provider's tokens are discarded, unless its settings ask to store them. Then they are kept sealed, per link.
//
// A sign-in writes them without reading what is there, which would cost it a round trip. So that it erases nothing of
// worth, the item has a slot for each kind of response, and whoever reads them chooses (see token-choice.ts).
import type { Identity } from '../providers/identity.ts';
import type { JsonObject } from '../providers/json.ts';
import { type ProviderTokens, refreshTokenOf } from '../providers/tokens.ts';
import type { ItemKey } from '../store/item.ts';
import { key } from '../store/table.ts';
import { update, type Write } from '../store/write.ts';
import { seal, unseal } from '../tokens/sealed.ts';
import { identityKey } from './ownership.ts';

/**
 * - `sealed`: the first response, until a refresh replaces it. Release 0.1.0 wrote only this.
 * - `linked`: the newest from a link.
 * - `renewable`: the newest that has a refresh token.
 * - `latest`: the newest from a sign-in that has none.
 */
export const SLOTS = ['sealed', 'linked', 'renewable', 'latest'] as const;
export type Slot = (typeof SLOTS)[number];

export interface StoredTokens extends Partial<Record<Slot, string>> {
  linkId: string;
  /** Grows with every write. */
  revision?: number;
  /** Held by the one caller that is refreshing them. */
  lease?: { id: string; takenAt: number };
}

/** The provider's response, with what we know about it under one more member. Release 0.1.0 stored the response alone. */
type Plaintext = JsonObject & { selfsame?: Omit<ProviderTokens, 'response'> };

export function storedTokensKey(accountId: string, linkId: string): ItemKey<StoredTokens> {
  return key('upstream', accountId, linkId);
}

export function sealSlot(identity: Identity, { response, ...facts }: ProviderTokens): Promise<string> {
  return seal(JSON.stringify({ ...response, selfsame: facts } satisfies Plaintext), identityKey(identity).pk);
}

export async function openSlot(identity: Identity, sealed: string): Promise<ProviderTokens | { response: JsonObject }> {
  const { selfsame, ...response } = JSON.parse(await unseal(sealed, identityKey(identity).pk)) as Plaintext;
  return { ...selfsame, response };
}

/** What a flow or a pending link carries until there is a link to store it under: the slots, then the sealed text. */
export async function sealTokens(identity: Identity, tokens: ProviderTokens): Promise<string> {
  const slots: Slot[] = [];
  if (tokens.linkScopes) slots.push('linked');
  if (refreshTokenOf(tokens)) slots.push('renewable');
  if (slots.length === 0) slots.push('latest');
  return [...slots, await sealSlot(identity, tokens)].join(' ');
}

export function storeTokens(accountId: string, linkId: string, carried: string | undefined): Write[] {
  if (!carried) return [];
  const slots = carried.split(' ');
  const sealed = slots.pop();
  const set = [...slots.map((slot): [string, unknown] => [slot, sealed]), ['linkId', linkId] as [string, unknown]];
  return [
    update(storedTokensKey(accountId, linkId), { set, setIfAbsent: [['sealed', sealed]], add: [['revision', 1]] }, {}),
  ];
}
