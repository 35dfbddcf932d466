// Which of a link's stored token responses an application is given, and when it must be refreshed.
import { MINUTE, now } from '../base/time.ts';
import { accessTokenOf, lifetimeOf, type ProviderTokens, refreshTokenOf } from '../providers/tokens.ts';

/** Time for the application to use the token that it is given. */
const MARGIN_SECONDS = MINUTE;
/** For a token that can be refreshed, from a provider that does not say how long it lasts. */
const ASSUMED_SECONDS = 15 * MINUTE;
const REST_SECONDS = 5 * MINUTE;

export function expiryOf(tokens: ProviderTokens): number | undefined {
  const lifetime = lifetimeOf(tokens);
  return lifetime === undefined ? undefined : tokens.issuedAt + lifetime;
}

function secondsLeft(tokens: ProviderTokens): number {
  const assumed = refreshTokenOf(tokens) ? tokens.issuedAt + ASSUMED_SECONDS : Number.POSITIVE_INFINITY;
  return accessTokenOf(tokens) ? (expiryOf(tokens) ?? assumed) - now() : 0;
}

export function isLive(tokens: ProviderTokens): boolean {
  return secondsLeft(tokens) > 0;
}

function canRefresh(tokens: ProviderTokens): boolean {
  return refreshTokenOf(tokens) !== undefined && now() - (tokens.refusedAt ?? 0) >= REST_SECONDS;
}

export function isDue(tokens: ProviderTokens): boolean {
  const margin = Math.min(MARGIN_SECONDS, (lifetimeOf(tokens) ?? ASSUMED_SECONDS) / 2);
  return canRefresh(tokens) && secondsLeft(tokens) <= margin;
}

function covers(one: ProviderTokens, other: ProviderTokens): boolean {
  const granted = new Set(one.scope);
  return other.scope.every((name) => granted.has(name));
}

/** A link always replaces what was there. A sign-in does unless it is narrower, or lacks what a link asked for. */
function outranks(newer: ProviderTokens, older: ProviderTokens): boolean {
  if (newer.linkScopes || covers(newer, older)) return true;
  return !covers(older, newer) && !older.linkScopes?.length;
}

/** Best first, and without those that a better and newer one with a refresh token has made pointless. */
export function ranked(stored: ProviderTokens[]): ProviderTokens[] {
  const oldestFirst = stored.toSorted((a, b) => a.grantedAt - b.grantedAt);
  return oldestFirst.reduce<ProviderTokens[]>((older, newer) => {
    const better = older.filter((one) => !outranks(newer, one));
    const worse = refreshTokenOf(newer) ? [] : older.filter((one) => outranks(newer, one));
    return [...better, newer, ...worse];
  }, []);
}

/** The best that is live, or can be made so. */
export function usable(choices: ProviderTokens[]): ProviderTokens | undefined {
  return choices.find((tokens) => isLive(tokens) || canRefresh(tokens));
}
