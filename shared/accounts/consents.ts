// Consents are in the account item, which every request reads anyway, so one write ends a consent's grants in all sessions.
import type { Account, Consent } from './account.ts';
import { linkStands } from './standing.ts';

/** Oldest first. What an intruder has allowed goes with the recovery, or with the identity that they came through. */
export function consentsOf(account: Account): Consent[] {
  return Object.values(account.consents ?? {})
    .filter(({ epoch, through }) => epoch === account.trustEpoch && through.every((id) => linkStands(account, id)))
    .sort((a, b) => a.createdAt - b.createdAt || a.id.localeCompare(b.id));
}

export function withConsents(account: Account, consents: Consent[]): Account {
  return { ...account, consents: Object.fromEntries(consents.map((consent) => [consent.id, consent])) };
}
