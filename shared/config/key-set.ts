import { createPublicKey, type JsonWebKey } from 'node:crypto';
import type { JSONWebKeySet, JWK } from 'jose';

/** RSA exponents must be below this. Others choose their own keys, and an outsized exponent makes each check slow. */
export const EXPONENT_LIMIT = 2n ** 33n;

const MAX_KEYS = 10;
const MEMBERS = 'kty kid alg use crv n e x y'.split(' ');

function isPublicKey(key: JsonWebKey): boolean {
  try {
    const details = createPublicKey({ key, format: 'jwk' }).asymmetricKeyDetails;
    const { modulusLength = 2048, publicExponent = 0n } = details ?? {};

    return !('d' in key) && modulusLength >= 2048 && publicExponent < EXPONENT_LIMIT;
  } catch {
    return false;
  }
}

export const PUBLIC_KEY_SET = `a JWK set of 1 to ${MAX_KEYS} public keys (RSA: 2048 bits or more, with an exponent below 2^33)`;

/** Strangers' keys are stored too, so a key keeps only the members that verifying uses. */
function trimmed(key: JsonWebKey): JWK {
  const members = Object.entries(key).filter(([name, value]) => MEMBERS.includes(name) && typeof value === 'string');
  return Object.fromEntries(members);
}

export function publicKeySet(given: unknown): JSONWebKeySet | undefined {
  const { keys } = (given ?? {}) as { keys?: unknown };
  const fits = Array.isArray(keys) && keys.length > 0 && keys.length <= MAX_KEYS;
  return fits && keys.every(isPublicKey) ? { keys: keys.map(trimmed) } : undefined;
}
