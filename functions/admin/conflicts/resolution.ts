import * as z from 'zod/mini';
import { resolveConflict } from '../../../shared/admin/conflict-queue.ts';
import { conflictShape, conflictShown } from '../../../shared/api/conflicts.ts';
import { LINKS } from '../../../shared/api/permissions.ts';
import { anyAdmin, freshly } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { id, text } from '../../../shared/http/fields.ts';
import { json } from '../../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/admin/conflicts/{id}/resolution',
  permissions: [...LINKS, 'conflict:read'],
  POST: operation({
    summary: 'Approve a conflict, which links its identity, or dismiss it',
    caller: freshly(anyAdmin),
    params: z.object({ id: id() }),
    // Strict, because with a misspelt `account_id` the identity would go to another account than was meant.
    body: z.strictObject({ decision: z.enum(['approve', 'dismiss']), account_id: z.optional(id()), reason: text(500) }),
    returns: { 200: conflictShape },
    async handle({ caller, params, body: { decision, account_id: accountId, reason } }) {
      return json(200, conflictShown(await resolveConflict(caller, params.id, { decision, accountId, reason })));
    },
  }),
});
