// Asks a provider for a new access token (RFC 6749 §6).
import { now } from '../base/time.ts';
import { requestTokens, type TokenError, type Visit } from './exchange.ts';
import { ProviderFailure } from './failure.ts';
import type { JsonObject } from './json.ts';
import { accessTokenOf, fitsTheStore, type ProviderTokens, refreshTokenOf, scopeIn } from './tokens.ts';

/** RFC 6749's code for a dead refresh token, then GitHub's and Slack's. */
const DEAD = ['invalid_grant', 'bad_refresh_token', 'invalid_refresh_token'];
/** These say nothing about the person's consent, so asking for it again would not help. */
const NOT_ABOUT_THE_GRANT = [
  'invalid_client',
  'incorrect_client_credentials',
  'invalid_client_id',
  'bad_client_secret',
  'server_error',
  'internal_error',
  'temporarily_unavailable',
  'slow_down',
  'ratelimited',
];

export type Refreshed =
  | { kind: 'renewed'; tokens: ProviderTokens }
  /** `isDead` when the provider said that the refresh token will never work again. */
  | { kind: 'refused'; isDead: boolean; failure: ProviderFailure }
  /** `tokens` are what to keep: even a useless reply may have rotated the refresh token. */
  | { kind: 'failed'; tokens: ProviderTokens; failure: ProviderFailure };

function isAboutTheGrant({ code, status }: TokenError, reply: JsonObject): boolean {
  if (code) return !NOT_ABOUT_THE_GRANT.includes(code);
  // Twitch sends a message and no code. A page from a proxy has neither.
  return (status === 400 || status === 401) && (reply.message ?? reply.error) !== undefined;
}

function renewedBy(reply: JsonObject, old: ProviderTokens): ProviderTokens | undefined {
  const refresh_token = refreshTokenOf({ response: reply }) ?? refreshTokenOf(old);
  const expires_in = reply.expires_in ?? old.response.expires_in;
  const responses = [
    // The ID token that we verified stays, and one that we have not is not passed on.
    { ...old.response, ...reply, id_token: old.response.id_token, refresh_token, expires_in },
    { access_token: reply.access_token, token_type: reply.token_type, refresh_token, expires_in },
  ];
  const scope = scopeIn(reply) ?? old.scope;
  return responses
    .map((response) => ({ ...old, response, scope, issuedAt: now(), refusedAt: undefined }))
    .find(fitsTheStore);
}

export async function refreshAtProvider(
  visit: Visit,
  credential: string | undefined,
  old: ProviderTokens,
): Promise<Refreshed> {
  const { provider } = visit;
  const grant = { grant_type: 'refresh_token', refresh_token: refreshTokenOf(old) ?? '' };
  const answer = await requestTokens(visit, grant, credential).catch((error: unknown) => {
    if (error instanceof ProviderFailure) return error;
    throw error;
  });
  if (answer instanceof ProviderFailure) return { kind: 'failed', tokens: old, failure: answer };
  const { tokens: reply, error } = answer;
  if (error) {
    const fault = `refused to refresh a token (${error.name})`;
    const failure = new ProviderFailure('provider_response_invalid', provider, fault, { said: error.said });
    if (!isAboutTheGrant(error, reply)) return { kind: 'failed', tokens: old, failure };
    return { kind: 'refused', isDead: DEAD.includes(error.name), failure };
  }
  const renewed = accessTokenOf({ response: reply }) && renewedBy(reply, old);
  if (renewed) return { kind: 'renewed', tokens: renewed };
  const refresh_token = refreshTokenOf({ response: reply }) ?? grant.refresh_token;
  const rotated = { ...old, response: { ...old.response, refresh_token } };
  const fault = 'answered a refresh with no access token, or with one too large to store';
  const failure = new ProviderFailure('provider_response_invalid', provider, fault);
  return { kind: 'failed', tokens: fitsTheStore(rotated) ? rotated : old, failure };
}
