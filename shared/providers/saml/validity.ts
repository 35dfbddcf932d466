// What a signed assertion and a signed logout request must both show: who made them, and that they hold now.
import type { Element } from '@xmldom/xmldom';
import { now } from '../../base/time.ts';
import type { IdpMetadata } from '../../config/saml-settings.ts';
import { textOf, timeOf, Unacceptable } from './message.ts';

/** ADFS dates its assertions a second ahead. */
export const CLOCK_SKEW_SECONDS = 60;

export function checkIssuer(idp: IdpMetadata, issuers: Element[]): void {
  if (issuers.length !== 1 || textOf(issuers[0]) !== idp.entityId) throw new Unacceptable('is from another issuer');
}

/** A time that cannot be read never comes. */
export function isEarly(element: Element | undefined): boolean {
  return !((timeOf(element, 'NotBefore') ?? 0) <= now() + CLOCK_SKEW_SECONDS);
}

export function checkPeriod(element: Element | undefined): void {
  if (isEarly(element)) throw new Unacceptable("is not valid yet; check the provider's clock");
  const end = timeOf(element, 'NotOnOrAfter') ?? Infinity;
  if (Number.isNaN(end) || end + CLOCK_SKEW_SECONDS <= now()) throw new Unacceptable('has expired');
}
