import type { JWTPayload } from 'jose';
import { Refusal } from '../base/refusal.ts';
import type { OAuthProviderSettings } from '../config/oauth-settings.ts';
import type { ProviderSettings } from '../config/provider-settings.ts';
import { asText, firstText, profileFrom, STANDARD_CLAIMS, type Statement } from './claim-mapping.ts';
import { endpointsOf, isIssuer } from './discovery.ts';
import { exchangeCode, type Visit } from './exchange.ts';
import { errorCodeOf, ProviderFailure, withProvider } from './failure.ts';
import { verifyIdToken } from './id-token.ts';
import type { ProviderRequest, ProviderResult } from './identity.ts';
import { parseJson } from './json.ts';
import { testIdentity } from './test-provider.ts';
import { fetchFurtherUserinfo, fetchUserinfo } from './userinfo.ts';
import { vouch } from './vouch.ts';

type Params = Record<string, string | undefined>;

const MAX_STORED_BYTES = 64 * 1024;

/** Apple posts the name once, beside the code and unsigned, so it is good for display and nothing else. */
const APPLE_USER = { givenName: 'name.firstName', familyName: 'name.lastName' };

function codeIn(provider: ProviderSettings, { code, error }: Params): string {
  if (error) {
    const theirs = errorCodeOf(error) ?? 'access_denied';
    throw new Refusal('access_denied', `${provider.name} did not sign you in (${theirs}).`, {
      fields: { error: theirs },
    });
  }
  if (!code) throw new Refusal('invalid_request', `The response from ${provider.name} has neither code nor error.`);
  return code;
}

/** RFC 9207: a response from another provider is refused before its code goes anywhere. */
function checkResponseIssuer({ provider, endpoints }: Visit, { iss, error }: Params): void {
  const { issuers, sendsIss, authorizationUrl } = endpoints;
  const isOurs = (named: string): boolean =>
    issuers.length > 0
      ? issuers.some((issuer) => isIssuer(named, issuer))
      : URL.parse(named)?.origin === new URL(authorizationUrl).origin;
  if (iss === undefined ? !sendsIss || error : isOurs(iss)) return;
  const fault = iss === undefined ? 'has no iss' : 'names another issuer in iss';
  throw new Refusal(
    'provider_response_invalid',
    `This sign-in was started with ${provider.name}, but the response ${fault}. Start again.`,
    { status: 400 },
  );
}

/** RFC 9700 §4.4.2.2: a provider with a callback of its own is never sent a code that another provider issued. */
function checkCallback(provider: OAuthProviderSettings, { callbackOf }: Params): void {
  if (callbackOf === (provider.ownCallback ? provider.id : undefined)) return;
  throw new Refusal(
    'provider_response_invalid',
    `This sign-in was started with ${provider.name}, but the response came to another provider's callback. Start again.`,
    { status: 400 },
  );
}

function checkGates(
  { name, hostedDomains, allowedTenants }: OAuthProviderSettings,
  signed: JWTPayload | undefined,
): void {
  const passes = (allowed: string[], claim: unknown): boolean =>
    allowed.length === 0 || (typeof claim === 'string' && allowed.includes(claim.toLowerCase()));
  if (passes(hostedDomains, signed?.hd) && passes(allowedTenants, signed?.tid)) return;
  throw new Refusal(
    'access_denied',
    `This ${name} account is not in an organisation that may sign in here. Use your work account.`,
  );
}

function subjectOf(
  provider: OAuthProviderSettings,
  signed: JWTPayload | undefined,
  statements: Statement[],
): string | undefined {
  if (provider.preset !== 'microsoft') return firstText(statements, 'subject');
  // Entra's `sub` differs between applications, and its `oid` is unique only within a directory.
  const directory = asText(signed?.tid);
  const person = provider.claims.subject ? firstText(statements, 'subject') : asText(signed?.oid);
  return directory && person && `${directory}:${person}`;
}

async function redeemOAuth(visit: Visit, providerRequest: ProviderRequest, params: Params): Promise<ProviderResult> {
  const { provider } = visit;
  checkCallback(provider, params);
  checkResponseIssuer(visit, params);
  const tokens = await exchangeCode(visit, codeIn(provider, params), providerRequest.verifier);
  const signed = provider.openId ? await verifyIdToken(visit, tokens.id_token, providerRequest.nonce) : undefined;
  checkGates(provider, signed);
  const [userinfo, further] = await Promise.all([
    fetchUserinfo(visit, tokens.access_token, signed && (asText(signed.sub) ?? '')),
    fetchFurtherUserinfo(visit, tokens.access_token),
  ]);
  const statements = [
    { document: signed, claims: { ...STANDARD_CLAIMS, ...provider.claims } },
    ...userinfo,
    ...further,
  ];
  const posted = provider.preset === 'apple' ? [{ document: parseJson(params.user ?? ''), claims: APPLE_USER }] : [];
  const identity = vouch(provider, {
    ...profileFrom([...statements, ...posted]),
    issuer: provider.issuer,
    subject: subjectOf(provider, signed, statements),
    authTime: typeof signed?.auth_time === 'number' ? signed.auth_time : undefined,
  });
  if (!provider.storeTokens) return { identity };
  const stored = JSON.stringify(tokens);
  if (Buffer.byteLength(stored) <= MAX_STORED_BYTES) return { identity, tokens: stored };
  throw new ProviderFailure(
    'provider_response_invalid',
    provider,
    'sent tokens over 64 KiB, which is too much to store',
  );
}

/** Turns what a provider sent to the callback into the identity that it proves. */
export async function redeemCallback(
  provider: ProviderSettings,
  providerRequest: ProviderRequest,
  params: Params,
): Promise<ProviderResult> {
  if (provider.kind === 'test') {
    const identity = testIdentity(provider, codeIn(provider, params));
    const tokens = JSON.stringify({ access_token: `${provider.id}-test-${identity.subject}`, token_type: 'Bearer' });
    return provider.storeTokens ? { identity, tokens } : { identity };
  }
  if (provider.kind !== 'oauth')
    throw new Refusal(
      'invalid_request',
      `This sign-in was started with ${provider.name}, which sends no code. Start again.`,
    );
  return withProvider(async (deadline) =>
    redeemOAuth({ provider, endpoints: await endpointsOf(provider, deadline), deadline }, providerRequest, params),
  );
}
