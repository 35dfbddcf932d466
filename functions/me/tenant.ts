import * as z from 'zod/mini';
import { SAVES_ACCOUNT } from '../../shared/api/permissions.ts';
import { fresh } from '../../shared/http/callers.ts';
import { clearSessionCookies } from '../../shared/http/cookies.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { id } from '../../shared/http/fields.ts';
import { noContent, withCookies } from '../../shared/http/reply.ts';
import { isAlive } from '../../shared/sessions/session.ts';
import { leaveTenant } from '../../shared/tenants/leave.ts';

const fields = z.object({ successor: z.optional(id()) });

export const handler = endpoint({
  path: '/me/tenants/{id}',
  permissions: [...SAVES_ACCOUNT, 'tenant:read', 'tenant:query', 'tenant:write'],
  DELETE: operation({
    summary: 'Leave an organisation; its last admin names a successor, in the query or the body',
    caller: fresh,
    params: z.object({ id: id() }),
    query: fields,
    body: fields,
    returns: { 204: 'nothing' },
    async handle({ caller, params, query, body, request }) {
      const account = await leaveTenant(caller, params.id, query.successor ?? body.successor);
      return withCookies(
        noContent(),
        isAlive(caller.session, account) ? [] : clearSessionCookies(request, caller.session.id),
      );
    },
  }),
});
