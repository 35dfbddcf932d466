import { ENDS_SESSION } from '../../shared/api/permissions.ts';
import { user } from '../../shared/http/callers.ts';
import { clearSessionCookies } from '../../shared/http/cookies.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { noContent, withCookies } from '../../shared/http/reply.ts';
import { endSession } from '../../shared/sessions/end.ts';

export const handler = endpoint({
  path: '/me/logout',
  permissions: ENDS_SESSION,
  POST: operation({
    summary: 'End this session, with its tokens and cookies',
    caller: user,
    returns: { 204: 'nothing' },
    async handle({ caller: { account, session }, request }) {
      await endSession(account, session.id, 'logout');
      return withCookies(noContent(), clearSessionCookies(request, session.id));
    },
  }),
});
