// A client's request that its user link a provider. It outlasts the sign-in, step-up and link flow that this may take.
import { linksOf } from '../../accounts/account.ts';
import { hash, randomSecret } from '../../base/random.ts';
import { Refusal } from '../../base/refusal.ts';
import { MINUTE, now } from '../../base/time.ts';
import { startLink } from '../../linking/start.ts';
import type { AuthorizationRequest } from '../../oauth/authorization-request.ts';
import { deliverFromSession, type Outcome, type Redirect } from '../../oauth/authorization-response.ts';
import type { AllowedUrl } from '../../oauth/redirect-uris.ts';
import type { FreshUser, User } from '../../sessions/caller.ts';
import { absent, allOf, present } from '../../store/expression.ts';
import type { ItemKey } from '../../store/item.ts';
import { get } from '../../store/read.ts';
import { key } from '../../store/table.ts';
import { commit, put, update, type Write } from '../../store/write.ts';

export const LINK_REQUEST_PAGE = '/link/request';
const REQUEST_SECONDS = 30 * MINUTE;

export interface UrlEnding {
  redirectUri: AllowedUrl;
  nonce: string;
}

export interface LinkRequest {
  clientId: string;
  providerId: string;
  /** The link URL goes back to a bare URL. An action goes on with its authorization request, whatever happened. */
  ending: UrlEnding | { authorization: AuthorizationRequest; action: string };
  /** Known from the start to be impossible, for this reason. */
  failure?: string;
  /** Only this session may go on with it. An action has none until its flow starts. */
  sessionId?: string;
  /** Set when its one flow with the provider starts: the account's links at that moment. */
  linksBefore?: string[];
  expiresAt: number;
}

export type OpenLinkRequest = LinkRequest & { handle: string };

function requestKey(handle: string): ItemKey<LinkRequest> {
  return key('flow', hash(handle), 'link-request');
}

function pathOf(handle: string): string {
  return `${LINK_REQUEST_PAGE}?request=${handle}`;
}

/** `path` is the page that carries the request out, once `write` has been committed. */
export function newLinkRequest(request: Omit<LinkRequest, 'expiresAt'>): { path: string; write: Write } {
  const handle = randomSecret();
  const expiresAt = now() + REQUEST_SECONDS;
  return { path: pathOf(handle), write: put(requestKey(handle), { ...request, expiresAt, ttl: expiresAt }) };
}

function over(): Refusal {
  return new Refusal('invalid_state', 'This link request has expired, has been used or belongs to another sign-in.');
}

export async function openLinkRequest(handle: string, { session }: User): Promise<OpenLinkRequest> {
  const request = await get(requestKey(handle));
  if (!request || request.expiresAt <= now() || (request.sessionId ?? session.id) !== session.id) throw over();
  return { ...request, handle };
}

/** Returns the provider's URL. The pending token, or the error, comes back to the request's own page. */
export async function startRequestedLink(user: FreshUser, { handle, providerId }: OpenLinkRequest): Promise<string> {
  const { url } = await startLink(user, { providerId, returnTo: { path: pathOf(handle) } });
  const set = Object.entries({ sessionId: user.session.id, linksBefore: Object.keys(user.account.links) });
  await commit(update(requestKey(handle), { set }, { when: allOf(present(), absent('linksBefore')), otherwise: over }));
  return url;
}

/** Tells a second click on "confirm", or one repeated after a lost reply, from a token that never worked. */
export function isFulfilled({ providerId, linksBefore }: LinkRequest, { account }: User): boolean {
  return linksOf(account).some(({ id, provider }) => provider === providerId && linksBefore?.includes(id) === false);
}

/** Keycloak's documents name the parameter `error`, and its code `link_error`. */
export function backToUrl({ redirectUri: url, nonce }: UrlEnding, failure?: string): Redirect {
  return { url, parameters: failure ? { error: failure, link_error: failure, nonce } : undefined };
}

/** Sends the person back to the client. Without a `failure`, the link has been made. */
export async function endLinkRequest({ ending }: LinkRequest, user: User, failure?: string): Promise<Outcome> {
  if ('nonce' in ending) return { redirect: backToUrl(ending, failure) };
  const status = failure === undefined ? 'success' : failure === 'access_denied' ? 'cancelled' : 'error';
  // Not `error`, which a client would take for a failed sign-in.
  const extra = {
    kc_action: ending.action,
    kc_action_status: status,
    link_error: status === 'error' ? failure : undefined,
  };
  return deliverFromSession(user, ending.authorization, extra);
}
