import * as z from 'zod/mini';
import { findUsers } from '../../../shared/admin/find-users.ts';
import { userShape, userShown } from '../../../shared/api/users.ts';
import { admin } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { flag, id, moment, nextCursor, optionalText, paging } from '../../../shared/http/fields.ts';
import { json } from '../../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/admin/users',
  permissions: ['account:list', 'address:read', 'username:read'],
  GET: operation({
    summary: 'Find users; follow next_cursor until it is null, even after a short page',
    caller: admin,
    query: z.object({
      ...paging(),
      q: optionalText(254),
      email: optionalText(254),
      name: optionalText(254),
      username: optionalText(254),
      account_id: z.optional(id()),
      provider: z.optional(id()),
      automation: z.optional(flag()),
      disabled: z.optional(flag()),
      created_after: z.optional(moment()),
      created_before: z.optional(moment()),
      last_login_after: z.optional(moment()),
      last_login_before: z.optional(moment()),
      sort_by: z.optional(z.literal('created_at')),
      sort_order: z.optional(z.enum(['asc', 'desc'])),
      offset: z.optional(z.literal('0', 'is not supported: pass the next_cursor of the page before as cursor')),
    }),
    returns: { 200: z.object({ users: z.array(userShape), limit: z.number(), next_cursor: nextCursor() }) },
    async handle({ query }) {
      const { limit, cursor, email, name, username, provider, automation, disabled } = query;
      const filter = {
        ...{ text: query.q, accountId: query.account_id, email, name, username, provider, automation, disabled },
        createdAfter: query.created_after,
        createdBefore: query.created_before,
        lastLoginAfter: query.last_login_after,
        lastLoginBefore: query.last_login_before,
      };
      const page = await findUsers(filter, { limit, cursor, ascending: query.sort_order === 'asc' });
      return json(200, { users: page.items.map(userShown), limit, next_cursor: page.nextCursor ?? null });
    },
  }),
});
