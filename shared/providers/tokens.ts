// A provider's token response (RFC 6749 §5.1), as it is kept for applications.
import { DAY, now } from '../base/time.ts';
import type { JsonObject } from './json.ts';

const MAX_STORED_BYTES = 64 * 1024;
const MAX_LIFETIME_SECONDS = 3650 * DAY;

export interface ProviderTokens {
  response: JsonObject;
  /** What the provider granted. One that does not say granted what was asked for. */
  scope: string[];
  /** When the person consented, in epoch milliseconds. A refresh leaves it alone. */
  grantedAt: number;
  /** When the access token was issued, in epoch seconds. */
  issuedAt: number;
  /** Present if they came from a link: the optional scopes that it asked for. */
  linkScopes?: string[];
  /** When the provider last refused the refresh token without saying that it is dead. */
  refusedAt?: number;
}

function textAt({ response }: Pick<ProviderTokens, 'response'>, name: string): string | undefined {
  const value = response[name];
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function accessTokenOf(tokens: Pick<ProviderTokens, 'response'>): string | undefined {
  return textAt(tokens, 'access_token');
}

export function refreshTokenOf(tokens: Pick<ProviderTokens, 'response'>): string | undefined {
  return textAt(tokens, 'refresh_token');
}

/** In seconds. A form, and some providers' JSON, has it as text. */
export function lifetimeOf({ response: { expires_in: stated } }: ProviderTokens): number | undefined {
  const seconds = typeof stated === 'string' && stated.trim() ? Number(stated) : stated;
  if (typeof seconds !== 'number' || Number.isNaN(seconds)) return undefined;
  return Math.max(0, Math.min(Math.floor(seconds), MAX_LIFETIME_SECONDS));
}

/** GitHub puts commas between scopes, Twitch sends an array, and Bitbucket calls them `scopes`. */
export function scopeIn(response: JsonObject): string[] | undefined {
  const stated = response.scope ?? response.scopes;
  if (typeof stated !== 'string' && !Array.isArray(stated)) return undefined;
  const names = [stated].flat().flatMap((part) => (typeof part === 'string' ? part.split(/[\s,]+/) : []));
  return [...new Set(names.filter(Boolean))];
}

export function scopesAsked(
  { scopes }: { scopes: string[] },
  { linkScopes = [] }: { linkScopes?: string[] },
): string[] {
  return [...new Set([...scopes, ...linkScopes])];
}

export function receivedTokens(response: JsonObject, asked: string[], linkScopes?: string[]): ProviderTokens {
  return { response, scope: scopeIn(response) ?? asked, grantedAt: Date.now(), issuedAt: now(), linkScopes };
}

export function fitsTheStore({ response, scope }: ProviderTokens): boolean {
  const bytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));
  return bytes(response) <= MAX_STORED_BYTES && bytes(scope) <= MAX_STORED_BYTES / 8;
}
