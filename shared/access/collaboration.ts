// A resource has one collaboration session, which is whoever is connected to it. Only the connections are stored.
import type { Account } from '../accounts/account.ts';
import { Refusal } from '../base/refusal.ts';
import { HOUR, MINUTE, now } from '../base/time.ts';
import { type Authenticated, callerOf, type TokenRef } from '../sessions/authenticate.ts';
import type { ItemKey } from '../store/item.ts';
import { query } from '../store/read.ts';
import { key } from '../store/table.ts';
import { commit, put, remove } from '../store/write.ts';
import { hasResourceRight } from './client-rights.ts';

const SESSION_PREFIX = 'collab_';

/** Every message costs a check and a post for each connection. Simultaneous connections can overshoot these. */
const MAX_CONNECTIONS = 200;
const MAX_CONNECTIONS_PER_ACCOUNT = 25;

/** API Gateway ends a connection after two hours, and does not always say so. */
const CONNECTION_SECONDS = 2 * HOUR + MINUTE;

/** What stands behind a ticket, and then behind its socket. It cannot be used as a token. */
export interface Holder {
  token: TokenRef;
  notAfter?: number;
}

export interface Connection {
  id: string;
  resourceId: string;
  holder: Holder;
  connectedAt: number;
}

export function sessionIdOf(resourceId: string): string {
  return SESSION_PREFIX + resourceId;
}

export function resourceIdOf(sessionId: string): string {
  if (sessionId.startsWith(SESSION_PREFIX)) return sessionId.slice(SESSION_PREFIX.length);
  throw new Refusal('not_found', 'There is no such session. Take session_id from POST /resources/{id}/collaborate.');
}

/**
 * A person's socket lasts as long as their session. A program's ends with its token, because the token's expiry is
 * all that enforces the credential's, and a revocation is not remembered for ever.
 */
export function holderOf({ kind, claims }: Authenticated): Holder {
  const { account_id, scope, aud, jti, sid, grant_id, credential_id, epoch, exp } = claims;
  const token = { account_id, scope, aud, jti, sid, grant_id, credential_id, epoch };
  return { token, notAfter: kind === 'machine' ? exp : undefined };
}

/** `undefined` once the holder has been signed out, in any way. A fault throws. */
export async function accountBehind({ token, notAfter }: Holder): Promise<Account | undefined> {
  if (notAfter !== undefined && now() >= notAfter) return undefined;
  const caller = await callerOf(token);
  return caller && hasResourceRight(caller, 'read') ? caller.account : undefined;
}

function connectionKey(resourceId: string, id: string): ItemKey<Connection> {
  return key('collaboration', resourceId, id);
}

export async function connectionsTo(resourceId: string): Promise<Connection[]> {
  const stored = await query<Connection>('collaboration', resourceId);
  return stored.filter(({ connectedAt }) => now() < connectedAt + CONNECTION_SECONDS);
}

/** Clears away those whose holders have been signed out, and says how many are left. */
async function stillHeld(connections: Connection[]): Promise<number> {
  const held = await Promise.all(connections.map(({ holder }) => accountBehind(holder)));
  await Promise.all(connections.filter((_, i) => !held[i]).map(leave));
  return held.filter(Boolean).length;
}

async function isFull(connections: Connection[], limit: number): Promise<boolean> {
  return connections.length >= limit && (await stillHeld(connections)) >= limit;
}

export async function join(connection: Connection): Promise<void> {
  const { id, resourceId, holder } = connection;
  const others = await connectionsTo(resourceId);
  const own = others.filter((other) => other.holder.token.account_id === holder.token.account_id);
  if ((await isFull(own, MAX_CONNECTIONS_PER_ACCOUNT)) || (await isFull(others, MAX_CONNECTIONS))) {
    throw new Refusal('rate_limit_exceeded', 'This session has too many connections. Close one first.');
  }
  await commit(put(connectionKey(resourceId, id), { ...connection, ttl: now() + CONNECTION_SECONDS }));
}

export function leave({ resourceId, id }: Connection): Promise<void> {
  return commit(remove(connectionKey(resourceId, id)));
}
