import { hexHash } from '../../base/random.ts';
import type { ProviderRequest } from '../identity.ts';

/** The id of a flow's AuthnRequest. It lives in the table with the flow, and is spent with it. */
export function requestId(providerRequest: ProviderRequest): string {
  return `_${hexHash(providerRequest.nonce)}`;
}
