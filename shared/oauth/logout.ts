// OpenID Connect RP-Initiated Logout 1.0.
import { Refusal } from '../base/refusal.ts';
import { findClient } from '../config/settings.ts';
import { selfDescription } from '../config/third-parties.ts';
import { verifyJwt } from '../tokens/jwt.ts';
import type { Redirect } from './authorization-response.ts';
import { allowedAfterLogout } from './redirect-uris.ts';

export interface LogoutParameters {
  id_token_hint?: string;
  client_id?: string;
  post_logout_redirect_uri?: string;
  state?: string;
}

export interface LogoutRequest {
  /** The session that the client's ID token names. Without one, the person has to be asked. */
  hinted?: { accountId: string; sessionId: string };
  afterwards?: Redirect;
}

interface HintClaims {
  account_id: string;
  sid: string;
  azp: string;
}

export async function checkLogout(parameters: LogoutParameters): Promise<LogoutRequest> {
  const { id_token_hint: token, post_logout_redirect_uri: uri, state } = parameters;
  const hint = token ? await verifyJwt<HintClaims>('id', token, { expired: 'accept' }) : undefined;
  const clientId = parameters.client_id ?? hint?.azp;
  const client = clientId === undefined ? undefined : findClient(clientId);
  // A hint outlives its key once that has been rotated out. If the client has named itself, the person can be asked.
  if (token && !hint && !client) throw new Refusal('invalid_request', 'id_token_hint is not an ID token of ours.');
  if (hint && hint.azp !== clientId)
    throw new Refusal('invalid_request', 'id_token_hint was issued to another client.');
  if (clientId !== undefined && !client && selfDescription(clientId))
    throw new Refusal(
      'invalid_request',
      'A client that describes itself cannot sign a person out. Revoke its tokens instead.',
    );
  if (clientId !== undefined && !client) throw new Refusal('invalid_request', 'client_id names no registered client.');
  return {
    // The session is also that of the person's other applications, so it is not a third party's to end.
    hinted: hint && !client?.thirdParty ? { accountId: hint.account_id, sessionId: hint.sid } : undefined,
    afterwards: uri ? { url: allowedAfterLogout(client, uri), parameters: { state } } : undefined,
  };
}
