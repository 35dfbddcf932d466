import * as z from 'zod/mini';
import { openResource } from '../../shared/access/open.ts';
import { ROLES } from '../../shared/access/rules.ts';
import { OPENS_RESOURCE, resourcePath } from '../../shared/api/resources.ts';
import { resourceReader } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { json } from '../../shared/http/reply.ts';

const may = z.boolean();

export const handler = endpoint({
  path: '/resources/{id}/access',
  permissions: OPENS_RESOURCE,
  GET: operation({
    summary: "Say what the token's account may do with a resource",
    caller: resourceReader,
    params: resourcePath,
    returns: { 200: z.object({ role: z.enum(ROLES), read: may, write: may, delete: may, manage: may }) },
    handle: async ({ caller, params }) => json(200, (await openResource(caller, params.id)).access),
  }),
});
