// What a profile must be like to be stored, whether a provider sent it or an operator imports it.
import type { ProviderPolicy } from '../config/provider-policy.ts';

/** In bytes. An account's 25 identities and its groups share one 400 KB item, and its claims a 4 KB cookie. */
export const LIMITS = {
  issuer: 1024,
  subject: 1024,
  email: 254,
  name: 256,
  picture: 1024,
  group: 512,
  groups: 64 * 1024,
};

export type Policy = Pick<ProviderPolicy, 'id' | 'name' | 'trustEmail' | 'emailDomains' | 'tenant'>;

/** An identifier is kept exactly or not at all: once trimmed or cut, it could be someone else's. */
export function identifier(text: string | undefined, limit: number): string | undefined {
  const isUsable = text?.trim() && Buffer.byteLength(text) <= limit && !/[\p{Cc}\p{Cs}]/u.test(text);
  return isUsable ? text : undefined;
}

/** Embeddings, overrides and isolates, which reorder the text after them. */
const DIRECTION_CONTROLS = /[\u202a-\u202e\u2066-\u2069]/g;

/** A provider's username as it may be shown. The link keeps the original, which is what the rebind compares. */
export function plainUsername(username: string | undefined): string | undefined {
  return username?.replace(DIRECTION_CONTROLS, '') || undefined;
}

/** One line, without the controls that would let it disguise the text around it. */
export function displayText(text: string | undefined): string | undefined {
  const line = text
    ?.replace(DIRECTION_CONTROLS, '')
    .replace(/\p{Cs}/gu, '')
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ');
  const { read } = new TextEncoder().encodeInto(line?.trim() ?? '', new Uint8Array(LIMITS.name));
  return line?.trim().slice(0, read).trim() || undefined;
}

export function address(text: string | undefined): string | undefined {
  const email = identifier(text?.trim(), LIMITS.email);
  return email && /^[^\s@<>,;"\\\p{Cf}]+@[^\s@<>,;"\\\p{Cf}]+$/u.test(email) ? email : undefined;
}

export function isVerified(policy: Policy, email: string, stated: boolean): boolean {
  // The Kelvin sign lower-cases to "k": such an e-mail address would pass for another.
  if (email !== email.normalize('NFKC')) return false;
  const isConfined = policy.tenant !== undefined || policy.emailDomains.length > 0;
  const domain = email.slice(email.indexOf('@') + 1).toLowerCase();
  return (stated || policy.trustEmail) && (!isConfined || policy.emailDomains.includes(domain));
}
