import { sameSecret } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import type { ClientSettings } from '../config/client-settings.ts';
import { secretSetting } from '../config/secrets.ts';
import { findClient } from '../config/settings.ts';

export interface ClientAssertion {
  jwt: string;
  /** The endpoint that it was sent to. */
  path: string;
}

export interface ClientCredentials {
  id?: string;
  secret?: string;
  assertion?: ClientAssertion;
}

export function isConfidential({ secret, keys }: ClientSettings): boolean {
  return secret !== undefined || keys !== undefined;
}

async function hasSecret({ secret, previousSecret }: ClientSettings, given: string): Promise<boolean> {
  for (const ref of [secret, previousSecret]) if (ref && sameSecret(given, await secretSetting(ref))) return true;
  return false;
}

/** The registered client behind these credentials, or `undefined` for the default client, which names none. */
export async function authenticateClient(credentials: ClientCredentials): Promise<ClientSettings | undefined> {
  const { id, secret, assertion } = credentials;
  if (id === undefined) return undefined;
  const client = findClient(id);
  if (client && assertion) {
    await (await import('./client-assertion.ts')).spendAssertion(client, assertion);
    return client;
  }
  if (client && (!isConfidential(client) || (secret && (await hasSecret(client, secret))))) return client;
  throw new Refusal('invalid_client', 'The client is not registered, or its secret is missing or wrong.');
}
