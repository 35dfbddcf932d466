import * as z from 'zod/mini';
import { LINKS } from '../../../../shared/api/permissions.ts';
import { linkDialect, refuseInDialect, tmiLinkedShape } from '../../../../shared/compat/tmi/links.ts';
import { fresh } from '../../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../../shared/http/endpoint.ts';
import { text } from '../../../../shared/http/fields.ts';
import { confirmPendingLink } from '../../../../shared/linking/pending.ts';

export const handler = endpoint({
  path: '/me/identities/link/confirm',
  permissions: [...LINKS, 'pending:read', 'pending:write'],
  POST: operation({
    summary: 'Confirm a pending link',
    caller: fresh,
    body: z.object({ token: text(256) }),
    returns: { 201: tmiLinkedShape, 204: 'nothing' },
    handle: async ({ caller, body }) =>
      linkDialect().confirmed(await confirmPendingLink(caller, body.token).catch(refuseInDialect)),
  }),
});
