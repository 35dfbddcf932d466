// RFC 7591, open to anyone. A registration gives no right by itself: each person is asked.
import { audited } from '../audit/record.ts';
import { networkOf } from '../base/network.ts';
import { hash, randomId, randomSecret } from '../base/random.ts';
import { HOUR, now } from '../base/time.ts';
import { REGISTERED_PREFIX } from '../config/third-parties.ts';
import type { JsonObject } from '../providers/json.ts';
import { useQuotas } from '../store/quota.ts';
import { commit, put } from '../store/write.ts';
import { checkMetadata } from './client-metadata.ts';
import { storedClientKey, UNUSED_SECONDS } from './stored-clients.ts';

const WITH_SECRET = ['client_secret_basic', 'client_secret_post'];

/** Resolves to the client information response (§3.2.1). Only a hash of the secret is stored. */
export async function register(metadata: JsonObject, ip: string): Promise<JsonObject & { client_id: string }> {
  const { method, ...described } = checkMetadata(metadata, [...WITH_SECRET, 'private_key_jwt', 'none']);
  const { name, redirectUris, keys } = described;
  const network = networkOf(ip);
  const exceeded = 'Too many clients have been registered from your network.';
  await useQuotas([{ of: `registrations from ${network}`, limit: 60, seconds: HOUR, exceeded }]);

  const id = `${REGISTERED_PREFIX}${randomId()}`;
  const secret = WITH_SECRET.includes(method) ? randomSecret() : undefined;
  const expiresAt = now() + UNUSED_SECONDS;
  await commit(
    put(storedClientKey(id), { ...described, id, secretHash: secret && hash(secret), expiresAt, ttl: expiresAt }),
    audited({
      event: 'auth.client_register',
      actor: { provider: 'anonymous' },
      summary: 'A third-party client registered itself',
      details: { client_id: id, client_name: name, network },
    }),
  );
  return {
    client_id: id,
    client_id_issued_at: now(),
    ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
    client_name: name,
    redirect_uris: redirectUris,
    token_endpoint_auth_method: method,
    grant_types: ['authorization_code', 'refresh_token'],
    response_types: ['code'],
    [typeof keys === 'string' ? 'jwks_uri' : 'jwks']: keys,
  };
}
