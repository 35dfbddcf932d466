import { entry } from '../base/entries.ts';
import { Refusal } from '../base/refusal.ts';
import { clientCredentialsGrant } from './client-credentials.ts';
import { authorizationCodeGrant } from './code.ts';
import { refreshTokenGrant } from './refresh.ts';
import type { GrantType } from './token-request.ts';

/** By `grant_type`. The token endpoint and the server's metadata both follow from this table. */
export const GRANT_TYPES: Record<string, GrantType> = {
  authorization_code: authorizationCodeGrant,
  refresh_token: refreshTokenGrant,
  client_credentials: clientCredentialsGrant,
};

export function grantTypeNamed(name: string): GrantType {
  const grantType = entry(GRANT_TYPES, name);
  if (grantType) return grantType;
  const names = Object.keys(GRANT_TYPES);
  throw new Refusal(
    'unsupported_grant_type',
    `grant_type must be ${names.slice(0, -1).join(', ')} or ${names.at(-1)}.`,
  );
}
