import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import * as z from 'zod/mini';
import { keycloakPaths } from '../../shared/compat/keycloak/paths.ts';
import { anyClientsToken } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { json } from '../../shared/http/reply.ts';
import { bodyText } from '../../shared/http/request.ts';
import { userInfo } from '../../shared/oauth/token-claims.ts';
import { requireScope } from '../../shared/sessions/caller.ts';

const read = operation({
  summary: "Read the claims of a token's account, with all its groups",
  caller: anyClientsToken,
  returns: { 200: z.looseObject({ sub: z.string(), account_id: z.string() }) },
  async handle({ caller }) {
    const clientId = caller.kind === 'user' ? caller.clientId : undefined;
    if (clientId !== undefined) requireScope(caller, 'openid');
    const info = userInfo(caller.account, clientId, caller.scope);
    return json(200, caller.kind === 'machine' ? { ...info, sub: caller.claims.sub ?? '' } : info);
  },
});

const MAX_FORM_BYTES = 64 * 1024;

/** RFC 6750 §2.2. A caller is admitted before the body is read, so a token in a form is moved to the header. */
function withTokenOfForm(event: APIGatewayProxyEventV2): APIGatewayProxyEventV2 {
  const isForm = /^application\/x-www-form-urlencoded\b/i.test(event.headers?.['content-type'] ?? '');
  const token = isForm && new URLSearchParams(bodyText(event, MAX_FORM_BYTES)).get('access_token');
  return token ? { ...event, headers: { authorization: `Bearer ${token}`, ...event.headers } } : event;
}

export const handler = endpoint({
  path: '/oauth2/userinfo',
  aliases: keycloakPaths('userinfo'),
  permissions: [],
  GET: read,
  POST: { ...read, run: (event) => read.run(withTokenOfForm(event)) },
});
