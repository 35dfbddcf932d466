import * as z from 'zod/mini';
import { STARTS_SIGN_IN } from '../../shared/api/permissions.ts';
import { endpoint } from '../../shared/http/endpoint.ts';
import { optionalText, text } from '../../shared/http/fields.ts';
import { redirect } from '../../shared/http/reply.ts';
import { pageRequest } from '../../shared/oauth/authorization-request.ts';
import { pageVisitor } from '../../shared/pages/hosting/callers.ts';
import { hosted, lastProvider } from '../../shared/pages/hosting/operations.ts';
import { providerChoices } from '../../shared/pages/signin/chooser.ts';
import { invitePage } from '../../shared/pages/signin/invite.ts';
import { startSignIn } from '../../shared/signin/start.ts';
import { inviteRef, openInvite } from '../../shared/tenants/invite.ts';

const PATH = '/invite';

export const handler = endpoint({
  path: PATH,
  permissions: STARTS_SIGN_IN,
  ...hosted({
    summary: 'Read an invite, and sign in with it',
    caller: pageVisitor,
    query: z.object({ invite: text(256), idp: optionalText(64), login_hint: optionalText(254) }),
    async show({ query, mark, request }) {
      const invite = inviteRef(query.invite);
      const open = await openInvite(invite);
      if (!query.idp) {
        const only = open.invite.provider ? [open.invite.provider] : undefined;
        return invitePage(open, providerChoices(PATH, query, { only, lastUsed: lastProvider(request) }));
      }
      // An account invite may end in an ordinary sign-in, if the identity has an owner: no success is promised.
      const afterwards = pageRequest(open.target ? '/account' : '/account?done=joined');
      const providerRequest = { mark, invite, prompt: 'choose', loginHint: query.login_hint } as const;
      return redirect((await startSignIn(query.idp, afterwards, providerRequest)).url);
    },
  }),
});
