import type { JWTPayload } from 'jose';
import { sameSecret } from '../base/random.ts';
import { TENANT_PLACEHOLDER } from '../config/oauth-settings.ts';
import type { Visit } from './exchange.ts';
import { forTheLog, ProviderFailure } from './failure.ts';
import { signedClaims } from './signature.ts';

/** OpenID Connect Core 3.1.3.7. */
export async function verifyIdToken(visit: Visit, token: unknown, nonce: string): Promise<JWTPayload> {
  const { provider, endpoints } = visit;
  const invalid = (fault: string, said?: string): Error =>
    new ProviderFailure('provider_response_invalid', provider, `sent an ID token that ${fault}`, { said });
  if (typeof token !== 'string') throw new ProviderFailure('provider_response_invalid', provider, 'sent no ID token');
  const checks = { audience: provider.clientId, requiredClaims: ['exp', 'iat'] };
  const claims = await signedClaims(visit, token, 'an ID token', checks);
  const inDirectory = (issuer: string): string | undefined => {
    if (!issuer.includes(TENANT_PLACEHOLDER)) return issuer;
    return typeof claims.tid === 'string' && /^[\w-]+$/.test(claims.tid)
      ? issuer.replace(TENANT_PLACEHOLDER, claims.tid)
      : undefined;
  };
  if (!claims.iss || !endpoints.issuers.map(inDirectory).includes(claims.iss))
    throw invalid('is from another issuer', forTheLog(claims.iss));
  if (claims.azp !== undefined && claims.azp !== provider.clientId) throw invalid('is for another audience');
  if (claims.nonce === undefined) {
    if (!provider.omitsNonce) throw invalid('has no nonce');
  } else if (typeof claims.nonce !== 'string' || !sameSecret(claims.nonce, nonce)) throw invalid('has the wrong nonce');
  return claims;
}
