import { AsyncLocalStorage } from 'node:async_hooks';
import { networkOf } from '../base/network.ts';

/** Where a change came from: a request's method and path, or the command line. */
export interface Origin {
  method: string;
  path: string;
  requestId?: string;
}

/** What an account acted through. An entry's actor is its primary, which by itself makes a thief look like the owner. */
export interface Via {
  identityId?: string;
  provider?: string;
  clientId?: string;
  sessionId?: string;
  credentialId?: string;
  network?: string;
}

const storage = new AsyncLocalStorage<{ origin: Origin; ip?: string; acting: Map<string, Via> }>();

export function withOrigin<T>({ ip, ...origin }: Origin & { ip?: string }, work: () => T): T {
  return storage.run({ origin, ip, acting: new Map() }, work);
}

export function currentOrigin(): Origin {
  return storage.getStore()?.origin ?? { method: 'CLI', path: 'selfsame' };
}

/** Whatever authenticates a request says so here. */
export function actsThrough(accountId: string, via: Via): void {
  storage.getStore()?.acting.set(accountId, via);
}

/** For an actor with no account, or one that this request did not authenticate, only the network is known. */
export function currentVia(accountId: string | undefined): Via | undefined {
  const { ip, acting } = storage.getStore() ?? {};
  return ip === undefined ? undefined : { ...acting?.get(accountId ?? ''), network: networkOf(ip) };
}
