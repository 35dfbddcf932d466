import { hash } from '../base/random.ts';
import { issuer } from '../config/settings.ts';
import { identify } from '../sessions/authenticate.ts';
import { currentScope } from '../sessions/scopes.ts';
import { genuineRefreshToken, liveGrantOf, type RefreshToken } from './refresh-token.ts';
import { subjectFor } from './token-claims.ts';

export type Introspection = { active: boolean } & Record<string, unknown>;

/** A registered client by its secret, or an account by its token or credential. */
export type Asker = { clientId: string } | { accountId: string };

async function ofRefreshToken(token: RefreshToken, asker: Asker): Promise<Introspection> {
  const found = await liveGrantOf(token);
  if (found?.grant.refreshHash !== hash(token.text)) return { active: false };
  const { live, grant } = found;
  // An API is sent access tokens. Nobody else has a reason to hold a refresh token, or to learn of one (RFC 7662 §4).
  if ('clientId' in asker ? asker.clientId !== grant.clientId : asker.accountId !== token.accountId)
    return { active: false };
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
export async function introspect(token: string, asker: Asker): Promise<Introspection> {
  const refreshToken = await genuineRefreshToken(token);
  if (refreshToken) return ofRefreshToken(refreshToken, asker);
  const caller = await identify(token);
  return caller
    ? { ...caller.claims, scope: caller.scope.join(' '), active: true, token_type: 'Bearer' }
    : { active: false };
}
