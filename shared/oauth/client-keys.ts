import type { JSONWebKeySet } from 'jose';
import { Refusal } from '../base/refusal.ts';
import { MINUTE, now } from '../base/time.ts';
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

/** When each stranger's URL last failed. */
const failedAt = new Map<string, number>();

/** Anyone can name a URL and send assertions, and `kept` keeps no failure, so each one would cost another fetch. */
async function fetchUnlessFailing(client: Client, url: string): Promise<JSONWebKeySet> {
  for (const [one, at] of failedAt) if (now() - at >= MINUTE) failedAt.delete(one);
  if (failedAt.has(url)) throw new Error('it failed less than a minute ago');
  return fetchKeys(client, url).catch((error: unknown) => {
    failedAt.set(url, now());
    throw error;
  });
}

/** The keys that a client signs its assertions with. Published ones are kept for an hour, or for `maxAge` seconds. */
export async function keysOf(client: Client, maxAge?: number): Promise<JSONWebKeySet> {
  const { keys = { keys: [] } } = client;
  if (typeof keys !== 'string') return keys;
  const fetchIt = client.selfDescribed ? fetchUnlessFailing : fetchKeys;
  try {
    return (await kept(`client keys ${client.id} ${keys}`, () => fetchIt(client, keys), maxAge)).value;
  } catch (error) {
    // Not `invalid_client`, at which a client throws its tokens away. Nor may a stranger set off the alarm on 5xx.
    throw new Refusal('temporarily_unavailable', "The client's key set could not be read from its URL.", {
      status: client.selfDescribed ? 400 : 503,
      detail: (error as Error).message,
    });
  }
}
