// Promise 4: nothing works after its end.
import { isInDoubt } from '../clients/outcome.ts';
import { disownedAt, endedAt, expiresAtMs, type Facts, statesDuring } from '../facts.ts';
import type { Exchange } from '../journal.ts';

/** A one-time value, or a hosted page's form, may be judged before the caller is. */
function gotPast(exchange: Exchange): boolean {
  return exchange.spends
    ? exchange.outcome === 'ok'
    : !['signed_out', 'inactive'].includes(exchange.outcome) && !isInDoubt(exchange);
}

export function* endedMeansEnded(facts: Facts): Generator<string> {
  for (const exchange of facts.exchanges) {
    const { id, name, as, start, commits } = exchange;
    // A repeat hands out nothing that the first call did not.
    if (!as || exchange.repeats) continue;
    const changesOwnAccount = commits.find(({ changes }) => changes.some(({ before }) => before?.id === as.accountId));
    if (as.sessionId && changesOwnAccount && disownedAt(facts, as) < changesOwnAccount.step) {
      yield `${id} (${name}) changed the account after its session had ended`;
    }
    if (!gotPast(exchange)) continue;
    if (endedAt(facts, as) < start.step) yield `${id} (${name}) worked after the end`;
    if (expiresAtMs(facts, as).latest <= start.ms) yield `${id} (${name}) worked after expiry`;
    const usable = statesDuring(facts, exchange).some((accounts) =>
      accounts.some((one) => one.id === as.accountId && !one.disabled),
    );
    if (!usable) yield `${id} (${name}) worked for an account that was disabled or gone`;
  }
}
