import * as z from 'zod/mini';
import { identitiesShape } from '../../../shared/api/links.ts';
import { linkDialect, tmiIdentitiesShape } from '../../../shared/compat/tmi/links.ts';
import { user } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { json } from '../../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/me/identities',
  permissions: [],
  GET: operation({
    summary: 'List your identities',
    caller: user,
    returns: { 200: z.union([identitiesShape, tmiIdentitiesShape]) },
    handle: async ({ caller }) => json(200, linkDialect().identities(caller.account)),
  }),
});
