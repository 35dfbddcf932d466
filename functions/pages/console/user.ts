import * as z from 'zod/mini';
import { recover } from '../../../shared/admin/recovery.ts';
import { administer, deleteUser, patchUser, requireUserAccount } from '../../../shared/admin/users.ts';
import { DELETES_ACCOUNT } from '../../../shared/api/permissions.ts';
import { recentActivity } from '../../../shared/audit/activity.ts';
import { Refusal } from '../../../shared/base/refusal.ts';
import { endpoint } from '../../../shared/http/endpoint.ts';
import { flag, id, text } from '../../../shared/http/fields.ts';
import { removeLink } from '../../../shared/linking/unlink.ts';
import { userPath } from '../../../shared/pages/console/lists.ts';
import { KEEP_PREFIX, userPage } from '../../../shared/pages/console/user.ts';
import { pageAdmin } from '../../../shared/pages/hosting/callers.ts';
import { done, hosted, read } from '../../../shared/pages/hosting/operations.ts';
import { requireFresh } from '../../../shared/sessions/caller.ts';
import { liveSessions } from '../../../shared/sessions/list.ts';
import { tenantsOf } from '../../../shared/tenants/manage.ts';

export const handler = endpoint({
  path: userPath('{id}'),
  permissions: [...DELETES_ACCOUNT, 'session:query', 'audit:list', 'audit:read'],
  ...hosted({
    summary: "A user's identities, tenants and activity, with recovery",
    caller: pageAdmin,
    params: z.object({ id: id() }),
    async show(visit) {
      const account = await requireUserAccount(visit.params.id);
      const [sessions, tenants, activity] = await Promise.all([
        liveSessions(account),
        tenantsOf(account),
        recentActivity(account.id),
      ]);
      return userPage({ viewer: visit.user.account, account, sessions, tenants, activity }, visit);
    },
    notices: {
      unlinked: 'The identity is unlinked.',
      recovered: 'The account is recovered. Every session and credential has ended.',
      saved: 'The change is saved.',
    },
    actions: {
      unlink: {
        resumeAs: 'Unlink the identity',
        async run({ user, params }, fields) {
          const link = read(fields, { id: id() });
          await administer(requireFresh(user), params.id, (account, actor) => removeLink(account, link.id, actor));
          return done(userPath(params.id), 'unlinked');
        },
      },
      recover: {
        resumeAs: 'Recover the account',
        async run({ user, params }, fields) {
          const { primary, reason } = read(fields, { primary: z.optional(id()), reason: text(500) });
          const keep = Object.keys(fields).flatMap((name) =>
            name.startsWith(KEEP_PREFIX) ? name.slice(KEEP_PREFIX.length) : [],
          );
          // The API keeps whatever is named as primary. Here that would keep an identity whose box was cleared.
          if (primary && !keep.includes(primary)) {
            throw new Refusal('invalid_request', 'The primary must be one of the identities that you keep.');
          }
          await recover(requireFresh(user), params.id, { keep, primary, reason });
          return done(userPath(params.id), 'recovered');
        },
      },
      set_administrator: {
        resumeAs: 'Change the role',
        async run({ user, params }, fields) {
          await patchUser(requireFresh(user), params.id, { administrator: read(fields, { value: flag() }).value });
          return done(userPath(params.id), 'saved');
        },
      },
      set_disabled: {
        resumeAs: 'Change the account’s access',
        async run({ user, params }, fields) {
          await patchUser(requireFresh(user), params.id, { disabled: read(fields, { value: flag() }).value });
          return done(userPath(params.id), 'saved');
        },
      },
      delete: {
        resumeAs: 'Delete the account',
        async run({ user, params }) {
          await deleteUser(requireFresh(user), params.id);
          return done('/console', 'deleted');
        },
      },
    },
  }),
});
