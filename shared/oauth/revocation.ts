import { actorOf } from '../accounts/roles.ts';
import { actsThrough } from '../audit/origin.ts';
import { audited } from '../audit/record.ts';
import { entry } from '../base/entries.ts';
import { Refusal } from '../base/refusal.ts';
import { DAY } from '../base/time.ts';
import { type AccessClaims, callerOf } from '../sessions/authenticate.ts';
import { revokedTokenKey } from '../sessions/credential.ts';
import { readLiveSession } from '../sessions/session.ts';
import { absent } from '../store/expression.ts';
import { untilCurrent } from '../store/stale.ts';
import { commit, put } from '../store/write.ts';
import { verifyJwt } from '../tokens/jwt.ts';
import { verifyCredential } from './client-credentials.ts';
import { authenticateClient, type ClientCredentials, isClientId } from './clients.ts';
import { endGrant } from './grants.ts';
import { type GrantRef, genuineRefreshToken } from './refresh-token.ts';

/** RFC 7009 §2.1. Holding a token is enough, but a client that names itself revokes only its own. */
function requireOwn(askerId: string | undefined, issuedTo: unknown): void {
  if (askerId !== undefined && askerId !== issuedTo)
    throw new Refusal('invalid_grant', 'The token was issued to another client.');
}

async function revokeGrant({ accountId, sessionId, grantId }: GrantRef, askerId: string | undefined): Promise<void> {
  const live = await readLiveSession(accountId, sessionId);
  const grant = live && entry(live.session.grants, grantId);
  if (!live || !grant) return;
  // The default client has no id, so its backend names itself by a credential or not at all.
  if (grant.clientId !== undefined || isClientId(askerId)) requireOwn(askerId, grant.clientId);
  await endGrant(live, grantId, 'auth.token_revoke', 'Revoked a grant');
}

async function revokeMachineToken(claims: AccessClaims, askerId: string | undefined): Promise<void> {
  const account = (await callerOf(claims))?.account;
  if (!account) return;
  requireOwn(askerId, claims.client_id);
  actsThrough(account.id, { credentialId: claims.credential_id });
  const summary = 'Revoked a client-credentials token';
  const details = { credential_id: claims.credential_id };
  await commit(
    put(revokedTokenKey(account.id, claims.jti ?? ''), { ttl: (claims.exp ?? 0) + DAY }, { when: absent() }),
    audited({ event: 'auth.token_revoke', actor: actorOf(account), accountId: account.id, summary, details }),
  );
}

/** RFC 7009. Ends the token's grant, or the token itself if it has none, and returns the grant's id. */
export async function revoke(token: string, credentials: ClientCredentials): Promise<string | undefined> {
  if (credentials.assertion) await authenticateClient(credentials);
  else if (credentials.secret !== undefined)
    await (isClientId(credentials.id) ? authenticateClient(credentials) : verifyCredential(credentials));
  const refreshToken = await genuineRefreshToken(token);
  const claims = refreshToken ? undefined : await verifyJwt<AccessClaims>('access', token, { expired: 'accept' });
  const grant =
    claims?.sid && claims.grant_id
      ? { accountId: claims.account_id, sessionId: claims.sid, grantId: claims.grant_id }
      : refreshToken;
  if (grant) await untilCurrent(() => revokeGrant(grant, credentials.id));
  else if (claims) await untilCurrent(() => revokeMachineToken(claims, credentials.id));
  return grant?.grantId;
}
