import { actorOf } from '../accounts/roles.ts';
import { audited } from '../audit/record.ts';
import { entry } from '../base/entries.ts';
import { DAY } from '../base/time.ts';
import { type AccessClaims, callerOf } from '../sessions/authenticate.ts';
import { revokedTokenKey } from '../sessions/credential.ts';
import { readLiveSession } from '../sessions/session.ts';
import { absent } from '../store/expression.ts';
import { untilCurrent } from '../store/stale.ts';
import { commit, put } from '../store/write.ts';
import { verifyJwt } from '../tokens/jwt.ts';
import { endGrant } from './grants.ts';
import { type GrantRef, genuineRefreshToken } from './refresh-token.ts';

async function revokeGrant({ accountId, sessionId, grantId }: GrantRef): Promise<void> {
  const live = await readLiveSession(accountId, sessionId);
  if (live && entry(live.session.grants, grantId))
    await endGrant(live, grantId, 'auth.token_revoke', 'Revoked a grant');
}

async function revokeMachineToken(claims: AccessClaims): Promise<void> {
  const account = (await callerOf(claims))?.account;
  if (!account) return;
  const summary = 'Revoked a client-credentials token';
  const details = { credential_id: claims.credential_id };
  await commit(
    put(revokedTokenKey(account.id, claims.jti ?? ''), { ttl: (claims.exp ?? 0) + DAY }, { when: absent() }),
    audited({ event: 'auth.token_revoke', actor: actorOf(account), accountId: account.id, summary, details }),
  );
}

/** RFC 7009. Ends the token's grant, or the token itself if it has none, and returns the grant's id. */
export async function revoke(token: string): Promise<string | undefined> {
  const refreshToken = await genuineRefreshToken(token);
  const claims = refreshToken ? undefined : await verifyJwt<AccessClaims>('access', token, { expired: 'accept' });
  const grant =
    claims?.sid && claims.grant_id
      ? { accountId: claims.account_id, sessionId: claims.sid, grantId: claims.grant_id }
      : refreshToken;
  if (grant) await untilCurrent(() => revokeGrant(grant));
  else if (claims) await untilCurrent(() => revokeMachineToken(claims));
  return grant?.grantId;
}
