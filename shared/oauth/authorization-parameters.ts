// From the parameters of RFC 6749 §4.1.1 to a checked authorization request.

import { decodeJwt } from 'jose';
import { Refusal } from '../base/refusal.ts';
import type { ClientSettings } from '../config/client-settings.ts';
import { findClient, settings } from '../config/settings.ts';
import type { User } from '../sessions/caller.ts';
import { grantedScope } from '../sessions/scopes.ts';
import {
  type AuthorizationRequest,
  type Delivery,
  RESPONSE_MODES,
  type ResponseMode,
} from './authorization-request.ts';
import { errorToClient, type Outcome } from './authorization-response.ts';
import { type AllowedUrl, allowedRedirect } from './redirect-uris.ts';

export interface AuthorizeParameters {
  client_id?: string;
  redirect_uri?: string;
  client_callback?: string;
  response_type?: string;
  response_mode?: ResponseMode;
  code_challenge?: string;
  code_challenge_method?: string;
  scope?: string;
  state?: string;
  nonce?: string;
  idp?: string;
  login_hint?: string;
  prompt?: string;
  max_age?: number;
  invite?: string;
  id_token_hint?: string;
  request?: string;
  request_uri?: string;
}

function invalid(why: string): Refusal {
  return new Refusal('invalid_request', why);
}

/** Until these two are checked there is nowhere safe to send an error (RFC 6749 §4.1.2.1). */
function recipientOf(parameters: AuthorizeParameters): { client?: ClientSettings; redirectUri: AllowedUrl } {
  const { client_id: clientId, client_callback: callback, redirect_uri: redirectUri } = parameters;
  const client = clientId === undefined ? undefined : findClient(clientId);
  if (clientId !== undefined && !client) {
    throw new Refusal('invalid_client', 'client_id names no registered client.', { status: 400 });
  }
  if (callback && redirectUri && callback !== redirectUri)
    throw invalid('client_callback and redirect_uri differ: send one.');
  const name = redirectUri || (client && !callback) ? 'redirect_uri' : 'client_callback';
  const url = redirectUri ?? callback;
  if (!url) throw invalid(`${name} is required.`);
  return { client, redirectUri: allowedRedirect(client, url, name) };
}

function codeDelivery(
  parameters: AuthorizeParameters,
  client: ClientSettings | undefined,
  redirectUri: AllowedUrl,
): Delivery {
  const { code_challenge: challenge, code_challenge_method: method, response_mode: mode = 'query' } = parameters;
  if (!challenge && !method && client?.requirePkce === false) return { kind: 'code', redirectUri, mode };
  if (!challenge) throw invalid('code_challenge is required (PKCE, RFC 7636).');
  if (method !== 'S256') throw invalid('code_challenge_method must be S256.');
  if (!/^[\w-]{43}$/.test(challenge))
    throw invalid('code_challenge must be a SHA-256 hash in base64url: 43 characters.');
  return { kind: 'code', redirectUri, mode, challenge };
}

/** OIDC Core §3.2.2.1. Only by form, which keeps the token out of URLs and the browser's history. */
function idTokenDelivery(
  { response_mode: mode, nonce, scope }: AuthorizeParameters,
  redirectUri: AllowedUrl,
): Delivery {
  if (mode !== 'form_post') throw invalid('response_type=id_token needs response_mode=form_post.');
  if (!nonce) throw invalid('response_type=id_token needs a nonce.');
  if (!scope?.split(' ').includes('openid')) throw invalid('response_type=id_token needs the scope openid.');
  return { kind: 'id_token', redirectUri, mode };
}

function deliveryOf(
  parameters: AuthorizeParameters,
  client: ClientSettings | undefined,
  redirectUri: AllowedUrl,
): Delivery {
  const { response_type: type = client ? undefined : 'code' } = parameters;
  if (parameters.request) throw new Refusal('request_not_supported', 'Send the parameters themselves, not request.');
  if (parameters.request_uri) throw new Refusal('request_uri_not_supported', 'Send the parameters, not request_uri.');
  if (type === undefined) throw invalid('response_type is required.');
  if (type === 'code') return codeDelivery(parameters, client, redirectUri);
  if (type === 'id_token' && client) return idTokenDelivery(parameters, redirectUri);
  if (type === 'token' && !client && settings().fragmentTokens) return { kind: 'tokens', redirectUri };
  throw new Refusal('unsupported_response_type', `response_type must be code${client ? ' or id_token' : ''}.`);
}

/** A request object is refused, but its sender listens for the refusal in the way that the object says. */
function listeningAs({ request, response_mode: mode, state }: AuthorizeParameters): {
  mode: ResponseMode;
  state?: string;
} {
  let inside: Record<string, unknown> = {};
  try {
    inside = decodeJwt(request ?? '');
  } catch {}
  return {
    mode: mode ?? RESPONSE_MODES.find((one) => one === inside.response_mode) ?? 'query',
    state: state ?? (typeof inside.state === 'string' ? inside.state : undefined),
  };
}

/** The checked request, or the error for a registered client, whose errors go to its redirect URI. */
export function checkRequest(
  parameters: AuthorizeParameters,
): { request: AuthorizationRequest } | { refused: Outcome } {
  const { client, redirectUri } = recipientOf(parameters);
  const { state, nonce, prompt } = parameters;
  const asked = { clientId: client?.id, scope: grantedScope(client, parameters.scope), state, nonce };
  try {
    if (prompt !== 'none' && prompt?.split(' ').includes('none')) throw invalid('prompt=none cannot be combined.');
    return { request: { ...asked, delivery: deliveryOf(parameters, client, redirectUri) } };
  } catch (error) {
    if (!client || !(error instanceof Refusal)) throw error;
    const { mode, state } = listeningAs(parameters);
    return { refused: errorToClient({ ...asked, state, delivery: { kind: 'code', redirectUri, mode } }, error) };
  }
}

/** A step-up ends in a code for the same client, with the same scope. */
export function stepUpRequest({ clientId, scope }: User, parameters: AuthorizeParameters): AuthorizationRequest {
  const { client, redirectUri } = recipientOf({ ...parameters, client_id: clientId });
  const { state, nonce } = parameters;
  return { clientId, scope, state, nonce, delivery: codeDelivery(parameters, client, redirectUri) };
}
