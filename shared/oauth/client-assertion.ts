// `private_key_jwt`: RFC 7523 §3 and OpenID Connect Core §9.
import { createLocalJWKSet, errors, type JSONWebKeySet, type JWTPayload, type JWTVerifyOptions, jwtVerify } from 'jose';
import { Refusal } from '../base/refusal.ts';
import { HOUR, MINUTE, now } from '../base/time.ts';
import { issuer } from '../config/settings.ts';
import { spendOnce } from '../store/once.ts';
import { commit } from '../store/write.ts';
import { ASSERTION_ALGORITHMS } from './assertion-algorithms.ts';
import { keysOf } from './client-keys.ts';
import type { ClientAssertion } from './clients.ts';
import type { Client } from './stored-clients.ts';

const CLOCK_SKEW_SECONDS = 30;
const MAX_LIFETIME_SECONDS = HOUR;

function invalid(fault: string): Refusal {
  return new Refusal('invalid_client', `client_assertion ${fault}.`);
}

/** `undefined`: none of these keys signed it. */
async function claimsBy(keys: JSONWebKeySet, jwt: string, options: JWTVerifyOptions): Promise<JWTPayload | undefined> {
  // One key at a time, since an assertion need not have a `kid`.
  for (const key of keys.keys) {
    try {
      return (await jwtVerify(jwt, createLocalJWKSet({ keys: [key] }), options)).payload;
    } catch (error) {
      if (error instanceof errors.JWTExpired) throw invalid('has expired');
      if (error instanceof errors.JWTClaimValidationFailed) throw invalid(`has a wrong or missing ${error.claim}`);
    }
  }
  return undefined;
}

/** Throws unless the client signed the assertion for us, and it has not been seen before at any endpoint. */
export async function spendAssertion(client: Client, { jwt, path }: ClientAssertion): Promise<void> {
  const options = {
    algorithms: ASSERTION_ALGORITHMS,
    issuer: client.id,
    subject: client.id,
    audience: ['', '/oauth2/token', path].map((at) => `${issuer()}${at}`),
    requiredClaims: ['exp'],
    clockTolerance: CLOCK_SKEW_SECONDS,
  };
  // The client may have a new key. Anyone can send an assertion, so its keys are fetched once a minute at most.
  const claims =
    (await claimsBy(await keysOf(client), jwt, options)) ??
    (await claimsBy(await keysOf(client, MINUTE), jwt, options));
  if (!claims) throw invalid("is not signed with one of the client's keys");
  const { jti, exp = 0 } = claims;
  if (typeof jti !== 'string' || jti === '') throw invalid('has a wrong or missing jti');
  if (exp > now() + MAX_LIFETIME_SECONDS + CLOCK_SKEW_SECONDS) throw invalid('must expire within an hour');
  const used = (): Refusal => invalid('has been used. Sign a new one for each request');
  await commit(spendOnce('client assertion', `${client.id} ${jti}`, Math.ceil(exp) + CLOCK_SKEW_SECONDS, used));
}
