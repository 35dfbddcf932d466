import type { JSONWebKeySet } from 'jose';
import { Refusal } from '../base/refusal.ts';
import { PUBLIC_KEY_SET, publicKeySet } from '../config/key-set.ts';
import { kept } from '../providers/documents.ts';
import { parseJson } from '../providers/json.ts';
import { fetchPublic } from '../providers/upstream.ts';
import { FETCH_DEADLINE_MS, fetchFromClient } from './client-fetch.ts';
import type { Client } from './stored-clients.ts';

async function fetchKeys(client: Client, url: string): Promise<JSONWebKeySet> {
  // The operator's own URL may well be a private one.
  const text = client.selfDescribed
    ? (await fetchFromClient(url, 3)).text
    : await fetchPublic({ provider: client, what: 'JWKS_URL', url, deadline: AbortSignal.timeout(FETCH_DEADLINE_MS) });
  const keys = publicKeySet(parseJson(text));
  if (!keys) throw new Error(`it is not ${PUBLIC_KEY_SET}`);
  return keys;
}

/** The keys that a client signs its assertions with. Published ones are kept for an hour, or for `maxAge` seconds. */
export async function keysOf(client: Client, maxAge?: number): Promise<JSONWebKeySet> {
  const { keys = { keys: [] } } = client;
  if (typeof keys !== 'string') return keys;
  try {
    return (await kept(`client keys ${client.id} ${keys}`, () => fetchKeys(client, keys), maxAge)).value;
  } catch (error) {
    // Not `invalid_client`, at which a client throws its tokens away. Nor may a stranger set off the alarm on 5xx.
    throw new Refusal('temporarily_unavailable', "The client's key set could not be read from its URL.", {
      status: client.selfDescribed ? 400 : 503,
      detail: (error as Error).message,
    });
  }
}
