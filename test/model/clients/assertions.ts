// A client that authenticates with `private_key_jwt`, and whose assertions turn up at more than one endpoint.
import crypto from 'node:crypto';
import { SignJWT } from 'jose';
import { randomSecret } from '../../../shared/base/random.ts';
import { ISSUER } from '../simulation/deployment.ts';
import type { Client, Request } from './client.ts';
import { DEVICE_GRANT } from './devices.ts';

const { privateKey, publicKey } = crypto.generateKeyPairSync('ec', { namedCurve: 'P-256' });
const SIGNING_KEY = privateKey.export({ format: 'jwk' });
export const CLIENT_KEYS = { keys: [publicKey.export({ format: 'jwk' })] };

const LIFE_SECONDS = 60;
const SKEW_SECONDS = 30;

/** Signs one assertion, and returns what makes a request with it. */
async function signed({ world }: Client): Promise<(url: string, form?: Record<string, string>) => Request> {
  const now = { step: world.journal.exchanges.at(-1)?.start.step ?? 0, ms: Date.now() };
  const exp = Math.floor(now.ms / 1000) + LIFE_SECONDS;
  const value = await new SignJWT({ iss: 'ledger', sub: 'ledger', aud: ISSUER, jti: randomSecret(), exp })
    .setProtectedHeader({ alg: 'ES256' })
    .sign(SIGNING_KEY);
  const client_assertion_type = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer';
  return (url, form) => ({
    name: 'use an assertion',
    url,
    form: { ...form, client_assertion_type, client_assertion: value },
    spends: { kind: 'client assertion', value, from: now, to: now, seconds: LIFE_SECONDS + SKEW_SECONDS },
  });
}

export async function useAssertion(client: Client): Promise<void> {
  const first = await signed(client);
  await client.dawdle();
  const [{ json }] = await Promise.all([
    client.succeed(first('/oauth2/device_authorization')),
    client.oneIn(3) && client.send(first('/oauth2/revoke', { token: 'unknown' })),
  ]);
  const second = client.oneIn(2) ? first : await signed(client);
  await client.send(second('/oauth2/token', { grant_type: DEVICE_GRANT, device_code: json.device_code }));
}
