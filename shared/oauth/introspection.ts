import { hash } from '../base/random.ts';
import { issuer } from '../config/settings.ts';
import { identify } from '../sessions/authenticate.ts';
import { currentScope } from '../sessions/scopes.ts';
import { genuineRefreshToken, liveGrantOf, type RefreshToken } from './refresh-token.ts';
import { subjectFor } from './token-claims.ts';

export type Introspection = { active: boolean } & Record<string, unknown>;

async function ofRefreshToken(token: RefreshToken): Promise<Introspection> {
  const found = await liveGrantOf(token);
  if (found?.grant.refreshHash !== hash(token.text)) return { active: false };
  const { live, grant } = found;
  return {
    active: true,
    token_type: 'refresh_token',
    iss: issuer(),
    sub: subjectFor(live.account, grant.clientId),
    account_id: token.accountId,
    client_id: grant.clientId,
    scope: currentScope(grant.clientId, grant.scope).join(' '),
    sid: token.sessionId,
    exp: grant.expiresAt,
  };
}

/** RFC 7662. Unlike a check of the signature, this knows at once when a token has been ended. */
export async function introspect(token: string): Promise<Introspection> {
  const refreshToken = await genuineRefreshToken(token);
  if (refreshToken) return ofRefreshToken(refreshToken);
  const caller = await identify(token);
  return caller
    ? { ...caller.claims, scope: caller.scope.join(' '), active: true, token_type: 'Bearer' }
    : { active: false };
}
