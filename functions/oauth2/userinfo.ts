import * as z from 'zod/mini';
import { keycloakPaths } from '../../shared/compat/keycloak/paths.ts';
import { anyToken } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { json } from '../../shared/http/reply.ts';
import { userInfo } from '../../shared/oauth/token-claims.ts';
import { requireScope } from '../../shared/sessions/caller.ts';

const read = operation({
  summary: "Read the claims of a token's account, with all its groups",
  caller: anyToken,
  returns: { 200: z.looseObject({ sub: z.string(), account_id: z.string() }) },
  async handle({ caller }) {
    const clientId = caller.kind === 'user' ? caller.clientId : undefined;
    if (clientId !== undefined) requireScope(caller, 'openid');
    const info = userInfo(caller.account, clientId, caller.scope);
    return json(200, caller.kind === 'machine' ? { ...info, sub: caller.claims.sub ?? '' } : info);
  },
});

export const handler = endpoint({
  path: '/oauth2/userinfo',
  aliases: keycloakPaths('userinfo'),
  permissions: [],
  GET: read,
  POST: read,
});
