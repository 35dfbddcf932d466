// Promise 1: an identity belongs to at most one account, at every moment and not only at the end.
import { labelOf } from '../effects.ts';
import { accountBefore, accountDuring, type Facts, has, says, statesDuring } from '../facts.ts';
import type { Commit, StoredItem } from '../journal.ts';

/** A verified address goes to the account that links it, unless another has it: then there is no second account in silence. */
function* newLinks(facts: Facts, commit: Commit): Generator<string> {
  const { by, effects, step } = commit;
  const { id = '', accountId } = effects.find(({ kind }) => kind === 'link added') ?? {};
  const account = accountBefore(facts, step + 1, accountId);
  if (!by || !account) return;
  const { subject, email, emailVerified } = account.links[id];
  if (subject !== accountId && accountDuring(facts, by, subject).every(Boolean)) {
    yield `${by.id} linked a subject that is the id of another account`;
  }
  if (!emailVerified) return;
  const taken = statesDuring(facts, by).map((all) =>
    all.some((one) => one.id !== accountId && one.addresses.includes(email)),
  );
  if (!taken.includes(true) && !account.addresses.includes(email)) yield `${by.id} left a verified address unowned`;
  if (!taken.includes(true) && says(commit, 'auth.shared_email'))
    yield `${by.id} reported an address that nobody else had`;
  if (taken.includes(false) || says(commit, 'auth.identity_rebind')) return;
  // An approval may close the very conflict that would say so.
  const approvesDuplicate = commit.changes.some(
    ({ after }) =>
      after?.kind === 'duplicate_email' &&
      after.status === 'approved' &&
      accountDuring(facts, by, after.accountId).some((one) => one?.addresses.includes(email)),
  );
  if (has(commit, 'account added')) yield `${by.id} made a second account for an address`;
  else if (!says(commit, 'auth.shared_email') && !approvesDuplicate)
    yield `${by.id} linked another's address in silence`;
}

export function* oneOwner(facts: Facts): Generator<string> {
  const { states, sessions, commits } = facts;
  for (const commit of commits) yield* newLinks(facts, commit);
  for (const { accounts } of states) {
    const held = accounts.flatMap(({ links, addresses }) => [
      ...Object.values<StoredItem>(links).map(labelOf),
      ...addresses,
    ]);
    const twice = held.find((identity, index) => held.indexOf(identity) < index);
    if (twice) return yield `${twice} has two owners`;
  }
  for (const { through, commit } of sessions.values()) {
    if (through.has(undefined))
      yield `the session of ${commit.by?.id} came through an identity that is not its account's`;
  }
}
