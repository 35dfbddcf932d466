// The groups that an account has, from what its primary's provider said and from nothing that the product stored.
import { labelOf } from './effects.ts';
import type { Commit, Exchange, StoredItem } from './journal.ts';
import { primaryIn } from './standing.ts';

export interface Groups {
  provider: string;
  names: string[];
}

export interface GroupsSince extends Groups {
  step: number;
  accountId: string;
  /** The commit in which the provider stated them. */
  stated: Commit;
}

/** What a commit, which left `account` as it is, did to its groups. */
export function groupsAfter(commit: Commit, account: StoredItem): GroupsSince | undefined {
  const { by, step, audit } = commit;
  const effects = commit.effects.filter(({ accountId }) => accountId === account.id);
  const primary = primaryIn(account);
  const none = { step, accountId: account.id, provider: primary.provider, names: [], stated: commit };
  const signsIn =
    effects.some(({ kind }) => kind === 'session added') ||
    audit.some(({ event, accountId }) => event === 'auth.step_up_complete' && accountId === account.id);
  if (signsIn && by?.identity === labelOf(primary)) return { ...none, names: by.said?.groups ?? [] };
  const losesThem = effects.some(
    ({ kind, id }) => kind === 'primary changed' || (kind === 'membership removed' && id === primary.provider),
  );
  return losesThem ? none : undefined;
}

/** Each set of groups that a request could have met. They lapse `lifeMs` after they were stated. */
export function groupsDuring(
  all: GroupsSince[],
  accountId: string,
  { start, end }: Exchange,
  lifeMs: number,
): Groups[] {
  const theirs = all.filter((one) => one.accountId === accountId && one.step < end.step);
  const current = theirs.slice(
    Math.max(
      0,
      theirs.findLastIndex(({ step }) => step < start.step),
    ),
  );
  return current.flatMap(({ provider, names, stated }) => [
    ...(start.ms < stated.ms + lifeMs ? [{ provider, names }] : []),
    ...(end.ms + 1000 >= Number(stated.by?.start.ms) + lifeMs ? [{ provider, names: [] }] : []),
  ]);
}
