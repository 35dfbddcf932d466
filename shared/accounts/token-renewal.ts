// Gives a live access token. Many providers rotate refresh tokens and end the grant when one is used twice, so one
// caller refreshes, under a lease in the table, and the others wait for it.
import { backOff } from '../base/backoff.ts';
import { randomId } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import { count, log } from '../base/telemetry.ts';
import { now } from '../base/time.ts';
import type { OAuthProviderSettings } from '../config/oauth-settings.ts';
import { credentialOf } from '../providers/client-authentication.ts';
import { endpointsOf } from '../providers/discovery.ts';
import { ProviderFailure, withProvider } from '../providers/failure.ts';
import { type Refreshed, refreshAtProvider } from '../providers/refresh.ts';
import { type ProviderTokens, refreshTokenOf } from '../providers/tokens.ts';
import { absent, allOf, type Changes, is, present } from '../store/expression.ts';
import { Stale, untilCurrent } from '../store/stale.ts';
import { commit, update } from '../store/write.ts';
import type { Account, Link } from './account.ts';
import { type StoredTokens, sealSlot, storedTokensKey } from './provider-tokens.ts';
import { isDue, isLive, usable } from './token-choice.ts';
import { type OpenedTokens, openTokens, type Reader, recordRead, storingProvider } from './token-reading.ts';

/** Longer than a function may run, so a lease that has lapsed has no living holder. */
const LEASE_SECONDS = 30;
/** Longer than at sign-in, because to hang up on a slow provider may be to lose the refresh token. */
const REFRESH_SECONDS = 12;
/** Each is a full round of the store's own retries. */
const SAVE_ROUNDS = 3;

function relinkRequired(provider: { name: string }): Refusal {
  const description = `There is no token from ${provider.name} that works or can be refreshed. Link the identity again.`;
  return new Refusal('relink_required', description);
}

function notNow(provider: { name: string }, detail: string | undefined): Refusal {
  const description = `${provider.name} has not given a new token. Try again in a moment.`;
  return new Refusal('temporarily_unavailable', description, { detail });
}

function changeIfUnchanged(account: Account, item: StoredTokens, set: Changes['set']): Promise<void> {
  const when = item.revision === undefined ? allOf(present(), absent('revision')) : is('revision', '=', item.revision);
  return commit(update(storedTokensKey(account.id, item.linkId), { set, add: [['revision', 1]] }, { when }));
}

/** Replaces `used` with `next` and frees the lease. What a sign-in has stored in the meantime stays. */
async function save(
  account: Account,
  link: Link,
  lease: string,
  used: ProviderTokens,
  next?: ProviderTokens,
): Promise<void> {
  const { item, slots, choices } = await openTokens(account, link);
  // The link is gone, or this is a retry of a write that had landed.
  if (item?.lease?.id !== lease) return;
  const isUsed = (tokens: ProviderTokens): boolean => refreshTokenOf(tokens) === refreshTokenOf(used);
  const changes = new Map<string, unknown>([['lease', undefined]]);
  for (const [slot, tokens] of slots) if (isUsed(tokens) || !choices.includes(tokens)) changes.set(slot, undefined);
  // No sign-in overwrites `sealed`, so they go there, unless that would cost another refresh token.
  const other = changes.has('sealed') ? undefined : slots.get('sealed');
  const ownSlot = other && refreshTokenOf(other) ? [...slots].find(([, tokens]) => isUsed(tokens))?.[0] : undefined;
  if (next) changes.set(ownSlot ?? 'sealed', await sealSlot(link, next));
  await changeIfUnchanged(account, item, [...changes]);
}

/** The new refresh token exists only in this function's memory, so an outage of the table is sat out for longer. */
async function insist(write: () => Promise<void>): Promise<void> {
  for (let round = 1; ; round++) {
    try {
      return await untilCurrent(write);
    } catch (error) {
      const mayPass = error instanceof Refusal && error.code === 'temporarily_unavailable';
      if (!mayPass || round === SAVE_ROUNDS) throw error;
    }
  }
}

/** Throws `Stale` if another caller was first. */
async function refreshUnderLease(
  provider: OAuthProviderSettings,
  { account, link, item }: { account: Account; link: Link; item: StoredTokens },
  used: ProviderTokens,
): Promise<Refreshed> {
  // All else that can fail comes before the lease.
  const endpoints = await withProvider((deadline) => endpointsOf(provider, deadline)).catch((error: unknown) => {
    throw error instanceof ProviderFailure ? notNow(provider, error.detail) : error;
  });
  const credential = await credentialOf(provider);
  const lease = { id: randomId(), takenAt: now() };
  await changeIfUnchanged(account, item, [['lease', lease]]);
  const deadline = AbortSignal.timeout(REFRESH_SECONDS * 1000);
  const result = await refreshAtProvider({ provider, endpoints, deadline }, credential, used);
  const next = result.kind !== 'refused' ? result.tokens : result.isDead ? undefined : { ...used, refusedAt: now() };
  await insist(() => save(account, link, lease.id, used, next));
  if (result.kind === 'failed') count('ProviderFailure');
  if (result.kind !== 'renewed')
    log('warn', { message: 'no new token from the provider', provider: provider.id, cause: result.failure.detail });
  return result;
}

function leaseAge({ item }: OpenedTokens): number {
  return item?.lease ? now() - item.lease.takenAt : Number.POSITIVE_INFINITY;
}

/** What the holder of the lease leaves behind, or what is there once it is overdue. */
async function afterHolder(account: Account, link: Link, held: OpenedTokens): Promise<OpenedTokens> {
  let opened = held;
  for (let tries = 2; opened.item?.lease?.id === held.item?.lease?.id && leaseAge(opened) <= REFRESH_SECONDS; tries++) {
    await backOff(tries);
    opened = await openTokens(account, link);
  }
  return opened;
}

function isSame(one: ProviderTokens, other: ProviderTokens): boolean {
  return one.issuedAt === other.issuedAt && one.response.access_token === other.response.access_token;
}

async function liveTokens(account: Account, link: Link): Promise<ProviderTokens> {
  const provider = storingProvider(link.provider);
  /** The tokens that this caller has already seen another try to refresh. */
  let tried: ProviderTokens | undefined;
  return untilCurrent(async () => {
    let opened = await openTokens(account, link);
    let best = usable(opened.choices);
    if (best && isDue(best) && leaseAge(opened) < LEASE_SECONDS) {
      tried = best;
      opened = await afterHolder(account, link, opened);
      best = usable(opened.choices);
    }
    const { item } = opened;
    if (!best || !item) throw relinkRequired(provider);
    if (!isDue(best) || provider.kind !== 'oauth') return best;
    if (tried && isLive(best)) return best;
    if ((tried && isSame(tried, best)) || leaseAge(opened) < LEASE_SECONDS)
      throw notNow(provider, 'another request is refreshing the token, or has failed to');
    const result = await refreshUnderLease(provider, { account, link, item }, best);
    // A sign-in may have left tokens that still work.
    if (result.kind === 'refused') throw new Stale(storedTokensKey(account.id, link.id));
    if (result.kind === 'renewed' || isLive(best)) return result.tokens;
    throw notNow(provider, result.failure.detail);
  });
}

export async function readLiveTokens(reader: Reader, link: Link): Promise<ProviderTokens> {
  const tokens = await liveTokens(reader.account, link);
  await recordRead(reader, link, false);
  return tokens;
}
