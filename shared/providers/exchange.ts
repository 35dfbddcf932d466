import { createPrivateKey } from 'node:crypto';
import { SignJWT } from 'jose';
import { MINUTE, now } from '../base/time.ts';
import type { OAuthProviderSettings } from '../config/oauth-settings.ts';
import { secretSetting } from '../config/secrets.ts';
import { callbackUrl } from '../config/settings.ts';
import type { Endpoints } from './discovery.ts';
import { errorCodeOf, ProviderFailure } from './failure.ts';
import { isObject, type JsonObject, parseJson } from './json.ts';
import { callUpstream } from './upstream.ts';

/** One callback's dealings with one provider. */
export interface Visit {
  provider: OAuthProviderSettings;
  endpoints: Endpoints;
  deadline: AbortSignal;
}

interface Grant {
  code: string;
  verifier: string;
  redirectUri: string;
}

/** Minted for each exchange, so that there is no secret to expire after Apple's six months. */
function appleSecret({ appleKey, clientId, issuer }: OAuthProviderSettings, privateKey: string): Promise<string> {
  return new SignJWT({ iss: appleKey?.teamId, sub: clientId, aud: issuer, iat: now(), exp: now() + 5 * MINUTE })
    .setProtectedHeader({ alg: 'ES256', kid: appleKey?.keyId })
    .sign(createPrivateKey(privateKey));
}

/** GitHub answers in form encoding unless asked for JSON, and others do so regardless. */
export function parseTokenResponse(text: string): JsonObject {
  const json = parseJson(text);
  return isObject(json) ? json : Object.fromEntries(new URLSearchParams(text.trim()));
}

/** RFC 6749 section 4.1.3. `credential` is the client secret, or Apple's private key. */
export async function requestTokens(
  { provider, endpoints, deadline }: Visit,
  grant: Grant,
  credential: string | undefined,
): Promise<{ tokens: JsonObject; error?: string }> {
  const form = new URLSearchParams({
    grant_type: 'authorization_code',
    code: grant.code,
    redirect_uri: grant.redirectUri,
  });
  const headers: Record<string, string> = {};
  if (provider.pkce) form.set('code_verifier', grant.verifier);
  const secret = credential && provider.appleKey ? await appleSecret(provider, credential) : credential;
  if (secret && endpoints.clientAuth === 'basic') {
    headers.authorization = `Basic ${btoa(`${encodeURIComponent(provider.clientId)}:${encodeURIComponent(secret)}`)}`;
  } else {
    form.set('client_id', provider.clientId);
    if (secret) form.set('client_secret', secret);
  }
  const { status, text } = await callUpstream({
    provider,
    what: 'token endpoint',
    url: endpoints.tokenUrl,
    deadline,
    headers,
    form,
  });
  const tokens = parseTokenResponse(text);
  // GitHub reports errors with status 200.
  const isRefused = status >= 300 || Boolean(tokens.error);
  return { tokens, error: isRefused ? (errorCodeOf(tokens.error) ?? `status ${status}`) : undefined };
}

export async function exchangeCode(visit: Visit, code: string, verifier: string): Promise<JsonObject> {
  const ref = visit.provider.appleKey?.privateKey ?? visit.provider.clientSecret;
  const credential = ref && (await secretSetting(ref));
  const { tokens, error } = await requestTokens(
    visit,
    { code, verifier, redirectUri: callbackUrl(visit.provider) },
    credential,
  );
  if (error) throw new ProviderFailure('code_exchange_failed', visit.provider, `refused to redeem the code (${error})`);
  return tokens;
}
