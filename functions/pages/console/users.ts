import * as z from 'zod/mini';
import { findUsers } from '../../../shared/admin/find-users.ts';
import { endpoint } from '../../../shared/http/endpoint.ts';
import { optionalText } from '../../../shared/http/fields.ts';
import { usersPage } from '../../../shared/pages/console/lists.ts';
import { pageAdmin } from '../../../shared/pages/hosting/callers.ts';
import { hosted } from '../../../shared/pages/hosting/operations.ts';

export const handler = endpoint({
  path: '/console',
  permissions: ['account:list', 'address:read', 'username:read'],
  ...hosted({
    summary: 'Find a user',
    caller: pageAdmin,
    query: z.object({ q: optionalText(254), cursor: optionalText(512) }),
    async show(visit) {
      const { q, cursor } = visit.query;
      const text = q?.trim() || undefined;
      return usersPage(visit.user.account, await findUsers({ text }, { limit: 25, cursor }), text, visit);
    },
    notices: { deleted: 'The account is deleted.' },
  }),
});
