import { type Account, accountKey } from '../accounts/account.ts';
import { entry } from '../base/entries.ts';
import { randomId } from '../base/random.ts';
import { now } from '../base/time.ts';
import { findClient, settings } from '../config/settings.ts';
import { allOf, type Condition, is, present } from '../store/expression.ts';
import type { ItemKey } from '../store/item.ts';
import { cursorAt, type Page, type Paging, positionOf } from '../store/lists.ts';
import { getAll, query } from '../store/read.ts';
import { key } from '../store/table.ts';
import { put, type Write } from '../store/write.ts';

/** One round trip through a provider. Refresh and single sign-on pass it on unchanged. */
export interface Authentication {
  linkId: string;
  /** `auth_time`. */
  at: number;
  /** The provider stated the time. Otherwise it is only when the round trip happened. */
  proven: boolean;
}

/** A refresh-token family: what one code exchange gave one client. */
export interface Grant {
  /** Absent for the default client. */
  clientId?: string;
  scope: string[];
  authentication: Authentication;
  /** How many times the refresh token has rotated. */
  generation: number;
  refreshHash: string;
  /** When the current refresh token was issued, in milliseconds. */
  issuedAt: number;
  expiresAt: number;
  /** When the latest refresh tokens were spent, in milliseconds, oldest first. Only those inside the grace are kept. */
  spentAt: number[];
}

/** What a person is shown of a session, to recognise it by. */
export interface Device {
  userAgent?: string;
  ip?: string;
}

/** One sign-in in one browser. Its grants live in the same item, so one read authenticates a request. */
export interface Session {
  id: string;
  accountId: string;
  epoch: string;
  /** The links it signed in or stepped up through. It lives only while all of them do. */
  through: Set<string>;
  grants: Record<string, Grant>;
  /** Sign-in cookies, by hash. Each is as fresh as the round trip that set it, so a step-up freshens no stolen copy. */
  cookies: Record<string, Authentication>;
  /** Hashes of the providers' own session handles, for single logout. */
  upstream?: Set<string>;
  device: Device;
  createdAt: number;
  expiresAt: number;
}

export const SESSION_ID_PATTERN = '[\\w-]{16}';

export function sessionKey(accountId: string, id: string): ItemKey<Session> {
  return key('session', accountId, id);
}

export function newSession(account: Account, linkId: string, device: Device): Session {
  return {
    id: randomId(),
    accountId: account.id,
    epoch: account.sessionEpoch,
    through: new Set([linkId]),
    grants: {},
    cookies: {},
    device,
    createdAt: now(),
    expiresAt: now() + settings().sessionSeconds,
  };
}

export function putSession(session: Session): Write {
  return put(sessionKey(session.accountId, session.id), { ...session, ttl: session.expiresAt });
}

/** The condition for any update of a session, which must not bring an ended one back. */
export function stillOpen(): Condition {
  return allOf(present(), is('expiresAt', '>', now()));
}

/** The promise "ended means ended", for sessions. */
export function isAlive(session: Session, account: Account): boolean {
  return (
    !account.disabled &&
    session.epoch === account.sessionEpoch &&
    session.expiresAt > now() &&
    [...session.through].every((id) => entry(account.links, id))
  );
}

export interface LiveSession {
  account: Account;
  session: Session;
}

export function ifAlive(account: Account | undefined, session: Session | undefined): LiveSession | undefined {
  return account && session && isAlive(session, account) ? { account, session } : undefined;
}

export async function readLiveSession(accountId: string, id: string): Promise<LiveSession | undefined> {
  return ifAlive(...(await getAll([accountKey(accountId), sessionKey(accountId, id)])));
}

function positionIn({ createdAt, id }: Session): string {
  return `${createdAt}/${id}`;
}

/** Newest first. */
export async function liveSessions(account: Account): Promise<Session[]> {
  const sessions = await query<Session>('session', account.id);
  return sessions
    .filter((session) => isAlive(session, account))
    .sort((a, b) => (positionIn(a) < positionIn(b) ? 1 : -1));
}

export async function pageOfSessions(account: Account, { limit, cursor }: Paging): Promise<Page<Session>> {
  const before = cursor === undefined ? '~' : positionOf(cursor);
  const rest = (await liveSessions(account)).filter((session) => positionIn(session) < before);
  const last = rest.length > limit ? rest[limit - 1] : undefined;
  return { items: rest.slice(0, limit), nextCursor: last && cursorAt(positionIn(last)) };
}

/** A grant that has not been ended, and whose client is still registered. */
export function grantIn(session: Session, grantId: string): Grant | undefined {
  const grant = entry(session.grants, grantId);
  return grant?.clientId === undefined || findClient(grant.clientId) ? grant : undefined;
}
