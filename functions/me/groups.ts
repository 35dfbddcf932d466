import * as z from 'zod/mini';
import { groupShape, groupsShown } from '../../shared/api/groups.ts';
import { userOrMachine } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { json } from '../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/me/groups',
  permissions: [],
  GET: operation({
    summary: 'List your groups',
    caller: userOrMachine,
    returns: { 200: z.object({ groups: z.array(groupShape), total: z.number() }) },
    async handle({ caller }) {
      const groups = groupsShown(caller.account);
      return json(200, { groups, total: groups.length });
    },
  }),
});
