import * as z from 'zod/mini';
import { ENDS_SESSION } from '../../shared/api/permissions.ts';
import { sendToProvider } from '../../shared/api/saml.ts';
import { isDefiniteRefusal } from '../../shared/base/refusal.ts';
import { log } from '../../shared/base/telemetry.ts';
import { anyone, endpoint, operation } from '../../shared/http/endpoint.ts';
import { optionalText } from '../../shared/http/fields.ts';
import { json, page, type Reply } from '../../shared/http/reply.ts';
import { accepts, type HttpRequest } from '../../shared/http/request.ts';
import { refusedLogoutPage } from '../../shared/pages/signin/saml-logout.ts';
import { acceptLogout } from '../../shared/providers/saml/logout.ts';
import { MAX_SAML_BYTES, samlError } from '../../shared/providers/saml/message.ts';
import { endSessionsThrough } from '../../shared/sessions/end.ts';
import { commit } from '../../shared/store/write.ts';

const message = z.object({ SAMLRequest: z.string(), RelayState: optionalText(2048) });
const answer = z.object({ message: z.string(), logout_response: z.string(), redirect_url: z.optional(z.string()) });
const returns = { 200: answer, 302: 'redirect' } as const;

type Message = z.infer<typeof message>;
type Answer = Reply<z.infer<typeof answer>>;

async function obey(sent: Message, request: HttpRequest): Promise<Answer> {
  const rawQuery = request.method === 'GET' ? request.rawQuery : undefined;
  const { identities, upstreamSessions, spend, response } = await acceptLogout({
    encoded: sent.SAMLRequest,
    relayState: sent.RelayState,
    rawQuery,
  });
  for (const identity of identities) await endSessionsThrough(identity, upstreamSessions);
  await commit(spend);
  // A browser is on its way round the provider's applications, and has to be handed back.
  if (response.outgoing && accepts(request.headers, 'text/html')) return sendToProvider(response.outgoing);
  if (identities.length === 0) throw samlError('The logout request has a NameID that no sign-in here is known by.');
  const redirectUrl = response.outgoing?.form ? undefined : response.outgoing?.url;
  return json(200, { message: 'Logout successful', logout_response: response.base64, redirect_url: redirectUrl });
}

async function logOut(sent: Message, request: HttpRequest): Promise<Answer> {
  try {
    return await obey(sent, request);
  } catch (error) {
    if (!isDefiniteRefusal(error) || !accepts(request.headers, 'text/html')) throw error;
    log('warn', { message: 'logout request refused', error: error.code, cause: error.message });
    return page(refusedLogoutPage(error.message), error.status);
  }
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
    alsoAs: ['text/html'],
    handle: ({ query, request }) => logOut(query, request),
  }),
  POST: operation({
    summary: 'The same, by form',
    caller: anyone,
    body: message,
    maxBodyBytes: MAX_SAML_BYTES,
    returns,
    alsoAs: ['text/html'],
    handle: ({ body, request }) => logOut(body, request),
  }),
});
