// How many codes may be sent. A code has five tries, so these also bound how often an address can be guessed at.
import { isIPv6 } from 'node:net';
import { isAdministrator } from '../../accounts/roles.ts';
import { DAY, HOUR, MINUTE } from '../../base/time.ts';
import type { Machine } from '../../sessions/caller.ts';
import type { Quota } from '../../store/quota.ts';
import type { EmailAddress } from './address.ts';

export interface Budget {
  sender: Quota;
  address: Quota[];
}

/** One IPv6 subscriber has a whole /64. */
function networkOf(ip: string): string {
  const canonical = isIPv6(ip) && !ip.includes('.') ? URL.parse(`http://[${ip}]`)?.hostname.slice(1, -1) : undefined;
  if (!canonical) return ip;
  const [head = [], tail = []] = canonical.split('::').map((half) => half.split(':').filter(Boolean));
  return [...head, ...Array(8 - head.length - tail.length).fill('0'), ...tail].slice(0, 4).join(':');
}

function fromNetwork(purpose: string, ip: string): Quota {
  const exceeded = 'Too many codes have been asked for from your network.';
  return { of: `${purpose} from ${networkOf(ip)}`, limit: 100, seconds: HOUR, exceeded };
}

/** A bridge asks for all of its users. Anyone may make a credential, so only the operator's own get more. */
function fromProgram({ account }: Machine): Quota {
  const limit = account.automation || isAdministrator(account) ? 5000 : 100;
  const exceeded = "Too many codes have been asked for with this account's client credentials.";
  return { of: `link by ${account.id}`, limit, seconds: HOUR, exceeded };
}

const exceeded = 'Too many codes have been sent to this address.';

function toMailbox(of: string, daily: number): Quota[] {
  return [
    { of, limit: 5, seconds: 15 * MINUTE, exceeded },
    { of, limit: daily, seconds: DAY, exceeded },
  ];
}

export function linkBudget(address: EmailAddress, ip: string, program?: Machine): Budget {
  return {
    sender: program ? fromProgram(program) : fromNetwork('link', ip),
    address: toMailbox(`link ${address}`, 20),
  };
}

/**
 * A stranger must not be able to lock a person out by asking for their codes. So one network gets a third of the
 * address's day, and the browsers in which the address has been proved before have one budget of their own.
 */
export function signInBudget(address: EmailAddress, ip: string, knownBrowser: boolean): Budget {
  const of = `sign-in ${address}`;
  return {
    sender: fromNetwork('sign-in', ip),
    address: knownBrowser
      ? toMailbox(`${of} in known browsers`, 20)
      : [...toMailbox(`${of} from ${networkOf(ip)}`, 10), { of, limit: 30, seconds: DAY, exceeded }],
  };
}
