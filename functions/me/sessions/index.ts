import * as z from 'zod/mini';
import { SAVES_ACCOUNT } from '../../../shared/api/permissions.ts';
import { iso } from '../../../shared/base/time.ts';
import { user } from '../../../shared/http/callers.ts';
import { clearSessionCookies } from '../../../shared/http/cookies.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { count, MAX_PAGE, nextCursor, paging } from '../../../shared/http/fields.ts';
import { json, noContent, withCookies } from '../../../shared/http/reply.ts';
import { endAllSessions } from '../../../shared/sessions/end.ts';
import { pageOfSessions } from '../../../shared/sessions/list.ts';

const session = z.object({
  id: z.string(),
  current: z.boolean(),
  providers: z.array(z.string()),
  clients: z.array(z.string()),
  user_agent: z.nullable(z.string()),
  ip: z.nullable(z.string()),
  created_at: z.string(),
  expires_at: z.string(),
});

export const handler = endpoint({
  path: '/me/sessions',
  permissions: [...SAVES_ACCOUNT, 'session:query'],
  GET: operation({
    summary: 'List your live sessions, newest first',
    caller: user,
    query: z.object({ ...paging(), limit: z._default(count(1, MAX_PAGE), MAX_PAGE) }),
    returns: { 200: z.object({ sessions: z.array(session), next_cursor: nextCursor() }) },
    async handle({ caller, query }) {
      const page = await pageOfSessions(caller.account, query);
      const sessions = page.items.map(({ id, through, grants, device, createdAt, expiresAt }) => ({
        id,
        current: id === caller.session.id,
        providers: [...through].flatMap((linkId) => caller.account.links[linkId]?.provider ?? []),
        clients: [...new Set(Object.values(grants).flatMap((grant) => grant.clientId ?? []))],
        user_agent: device.userAgent ?? null,
        ip: device.ip ?? null,
        created_at: iso(createdAt),
        expires_at: iso(expiresAt),
      }));
      return json(200, { sessions, next_cursor: page.nextCursor ?? null });
    },
  }),
  DELETE: operation({
    summary: 'End all your sessions, this one included',
    caller: user,
    returns: { 204: 'nothing' },
    async handle({ caller, request }) {
      await endAllSessions(caller);
      return withCookies(noContent(), clearSessionCookies(request, caller.session.id));
    },
  }),
});
