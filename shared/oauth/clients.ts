import { sameSecret } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import type { ClientSettings } from '../config/client-settings.ts';
import { secretSetting } from '../config/secrets.ts';
import { findClient } from '../config/settings.ts';

export interface ClientCredentials {
  id?: string;
  secret?: string;
}

/** The registered client behind these credentials, or `undefined` for the default client, which names none. */
export async function authenticateClient({ id, secret }: ClientCredentials): Promise<ClientSettings | undefined> {
  if (id === undefined) return undefined;
  const client = findClient(id);
  if (client && (!client.secret || (secret && sameSecret(secret, await secretSetting(client.secret))))) return client;
  throw new Refusal('invalid_client', 'The client is not registered, or its secret is missing or wrong.');
}
