import * as z from 'zod/mini';
import { ENDS_SESSION } from '../../shared/api/permissions.ts';
import { anyone, endpoint, operation } from '../../shared/http/endpoint.ts';
import { optionalText } from '../../shared/http/fields.ts';
import { json, type Reply, redirect } from '../../shared/http/reply.ts';
import { accepts, type HttpRequest } from '../../shared/http/request.ts';
import { acceptLogout } from '../../shared/providers/saml/logout.ts';
import { MAX_SAML_BYTES, samlError } from '../../shared/providers/saml/message.ts';
import { endSessionsThrough } from '../../shared/sessions/end.ts';
import { commit } from '../../shared/store/write.ts';

const message = z.object({ SAMLRequest: z.string(), RelayState: optionalText(2048) });
const answer = z.object({ message: z.string(), logout_response: z.string(), redirect_url: z.optional(z.string()) });
const returns = { 200: answer, 302: 'redirect' } as const;

async function logOut(sent: z.infer<typeof message>, request: HttpRequest): Promise<Reply<z.infer<typeof answer>>> {
  const rawQuery = request.method === 'GET' ? request.rawQuery : undefined;
  const { identities, upstreamSessions, spend, response } = await acceptLogout({
    encoded: sent.SAMLRequest,
    relayState: sent.RelayState,
    rawQuery,
  });
  for (const identity of identities) await endSessionsThrough(identity, upstreamSessions);
  await commit(spend);
  // A browser is on its way round the provider's applications, and has to be handed back.
  if (response.url && accepts(request.headers, 'text/html')) return redirect(response.url);
  if (identities.length === 0) throw samlError('The logout request has a NameID that no sign-in here is known by.');
  return json(200, { message: 'Logout successful', logout_response: response.base64, redirect_url: response.url });
}

export const handler = endpoint({
  path: '/saml/slo',
  permissions: [
    ...ENDS_SESSION,
    'session:query',
    'identity:read',
    'account:read',
    'flow:read',
    'once:read',
    'once:append',
    'secret:settings',
  ],
  GET: operation({
    summary: "End the sessions that a SAML provider's signed logout request names",
    caller: anyone,
    query: message,
    returns,
    handle: ({ query, request }) => logOut(query, request),
  }),
  POST: operation({
    summary: 'The same, by form',
    caller: anyone,
    body: message,
    maxBodyBytes: MAX_SAML_BYTES,
    returns,
    handle: ({ body, request }) => logOut(body, request),
  }),
});
