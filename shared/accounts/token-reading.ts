// The one place where a link's stored tokens are opened, and where it is decided that they may be.
import { audited } from '../audit/record.ts';
import { Refusal } from '../base/refusal.ts';
import type { ProviderSettings } from '../config/provider-settings.ts';
import { findProvider } from '../config/settings.ts';
import type { JsonObject } from '../providers/json.ts';
import { type ProviderTokens, refreshTokenOf, scopeIn } from '../providers/tokens.ts';
import { get } from '../store/read.ts';
import { commit } from '../store/write.ts';
import type { Account, Link } from './account.ts';
import { openSlot, SLOTS, type Slot, type StoredTokens, storedTokensKey } from './provider-tokens.ts';
import { actorOf } from './roles.ts';
import { hasStanding, isAdmittedThrough } from './standing.ts';
import { ranked, usable } from './token-choice.ts';

/** Who asks: a person, through a client or the default one. */
export interface Reader {
  account: Account;
  clientId?: string;
}

export interface OpenedTokens {
  item: StoredTokens | undefined;
  slots: Map<Slot, ProviderTokens>;
  /** Best first. */
  choices: ProviderTokens[];
}

export function storingProvider(providerId: string): ProviderSettings {
  const provider = findProvider(providerId);
  if (provider?.storeTokens) return provider;
  throw new Refusal('invalid_provider', 'No enabled provider of that name has STORE_TOKENS set.');
}

function requireStanding(account: Account, link: Link): void {
  if (hasStanding(account, link)) return;
  if (isAdmittedThrough(account, link.provider))
    throw new Refusal('forbidden', 'This identity is from a server that the provider no longer points to.');
  throw new Refusal('membership_required', "This provider is an organisation's, and you are not one of its members.");
}

/**
 * Release 0.1.0 kept no time of issue. With a refresh token, the first read gets a new access token. Without one,
 * it dates from the link's last sign-in, unless one has been stored beside it since.
 */
function dated(response: JsonObject, account: Account, link: Link, item: StoredTokens): ProviderTokens {
  const provider = storingProvider(link.provider);
  const lastStored = (item.revision === undefined && account.lastUsed[link.id]) || link.linkedAt;
  const scope = scopeIn(response) ?? (provider.kind === 'oauth' ? provider.scopes : []);
  return { response, scope, grantedAt: 0, issuedAt: refreshTokenOf({ response }) ? 0 : lastStored };
}

export async function openTokens(account: Account, link: Link): Promise<OpenedTokens> {
  storingProvider(link.provider);
  requireStanding(account, link);
  const item = await get(storedTokensKey(account.id, link.id));
  const slots = new Map<Slot, ProviderTokens>();
  for (const slot of SLOTS) {
    const sealed = item?.[slot];
    if (!sealed) continue;
    const opened = await openSlot(link, sealed);
    slots.set(slot, 'issuedAt' in opened ? opened : dated(opened.response, account, link, item));
  }
  return { item, slots, choices: ranked([...slots.values()]) };
}

/** No token leaves before its record is written. */
export function recordRead({ account, clientId }: Reader, link: Link, withRefreshToken: boolean): Promise<void> {
  return commit(
    audited({
      event: 'auth.provider_token_read',
      actor: actorOf(account),
      accountId: account.id,
      summary: `Read the stored tokens of a ${link.provider} identity`,
      details: { provider: link.provider, link_id: link.id, client_id: clientId, with_refresh_token: withRefreshToken },
    }),
  );
}

/** The provider's token response, live or not. One that came without a refresh token has the one that was kept. */
export async function readTokenResponse(reader: Reader, link: Link): Promise<JsonObject | undefined> {
  const { choices } = await openTokens(reader.account, link);
  const best = usable(choices) ?? choices[0];
  if (!best) return undefined;
  const refreshToken = [best, ...choices].map(refreshTokenOf).find(Boolean);
  await recordRead(reader, link, refreshToken !== undefined);
  return { ...best.response, refresh_token: refreshToken };
}
