import * as z from 'zod/mini';
import { createAutomationAccount } from '../../../shared/admin/automation.ts';
import { created, createdShape } from '../../../shared/api/credentials.ts';
import { tmiEndpoint } from '../../../shared/compat/tmi/nulls.ts';
import { eitherUserShape, userInDialect } from '../../../shared/compat/tmi/users.ts';
import { admin, freshly } from '../../../shared/http/callers.ts';
import { operation } from '../../../shared/http/endpoint.ts';
import { address, shownText } from '../../../shared/http/fields.ts';
import { json } from '../../../shared/http/reply.ts';

export const handler = tmiEndpoint({
  path: '/admin/users/automation',
  permissions: [
    'account:append',
    'account:check',
    'identity:append',
    'username:read',
    'username:append',
    'credential:append',
    'audit:append',
  ],
  POST: operation({
    summary: 'Create an automation account with its first credential',
    caller: freshly(admin),
    body: z.object({ name: shownText(64), email: z.optional(address()) }),
    returns: { 201: z.object({ user: eitherUserShape, client_credential: createdShape }) },
    async handle({ caller, body }) {
      const { account, ...credential } = await createAutomationAccount(caller, body.name, body.email);
      return json(201, { user: userInDialect(account), client_credential: created(credential) });
    },
  }),
});
