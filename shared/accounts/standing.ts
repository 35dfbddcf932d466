// An identity stays linked through a change of settings or the end of a membership. Whatever was derived from it asks
// here, when it is read, whether the identity still counts.

import { entry } from '../base/entries.ts';
import { findProvider, settings } from '../config/settings.ts';
import { expectedIssuer } from '../providers/issuers.ts';
import type { Account, Link } from './account.ts';

/** A tenant's provider lets in that tenant's members only. */
export function isAdmittedThrough(account: Account, providerId: string): boolean {
  const tenant = findProvider(providerId)?.tenant;
  return tenant === undefined || entry(account.memberships, tenant) !== undefined;
}

/** Its provider is enabled, is still the same issuer, and admits the account. */
export function hasStanding(account: Account, link: Link): boolean {
  const provider = findProvider(link.provider);
  const isSameIssuer = provider !== undefined && link.issuer === (expectedIssuer(provider) ?? link.issuer);
  return isSameIssuer && isAdmittedThrough(account, link.provider);
}

/** For what names the link that it came through: a session, a pending link, an invite. */
export function linkStands(account: Account, linkId: string): boolean {
  const link = entry(account.links, linkId);
  return link !== undefined && hasStanding(account, link);
}

/** How long a provider's word lasts: a session through it, or the groups that it stated. */
export function sessionSecondsAt(providerId: string): number {
  return Math.min(settings().sessionSeconds, findProvider(providerId)?.sessionSeconds ?? Number.POSITIVE_INFINITY);
}
