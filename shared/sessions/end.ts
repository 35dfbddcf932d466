import { type Account, accountKey, linkFor } from '../accounts/account.ts';
import { identityKey } from '../accounts/ownership.ts';
import { actorOf } from '../accounts/roles.ts';
import { saveAccount } from '../accounts/save.ts';
import { audited } from '../audit/record.ts';
import { hash, randomId } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import type { Identity } from '../providers/identity.ts';
import { present } from '../store/expression.ts';
import { get } from '../store/read.ts';
import { Stale } from '../store/stale.ts';
import { commit, remove } from '../store/write.ts';
import { asUser, type User } from './caller.ts';
import { isAlive, liveSessions, sessionKey } from './session.ts';

/** Ends a session, with its grants and its sign-in cookie. Ending one that has just ended is no error. */
export async function endSession(account: Account, sessionId: string, reason: string): Promise<void> {
  const details = { session_id: sessionId, reason };
  await commit(
    remove(sessionKey(account.id, sessionId), { when: present() }),
    audited({
      event: 'auth.session_end',
      actor: actorOf(account),
      accountId: account.id,
      summary: 'Ended a session',
      details,
    }),
  ).catch((error: unknown) => {
    if (!(error instanceof Stale)) throw error;
  });
}

export async function endOwnSession({ account }: User, sessionId: string): Promise<void> {
  const session = await get(sessionKey(account.id, sessionId));
  if (!session || !isAlive(session, account)) throw new Refusal('not_found', 'This account has no such live session.');
  await endSession(account, sessionId, 'ended_by_owner');
}

/** Signs out everywhere, the caller included. Credentials stay. */
export function endAllSessions(user: User): Promise<void> {
  return asUser(user, async ({ account }) => {
    await saveAccount({
      before: account,
      after: { ...account, sessionEpoch: randomId() },
      audit: [
        {
          event: 'auth.session_end_all',
          actor: actorOf(account),
          accountId: account.id,
          summary: 'Ended every session',
        },
      ],
    });
  });
}

/** A provider's single logout: ends the sessions that came through an identity, or just those of the named upstream sessions. */
export async function endSessionsThrough(identity: Identity, upstreamSessions: string[]): Promise<void> {
  const owner = await get(identityKey(identity));
  const account = owner && (await get(accountKey(owner.accountId)));
  const link = account && linkFor(account, identity);
  if (!account || !link) return;
  for (const session of await liveSessions(account)) {
    const named = upstreamSessions.length === 0 || upstreamSessions.some((id) => session.upstream?.has(hash(id)));
    if (named && session.through.has(link.id)) await endSession(account, session.id, 'provider_logout');
  }
}
