// Cheaper ways to the same results, for what a profile shows that a history does most.
import crypto from 'node:crypto';
import type { Overlay } from './overlay.ts';

const { createHmac } = crypto;
const { structuredClone } = globalThis;

/** The stand-ins check no SigV4 signature, and every call to AWS makes one. Any other HMAC is real. */
function hmacUnlessForAws(algorithm: string, key: crypto.BinaryLike): object {
  return {
    update(data: string, encoding: crypto.Encoding): object {
      if (typeof data === 'string' && data.startsWith('AWS4-HMAC-SHA256\n')) return { digest: () => 'unchecked' };
      return createHmac(algorithm, key).update(data, encoding);
    },
  };
}

/** The table copies each request, which is plain data. */
function copy(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copy);
  if (Object.getPrototypeOf(value) !== Object.prototype || Object.hasOwn(value, '__proto__'))
    return structuredClone(value);
  const copied = {};
  for (const name in value) copied[name] = copy(value[name]);
  return copied;
}

export const SHORTCUTS: Overlay[] = [
  [globalThis, { structuredClone: copy }],
  [crypto, { createHmac: hmacUnlessForAws }],
];
