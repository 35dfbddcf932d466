import { ACCOUNT_ID_PATTERN, type Account, accountKey, displayName, primaryOf } from '../accounts/account.ts';
import { emailKey, usernameKey } from '../accounts/ownership.ts';
import { iso } from '../base/time.ts';
import { cursorAt, type Page, type Paging, readList, shardedList } from '../store/lists.ts';
import { getAll } from '../store/read.ts';
import { accountIdFrom } from './users.ts';

/** Text filters match any part, in any case. Times are epoch milliseconds. */
export interface UserFilter {
  /** An address, name, username, subject or id. */
  text?: string;
  email?: string;
  name?: string;
  username?: string;
  accountId?: string;
  provider?: string;
  automation?: boolean;
  disabled?: boolean;
  createdAfter?: number;
  createdBefore?: number;
  lastLoginAfter?: number;
  lastLoginBefore?: number;
}

export function lastLogin(account: Account): number | undefined {
  const times = Object.values(account.lastUsed);
  return times.length > 0 ? Math.max(...times) : undefined;
}

function has(texts: (string | undefined)[], part: string | undefined): boolean {
  return part === undefined || texts.some((text) => text?.toLowerCase().includes(part.toLowerCase()));
}

function within(seconds: number | undefined, afterMs: number | undefined, beforeMs: number | undefined): boolean {
  if (seconds === undefined) return afterMs === undefined && beforeMs === undefined;
  return seconds >= Math.floor((afterMs ?? 0) / 1000) && seconds * 1000 < (beforeMs ?? Number.POSITIVE_INFINITY);
}

function matches(account: Account, filter: UserFilter): boolean {
  const links = Object.values(account.links);
  const everything = links.flatMap(({ email, name, subject }) => [email, name, subject]);
  return (
    has([...everything, account.username, account.id, account.uuid], filter.text) &&
    has(
      links.map((link) => link.email),
      filter.email,
    ) &&
    has([displayName(account)], filter.name) &&
    has([account.username], filter.username) &&
    (filter.accountId ?? account.id) === account.id &&
    (filter.provider === undefined || filter.provider === primaryOf(account).provider) &&
    (filter.automation === undefined || filter.automation === Boolean(account.automation)) &&
    (filter.disabled === undefined || filter.disabled === Boolean(account.disabled)) &&
    within(account.createdAt, filter.createdAfter, filter.createdBefore) &&
    within(lastLogin(account), filter.lastLoginAfter, filter.lastLoginBefore)
  );
}

/** A whole address, username or id is found through its ownership item, at once, however many accounts there are. */
async function exactMatch(filter: UserFilter): Promise<Account | undefined> {
  const { text, email = text, username = text, accountId = text } = filter;
  const owners = await getAll([email ? emailKey(email) : undefined, username ? usernameKey(username) : undefined]);
  const ids = [accountId && accountIdFrom(accountId), ...owners.map((owner) => owner?.accountId)];
  const accounts = await getAll(ids.map((id) => (id ? accountKey(id) : undefined)));
  return accounts.find((account) => account && matches(account, filter));
}

/** The first page's exact match rides in the cursor, so that later pages leave it out without looking it up again. */
const EXACT_IN_CURSOR = new RegExp(`^(.*)\\.(${ACCOUNT_ID_PATTERN})$`);

/** An exact match first, then the rest by age, newest first unless `ascending`. */
export async function findUsers(filter: UserFilter, paging: Paging & { ascending?: boolean }): Promise<Page<Account>> {
  const exact = paging.cursor === undefined ? await exactMatch(filter) : undefined;
  const [, cursor = paging.cursor, exactId = exact?.id] = EXACT_IN_CURSOR.exec(paging.cursor ?? '') ?? [];
  const carrying = (next: string | undefined): string | undefined => (next && exactId ? `${next}.${exactId}` : next);
  const first = exact ? [exact] : [];
  if (filter.accountId) return { items: first };
  if (first.length === paging.limit)
    return { items: first, nextCursor: carrying(cursorAt(paging.ascending ? '!' : '}')) };

  const filtered = Object.values(filter).some((value) => value !== undefined);
  const { items, nextCursor } = await readList<Account>(shardedList('account'), {
    ascending: paging.ascending,
    cursor,
    limit: paging.limit - first.length,
    from: filter.createdAfter === undefined ? undefined : iso(Math.floor(filter.createdAfter / 1000)),
    to: filter.createdBefore === undefined ? undefined : `${iso(Math.floor(filter.createdBefore / 1000))}~`,
    keep: filtered ? (account) => account.id !== exactId && matches(account, filter) : undefined,
  });
  return { items: [...first, ...items], nextCursor: carrying(nextCursor) };
}
