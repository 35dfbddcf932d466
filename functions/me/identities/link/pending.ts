import * as z from 'zod/mini';
import { pendingShape } from '../../../../shared/api/links.ts';
import { linkDialect, refuseInDialect, tmiPendingShape } from '../../../../shared/compat/tmi/links.ts';
import { user } from '../../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../../shared/http/endpoint.ts';
import { id } from '../../../../shared/http/fields.ts';
import { json, noContent } from '../../../../shared/http/reply.ts';
import { cancelPendingLink, viewPendingLink } from '../../../../shared/linking/pending.ts';

const params = z.object({ token: id() });

export const handler = endpoint({
  path: '/me/identities/link/pending/{token}',
  permissions: ['pending:read', 'pending:write', 'audit:append'],
  GET: operation({
    summary: 'Read both identities of a pending link, to show before confirming',
    caller: user,
    params,
    returns: { 200: z.union([pendingShape, tmiPendingShape]) },
    async handle({ caller, params: { token } }) {
      const pending = await viewPendingLink(caller, token).catch(refuseInDialect);
      return json(200, linkDialect().pending(token, pending, caller.account));
    },
  }),
  DELETE: operation({
    summary: 'Cancel a pending link',
    caller: user,
    params,
    returns: { 204: 'nothing' },
    async handle({ caller, params: { token } }) {
      await cancelPendingLink(caller, token).catch(refuseInDialect);
      return noContent();
    },
  }),
});
