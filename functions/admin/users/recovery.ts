import * as z from 'zod/mini';
import { MAX_IDENTITIES } from '../../../shared/accounts/account.ts';
import { recover } from '../../../shared/admin/recovery.ts';
import { UNLINKS } from '../../../shared/api/permissions.ts';
import { userParams } from '../../../shared/api/users.ts';
import { tmiEndpoint } from '../../../shared/compat/tmi/nulls.ts';
import { eitherUserShape, userInDialect } from '../../../shared/compat/tmi/users.ts';
import { admin, freshly } from '../../../shared/http/callers.ts';
import { operation } from '../../../shared/http/endpoint.ts';
import { id, text } from '../../../shared/http/fields.ts';
import { json } from '../../../shared/http/reply.ts';

export const handler = tmiEndpoint({
  path: '/admin/users/{uuid}/recovery',
  permissions: UNLINKS,
  POST: operation({
    summary: 'Recover an account: end everything, and drop the identities not kept',
    caller: freshly(admin),
    params: userParams,
    body: z.object({
      keep: z.array(id()).check(z.maxLength(MAX_IDENTITIES)),
      primary: z.optional(id()),
      reason: text(500),
    }),
    returns: { 200: eitherUserShape },
    handle: async ({ caller, params, body }) => json(200, userInDialect(await recover(caller, params.uuid, body))),
  }),
});
