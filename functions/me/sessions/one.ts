import * as z from 'zod/mini';
import { ENDS_SESSION } from '../../../shared/api/permissions.ts';
import { user } from '../../../shared/http/callers.ts';
import { clearSessionCookies } from '../../../shared/http/cookies.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { id } from '../../../shared/http/fields.ts';
import { noContent, withCookies } from '../../../shared/http/reply.ts';
import { endOwnSession } from '../../../shared/sessions/end.ts';

export const handler = endpoint({
  path: '/me/sessions/{id}',
  permissions: ENDS_SESSION,
  DELETE: operation({
    summary: 'End one of your sessions',
    caller: user,
    params: z.object({ id: id() }),
    returns: { 204: 'nothing' },
    async handle({ caller, params, request }) {
      await endOwnSession(caller, params.id);
      return withCookies(noContent(), params.id === caller.session.id ? clearSessionCookies(request, params.id) : []);
    },
  }),
});
