// Clients that describe themselves: by registering, or in a document, of which this is our copy.
import { hash } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import { DAY, now } from '../base/time.ts';
import type { ClientSettings } from '../config/client-settings.ts';
import { settings } from '../config/settings.ts';
import { selfDescription } from '../config/third-parties.ts';
import { present } from '../store/expression.ts';
import type { ItemKey } from '../store/item.ts';
import { get } from '../store/read.ts';
import { key } from '../store/table.ts';
import { update, type Write } from '../store/write.ts';

/** How long a client is kept that nobody has allowed anything, and one that somebody has. */
export const UNUSED_SECONDS = DAY;
const USED_SECONDS = 90 * DAY;

export type ClientDescription = Pick<ClientSettings, 'name' | 'redirectUris' | 'keys'>;

export interface StoredClient extends ClientDescription {
  id: string;
  secretHash?: string;
  /** Until when a document need not be fetched again. */
  freshUntil?: number;
  expiresAt: number;
}

export interface Client extends ClientSettings {
  /** Nobody has vouched for its name, its redirect URIs or the URL of its keys. */
  selfDescribed?: true;
  secretHash?: string;
}

export function storedClientKey(id: string): ItemKey<StoredClient> {
  return key('client', hash(id));
}

export async function readStoredClient(id: string): Promise<StoredClient | undefined> {
  const stored = await get(storedClientKey(id));
  return stored && stored.expiresAt > now() ? stored : undefined;
}

export function asClient({ id, name, redirectUris, keys, secretHash }: Omit<StoredClient, 'expiresAt'>): Client {
  return {
    ...{ id, name, redirectUris, keys, secretHash },
    selfDescribed: true,
    thirdParty: true,
    requirePkce: true,
    accessTokenType: 'at+jwt',
    postLogoutRedirectUris: [],
    scopes: [],
    audience: [],
    resources: 'none',
    refreshRetry: false,
    deviceFlow: false,
  };
}

/** For the transaction that issues a code: a stored client is kept for longer than the grant can live. */
export function keepClient(id: string | undefined): Write[] {
  if (id === undefined || !selfDescription(id)) return [];
  const expiresAt = now() + Math.max(USED_SECONDS, settings().sessionSeconds);
  const otherwise = (): Error =>
    new Refusal('invalid_client', "The client's registration has expired.", { status: 400 });
  const set = Object.entries({ expiresAt, ttl: expiresAt });
  return [update(storedClientKey(id), { set }, { when: present(), otherwise })];
}
