import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTPayload, type JWTVerifyOptions, jwtVerify } from 'jose';
import { sameSecret } from '../base/random.ts';
import { type OAuthProviderSettings, TENANT_PLACEHOLDER } from '../config/oauth-settings.ts';
import { kept } from './documents.ts';
import type { Visit } from './exchange.ts';
import { ProviderFailure } from './failure.ts';
import { isObject, parseJson } from './json.ts';
import { fetchPublic } from './upstream.ts';

/** Public-key algorithms only: never `none`, and never an HMAC, whose key a verifier shares. */
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];
const CLOCK_TOLERANCE_SECONDS = 60;

type Keys = ReturnType<typeof createLocalJWKSet>;

export async function fetchKeys(
  provider: OAuthProviderSettings,
  url: string,
  deadline: AbortSignal,
): Promise<JSONWebKeySet> {
  const document = parseJson(await fetchPublic({ provider, what: 'key set URL', url, deadline }));
  const keys = isObject(document) && Array.isArray(document.keys) ? document.keys.filter(isObject) : [];
  if (keys.length === 0)
    throw new ProviderFailure('provider_response_invalid', provider, 'publishes no keys at its key set URL');
  return { keys };
}

async function verifyWith(token: string, keys: Keys, options: JWTVerifyOptions): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, keys, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    // A provider that sends no `kid` has two candidates during a rollover.
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, options)).payload;
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

async function signedClaims({ provider, endpoints, deadline }: Visit, token: string): Promise<JWTPayload> {
  const url = endpoints.jwksUrl ?? '';
  const load = async (): Promise<Keys> => createLocalJWKSet(await fetchKeys(provider, url, deadline));
  const options = {
    algorithms: ALGORITHMS,
    audience: provider.clientId,
    requiredClaims: ['exp', 'iat'],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };
  const keys = await kept(`keys ${url}`, load);
  try {
    return await verifyWith(token, keys.value, options);
  } catch (error) {
    const mayHaveRotated =
      error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWSSignatureVerificationFailed;
    // The token came straight from the provider, so no stranger can make us fetch again.
    if (keys.isCopy && mayHaveRotated) return verifyWith(token, (await kept(`keys ${url}`, load, 0)).value, options);
    throw error;
  }
}

function faultOf(error: unknown): string {
  if (error instanceof errors.JWTExpired) return 'has expired';
  if (error instanceof errors.JWTClaimValidationFailed)
    return error.claim === 'aud' ? 'is for another audience' : `has a bad ${error.claim} claim`;
  if (error instanceof errors.JOSEAlgNotAllowed) return 'is not signed with a public-key algorithm';
  if (error instanceof errors.JWSInvalid || error instanceof errors.JWTInvalid) return 'is malformed';
  return 'has a signature that none of its published keys verifies';
}

/** OpenID Connect Core 3.1.3.7. */
export async function verifyIdToken(visit: Visit, token: unknown, nonce: string): Promise<JWTPayload> {
  const { provider, endpoints } = visit;
  const invalid = (fault: string): Error =>
    new ProviderFailure('provider_response_invalid', provider, `sent an ID token that ${fault}`);
  if (typeof token !== 'string') throw new ProviderFailure('provider_response_invalid', provider, 'sent no ID token');
  const claims = await signedClaims(visit, token).catch((error: unknown) => {
    throw error instanceof ProviderFailure ? error : invalid(faultOf(error));
  });
  const inDirectory = (issuer: string): string | undefined => {
    if (!issuer.includes(TENANT_PLACEHOLDER)) return issuer;
    return typeof claims.tid === 'string' && /^[\w-]+$/.test(claims.tid)
      ? issuer.replace(TENANT_PLACEHOLDER, claims.tid)
      : undefined;
  };
  if (!claims.iss || !endpoints.issuers.map(inDirectory).includes(claims.iss)) throw invalid('is from another issuer');
  if (claims.azp !== undefined && claims.azp !== provider.clientId) throw invalid('is for another audience');
  if (typeof claims.nonce !== 'string' || !sameSecret(claims.nonce, nonce)) throw invalid('has the wrong nonce');
  return claims;
}
