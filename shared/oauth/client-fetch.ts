import { settings } from '../config/settings.ts';
import { safeUrl } from '../outbound/addresses.ts';
import { FetchFailure, fetchSafely } from '../outbound/fetch.ts';

export const FETCH_DEADLINE_MS = 3000;

/** Of a client's description or its keys, however they arrive. */
export const MAX_METADATA_BYTES = 16 * 1024;

/** A document at a URL that a client has named itself. Throws `FetchFailure`. */
export async function fetchFromClient(url: string, redirects = 0): Promise<{ text: string; cacheControl?: string }> {
  const safe = safeUrl(url, settings().mode);
  if (!safe) throw new FetchFailure('is not at a public HTTPS URL');
  const request = { deadline: AbortSignal.timeout(FETCH_DEADLINE_MS), maxBytes: MAX_METADATA_BYTES, redirects };
  const { status, headers, body } = await fetchSafely(safe, request);
  if (status !== 200) throw new FetchFailure(`answered ${status}`);
  return { text: new TextDecoder().decode(body), cacheControl: headers['cache-control'] };
}
