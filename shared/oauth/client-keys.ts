import type { JSONWebKeySet } from 'jose';
import { Refusal } from '../base/refusal.ts';
import type { ClientSettings } from '../config/client-settings.ts';
import { PUBLIC_KEY_SET, publicKeySet } from '../config/key-set.ts';
import { kept } from '../providers/documents.ts';
import { parseJson } from '../providers/json.ts';
import { fetchPublic } from '../providers/upstream.ts';

const DEADLINE_MS = 3000;

async function fetchKeys(client: ClientSettings, url: string): Promise<JSONWebKeySet> {
  const deadline = AbortSignal.timeout(DEADLINE_MS);
  const keys = publicKeySet(parseJson(await fetchPublic({ provider: client, what: 'JWKS_URL', url, deadline })));
  if (!keys) throw new Error(`it is not ${PUBLIC_KEY_SET}`);
  return keys;
}

/** The keys that a client signs its assertions with. Published ones are kept for an hour, or for `maxAge` seconds. */
export async function keysOf(client: ClientSettings, maxAge?: number): Promise<JSONWebKeySet> {
  const { keys = { keys: [] } } = client;
  if (typeof keys !== 'string') return keys;
  try {
    return (await kept(`client keys ${client.id} ${keys}`, () => fetchKeys(client, keys), maxAge)).value;
  } catch (error) {
    // Not `invalid_client`, at which a client would throw its tokens away.
    throw new Refusal('temporarily_unavailable', "The client's key set could not be read from its URL.", {
      detail: (error as Error).message,
    });
  }
}
