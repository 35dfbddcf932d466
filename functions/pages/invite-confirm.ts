import * as z from 'zod/mini';
import { LINKS, OPENS_INVITE } from '../../shared/api/permissions.ts';
import { Refusal } from '../../shared/base/refusal.ts';
import { endpoint } from '../../shared/http/endpoint.ts';
import { text } from '../../shared/http/fields.ts';
import { redirect } from '../../shared/http/reply.ts';
import { confirmAccountInvite, pausedInvite } from '../../shared/linking/paused.ts';
import { pageVisitor } from '../../shared/pages/hosting/callers.ts';
import { hosted } from '../../shared/pages/hosting/operations.ts';
import { giveUp } from '../../shared/pages/hosting/paused.ts';
import { inviteConfirmationPage } from '../../shared/pages/signin/invite.ts';
import { PAUSE_PAGES } from '../../shared/signin/sign-in.ts';

export const handler = endpoint({
  path: PAUSE_PAGES.account_invite,
  permissions: [...LINKS, ...OPENS_INVITE, 'invite:write', 'tenant:write', 'flow:read', 'flow:write'],
  ...hosted({
    summary: 'See the account that an account invite is for, then confirm or cancel the link',
    caller: pageVisitor,
    query: z.object({ flow: text(256) }),
    show: async (visit) => inviteConfirmationPage(await pausedInvite(visit.query.flow, visit.browser), visit),
    actions: {
      confirm: { run: async ({ query, browser }) => redirect(await confirmAccountInvite(query.flow, browser), 303) },
      cancel: {
        async run({ query, browser }) {
          const { flow } = await pausedInvite(query.flow, browser);
          return giveUp(query.flow, flow, new Refusal('access_denied', 'The person declined the invite.'));
        },
      },
    },
  }),
});
