// Keycloak's client-initiated account linking: the preconditions of its link URL, in the order that they are judged.
import { hash, sameSecret } from '../../base/random.ts';
import { Refusal } from '../../base/refusal.ts';
import { now } from '../../base/time.ts';
import { findClient, findProvider, issuer } from '../../config/settings.ts';
import type { Redirect } from '../../oauth/authorization-response.ts';
import { allowedRedirect } from '../../oauth/redirect-uris.ts';
import type { User } from '../../sessions/caller.ts';
import { currentScope } from '../../sessions/scopes.ts';
import { spendOnce } from '../../store/once.ts';
import { commit } from '../../store/write.ts';
import { backToUrl, newLinkRequest } from './link-request.ts';

export interface LinkUrl {
  provider: string;
  client_id: string;
  redirect_uri: string;
  nonce: string;
  hash: string;
}

function invalid(why: string): Refusal {
  return new Refusal('invalid_request', why);
}

function requireHash({ nonce, client_id: clientId, provider, hash: given }: LinkUrl, sessionId: string): void {
  // Compared after decoding, as Keycloak does, since encoders differ in their padding.
  const canonical = Buffer.from(given, 'base64url').toString('base64url');
  if (sameSecret(canonical, hash(nonce + sessionId + clientId + provider))) return;
  throw invalid("hash must be the SHA-256 of nonce, this browser's session_state, client_id and the provider.");
}

/** Where the browser goes next. What is thrown stays on our page: it gives no reason to believe in the client. */
export async function acceptLinkUrl(url: LinkUrl, user: User | undefined): Promise<Redirect> {
  const client = findClient(url.client_id);
  if (!client) throw new Refusal('invalid_client', 'client_id names no registered client.', { status: 400 });
  const ending = { redirectUri: allowedRedirect(client, url.redirect_uri, 'redirect_uri'), nonce: url.nonce };
  if (!user) return backToUrl(ending, 'not_logged_in');

  const { session } = user;
  requireHash(url, session.id);
  const grants = Object.values(session.grants).filter(
    (grant) => grant.clientId === client.id && grant.expiresAt > now(),
  );
  if (grants.length === 0) throw invalid('The client has not signed in during this session. It must do that first.');
  const hasRole = grants.some(({ scope }) => currentScope(client.id, scope).includes('account'));
  if (!hasRole) return backToUrl(ending, 'not_allowed');
  if (!findProvider(url.provider)) return backToUrl(ending, 'unknown_identity_provider');

  const { path, write } = newLinkRequest({
    clientId: client.id,
    providerId: url.provider,
    ending,
    sessionId: session.id,
  });
  const used = (): Refusal => invalid('This nonce has been used. The client must make a new link URL.');
  await commit(spendOnce('link nonce', `${session.id} ${client.id} ${url.nonce}`, session.expiresAt, used), write);
  return { url: `${issuer()}${path}` };
}
