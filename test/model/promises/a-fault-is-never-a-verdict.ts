// Promise 6: "already bound", "reused", "spent" and "signed out" are told only if true at some moment of the request.
import { addressOf } from '../clients/world.ts';
import type { Effect } from '../effects.ts';
import {
  accountDuring,
  ENDS_SESSIONS,
  ENDS_TRUST,
  endedAt,
  endsGrantForReuse,
  expiresAtMs,
  type Facts,
  linkOf,
  metDuplicate,
  ROUNDING_MS,
  statesDuring,
  sweptAt,
} from '../facts.ts';
import type { Commit, Exchange, Invite, StoredItem } from '../journal.ts';
import { hasStanding, isPlatformAdministrator, roleIn } from '../standing.ts';
import { namesSuccessor } from './no-change-without-its-record.ts';
import { INVITE_MS, rivalsOf, worked } from './once-means-once.ts';
import { storedTokensAt } from './rights-are-as-given.ts';

const committedBefore = ({ end }: Exchange, other: Exchange): boolean =>
  other.commits.some(({ step }) => step < end.step);

function mayHaveExpired({ spends, end }: Exchange): boolean {
  return spends !== undefined && end.ms >= spends.from.ms + spends.seconds * 1000 - ROUNDING_MS;
}

function isSignedOut(facts: Facts, exchange: Exchange): boolean {
  const { as, end } = exchange;
  // A provider's answer from before a recovery signs nobody in.
  if (!as)
    return facts.ends.some(
      ({ kind, step }) => kind === 'recovery' && step > Number(exchange.spends?.from.step) && step < end.step,
    );
  const mayBeDisabled = statesDuring(facts, as.issued ? { ...exchange, start: as.issued.start } : exchange)
    .flat()
    .some(({ id, disabled }) => id === as.accountId && disabled);
  const lapsed =
    expiresAtMs(facts, as).earliest <= end.ms ||
    (exchange.spends?.kind === 'refresh token' && mayHaveExpired(exchange));
  return endedAt(facts, as) < end.step || lapsed || mayBeDisabled;
}

function isSpent(facts: Facts, exchange: Exchange): boolean {
  const { spends, end } = exchange;
  // A client's link request has one trip, which a first attempt uses up even if its answer never arrives.
  if (!spends)
    return facts.exchanges.some((other) => other.id === exchange.retryOf && committedBefore(exchange, other));
  const since = spends.from.step;
  const replaces = (other: Exchange) =>
    other.renews === spends.slot &&
    other.mail?.includes(spends.value) === false &&
    other.end.step > since &&
    committedBefore(exchange, other);
  const unlinked = facts.commits.some(({ step, effects }) =>
    effects.some(({ kind, accountId }) => kind === 'link removed' && accountId === spends.accountId && step < end.step),
  );
  return (
    mayHaveExpired(exchange) ||
    rivalsOf(facts, exchange).some((other) => committedBefore(exchange, other)) ||
    facts.exchanges.some(replaces) ||
    sweptAt(facts, spends.accountId, since, ENDS_SESSIONS) < end.step ||
    unlinked
  );
}

/** Spent by another request that began at least the grace before this one. */
function isReused(facts: Facts, exchange: Exchange): boolean {
  const graceMs = facts.settings.refreshGraceSeconds * 1000;
  return rivalsOf(facts, exchange).some((other) => worked(other) && exchange.start.ms - other.start.ms >= graceMs);
}

function isBound(facts: Facts, exchange: Exchange): boolean {
  return statesDuring(facts, exchange).some((accounts) => accounts.some((one) => linkOf(one, exchange.identity)));
}

function mayHaveLostItsMaker(facts: Facts, exchange: Exchange, { made, tenant }: Invite): boolean {
  const makerId = made.as?.accountId;
  const undermines = ({ kind, id, accountId }: Effect) =>
    (['link removed', 'membership removed'].includes(kind) && accountId === makerId) ||
    (kind === 'tenant removed' && id === tenant);
  return (
    accountDuring(facts, exchange, makerId).some(
      (one) => !isPlatformAdministrator(one) && roleIn(one, tenant) !== 'admin',
    ) ||
    sweptAt(facts, makerId, made.start.step, ENDS_TRUST) < exchange.end.step ||
    facts.commits.some(
      ({ step, effects }) => step > made.start.step && step < exchange.end.step && effects.some(undermines),
    )
  );
}

function isInviteOver(facts: Facts, exchange: Exchange): boolean {
  const { invite, end } = exchange;
  if (!invite) return false;
  return (
    mayHaveLostItsMaker(facts, exchange, invite) ||
    end.ms >= invite.made.start.ms + INVITE_MS - ROUNDING_MS ||
    sweptAt(facts, invite.accountId, invite.made.start.step, ENDS_TRUST) < end.step ||
    facts.commits.some(
      ({ step, effects }) =>
        step < end.step && effects.some((one) => one.kind === 'invite removed' && one.id === invite.id),
    )
  );
}

/** Another account holds the address. That the identity's own account does is no conflict. */
function isDuplicate(facts: Facts, exchange: Exchange): boolean {
  const address = exchange.said?.address ?? addressOf(exchange.identity?.split('/')[1] ?? '');
  const holds = (account: StoredItem) => account.addresses.includes(address) && !linkOf(account, exchange.identity);
  return statesDuring(facts, exchange).flat().some(holds);
}

function isNoMember(facts: Facts, exchange: Exchange): boolean {
  const stored = storedTokensAt(exchange);
  if (stored) return accountDuring(facts, exchange, exchange.as?.accountId).some((one) => !hasStanding(one, stored));
  const { identity = facts.linked.get(String(exchange.promotes)), invite } = exchange;
  const provider = String(identity).split('/')[0];
  const owners = statesDuring(facts, exchange).map((accounts) => accounts.find((one) => linkOf(one, identity)));
  // With the tenant's invite, someone new is let in.
  const isInvited = invite?.tenant === provider && !invite.accountId;
  return owners.some((owner) => (owner || !isInvited) && !hasStanding(owner, provider));
}

/** A refresh token is also inactive once it has been rotated. */
function isInactive(facts: Facts, exchange: Exchange): boolean {
  const { shows: spends } = exchange;
  return (
    isSignedOut(facts, { ...exchange, spends }) || (spends !== undefined && isSpent(facts, { ...exchange, spends }))
  );
}

/** The providers are honest about every code that a person brings in the flow that it was made for. */
const never = (): boolean => false;

const IS_TRUE: Record<string, (facts: Facts, exchange: Exchange) => boolean> = {
  signed_out: isSignedOut,
  spent: isSpent,
  reused: isReused,
  already_bound: isBound,
  invalid_invite: isInviteOver,
  inactive: isInactive,
  membership_required: isNoMember,
  provider_unavailable: (_, { faults }) => faults.includes('providerDown'),
  code_exchange_failed: never,
  userinfo_fetch_failed: never,
  provider_response_invalid: never,
  server_error: never,
  unavailable: (_, { faults }) => faults.length > 0,
};

/** A provider's code is on record before it is sent. Its flow is spent by then, so the 503 says to start again. */
function recordsCode({ by, effects }: Commit): boolean {
  return by?.path === '/oauth2/callback' && effects.every(({ kind }) => kind === 'marker added');
}

export function* aFaultIsNeverAVerdict(facts: Facts): Generator<string> {
  for (const exchange of facts.exchanges) {
    const { id, name, outcome, commits, faults, log, mayNot } = exchange;
    const deservesAnyRefusal = mayNot && outcome !== 'server_error' && outcome !== 'unavailable';
    const judged = ['spent', 'unavailable'].includes(outcome)
      ? exchange
      : (exchange.reports ?? exchange.repeats ?? exchange);
    if (!deservesAnyRefusal && IS_TRUE[outcome]?.(facts, judged) === false)
      yield `${id} (${name}) was told "${outcome}" without cause: ${log.at(-1)}`;
    if (commits.some(endsGrantForReuse) && !isReused(facts, exchange)) yield `${id} ended a grant that was not reused`;
    if (metDuplicate(exchange) && !isDuplicate(facts, exchange))
      yield `${id} was refused for an address that no other account had`;
    // After a lost reply the function cannot know. The change is then whole, which promise 5 checks.
    // The workers go in steps, and are run again.
    const changed =
      exchange.path !== '' &&
      commits.some((commit) => commit.effects.length > 0 && !namesSuccessor(commit) && !recordsCode(commit));
    if (outcome === 'unavailable' && changed && !faults.includes('lostReply'))
      yield `${id} got 503, and yet made a change`;
  }
}
