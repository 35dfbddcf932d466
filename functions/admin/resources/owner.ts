import * as z from 'zod/mini';
import { rehome } from '../../../shared/access/share.ts';
import {
  OPENS_RESOURCE,
  ownerTerms,
  resourcePath,
  resourceReply,
  resourceShape,
} from '../../../shared/api/resources.ts';
import { admin, freshly } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';

export const handler = endpoint({
  path: '/admin/resources/{id}/owner',
  permissions: [...OPENS_RESOURCE, 'identity:read'],
  PUT: operation({
    summary: "Give a new owner to a resource whose owner's account has been deleted",
    caller: freshly(admin),
    params: resourcePath,
    body: z.object({ owner: ownerTerms }),
    returns: { 200: resourceShape },
    handle: async ({ caller, params, body }) => resourceReply(200, await rehome(caller, params.id, body.owner), caller),
  }),
});
