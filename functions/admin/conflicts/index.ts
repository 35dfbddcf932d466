import * as z from 'zod/mini';
import { CONFLICT_STATUSES } from '../../../shared/accounts/conflicts.ts';
import { listConflicts } from '../../../shared/admin/conflict-queue.ts';
import { conflictShape, conflictShown } from '../../../shared/api/conflicts.ts';
import { anyAdmin } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { nextCursor, paging } from '../../../shared/http/fields.ts';
import { json } from '../../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/admin/conflicts',
  permissions: ['conflict:list', 'conflict:read'],
  GET: operation({
    summary: 'List refused sign-ins and links, most recent first',
    caller: anyAdmin,
    query: z.object({ ...paging(), status: z._default(z.enum(CONFLICT_STATUSES), 'open') }),
    returns: { 200: z.object({ conflicts: z.array(conflictShape), next_cursor: nextCursor() }) },
    async handle({ caller, query: { status, ...position } }) {
      const page = await listConflicts(caller, status, position);
      return json(200, { conflicts: page.items.map(conflictShown), next_cursor: page.nextCursor ?? null });
    },
  }),
});
