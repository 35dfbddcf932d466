// Where a request may go when someone other than the operator has chosen its URL.
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { isLoopback } from '../config/callbacks.ts';
import type { Settings } from '../config/settings.ts';

type Mode = Settings['mode'];

declare const safe: unique symbol;

/** Nothing in its text rules it out. A host name is judged later, by the addresses that it has when we connect. */
export type SafeUrl = string & { readonly [safe]: true };

/** Only ordinary public addresses, and in `dev` mode loopback. No form of IPv6 that wraps an IPv4 address passes. */
export function isAllowedAddress(text: string, mode: Mode): boolean {
  if (!isIP(text) || !ipaddr.isValid(text)) return false;
  const address = ipaddr.parse(text);
  if (address.range() === 'loopback') return mode === 'dev';
  // The library calls "unicast" all that it does not know, but only 2000::/3 has been given out (RFC 3513 §4).
  return address.range() === 'unicast' && (address.kind() === 'ipv4' || address.match(ipaddr.parseCIDR('2000::/3')));
}

export function safeUrl(text: string, mode: Mode): SafeUrl | undefined {
  const url = URL.parse(text);
  if (!url || url.username || url.password) return undefined;
  if (isLoopback(url) ? mode !== 'dev' : url.protocol !== 'https:') return undefined;
  // An address is connected to without a look-up. Parsing has turned every other spelling of one into the plain one.
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return isIP(host) && !isAllowedAddress(host, mode) ? undefined : (url.href as SafeUrl);
}
