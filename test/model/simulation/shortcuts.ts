// Work whose result nothing in the simulation reads.
import crypto from 'node:crypto';
import type { Overlay } from './overlay.ts';

const { createHmac } = crypto;

/** The stand-ins check no SigV4 signature, and every call to AWS makes one. Any other HMAC is real. */
function hmacUnlessForAws(algorithm: string, key: crypto.BinaryLike): object {
  return {
    update(data: string, encoding: crypto.Encoding): object {
      if (typeof data === 'string' && data.startsWith('AWS4-HMAC-SHA256\n')) return { digest: () => 'unchecked' };
      return createHmac(algorithm, key).update(data, encoding);
    },
  };
}

export const SHORTCUTS: Overlay[] = [[crypto, { createHmac: hmacUnlessForAws }]];
