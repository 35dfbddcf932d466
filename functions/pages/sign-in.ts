import * as z from 'zod/mini';
import { endpoint } from '../../shared/http/endpoint.ts';
import { optionalText } from '../../shared/http/fields.ts';
import { redirect } from '../../shared/http/reply.ts';
import { pageRequest } from '../../shared/oauth/authorization-request.ts';
import { pageVisitor } from '../../shared/pages/hosting/callers.ts';
import { hosted, lastProvider } from '../../shared/pages/hosting/operations.ts';
import { localPath, SIGN_IN_PAGE } from '../../shared/pages/hosting/return.ts';
import { chooserPage } from '../../shared/pages/signin/chooser.ts';
import { startSignIn } from '../../shared/signin/start.ts';

export const handler = endpoint({
  path: SIGN_IN_PAGE,
  permissions: ['flow:append'],
  ...hosted({
    summary: 'Sign in to the hosted pages',
    caller: pageVisitor,
    query: z.object({
      return_to: z._default(localPath(), '/account'),
      idp: optionalText(64),
      login_hint: optionalText(254),
      prompt: z.optional(z.literal('login')),
    }),
    async show({ query, mark, request }) {
      const { idp, login_hint: loginHint } = query;
      if (!idp) return chooserPage(SIGN_IN_PAGE, query, { lastUsed: lastProvider(request) });
      const prompt = query.prompt && 'reauthenticate';
      return redirect((await startSignIn(idp, pageRequest(query.return_to), { mark, loginHint, prompt })).url);
    },
  }),
});
