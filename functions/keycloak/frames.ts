import * as z from 'zod/mini';
import { READS_SESSION } from '../../shared/api/permissions.ts';
import { renderFrame } from '../../shared/compat/keycloak/frames.ts';
import { keycloakPaths } from '../../shared/compat/keycloak/paths.ts';
import { findClient, issuer } from '../../shared/config/settings.ts';
import { browserOf } from '../../shared/http/cookies.ts';
import { anyone, endpoint, operation } from '../../shared/http/endpoint.ts';
import { optionalText } from '../../shared/http/fields.ts';
import { cacheable, json, type Reply } from '../../shared/http/reply.ts';
import { userOfCookie } from '../../shared/sessions/cookie.ts';

const COOKIE_FRAME = '3p-cookies/step1.html';

function frame(asked: string): Reply {
  const { text, policy } = renderFrame(asked.endsWith(COOKIE_FRAME) ? 'cookies' : 'session');
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy };
  return cacheable(300, { status: 200, text, headers });
}

const [path = '', ...aliases] = keycloakPaths('login-status-iframe.html', COOKIE_FRAME);

export const handler = endpoint({
  path,
  aliases,
  permissions: READS_SESSION,
  GET: operation({
    summary: "A frame of keycloak-js; with client_id, whether session_state is still this browser's session",
    caller: anyone,
    query: z.object({ client_id: optionalText(256), session_state: optionalText(256) }),
    returns: { 200: z.object({ status: z.enum(['unchanged', 'changed', 'error']) }) },
    alsoAs: ['text/html'],
    async handle({ query, request }) {
      if (query.client_id === undefined) return frame(request.path);
      const user = await userOfCookie(browserOf(request).signInCookie);
      const compared = user?.session.id === query.session_state ? 'unchanged' : 'changed';
      // Only the frame may read the answer, so that the frame's own list of ancestors decides who learns it.
      const headers = { 'access-control-allow-origin': issuer() };
      return { ...json(200, { status: findClient(query.client_id) ? compared : 'error' }), headers };
    },
  }),
});
