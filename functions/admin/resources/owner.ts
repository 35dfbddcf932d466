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
import { optionalText } from '../../../shared/http/fields.ts';

export const handler = endpoint({
  path: '/admin/resources/{id}/owner',
  permissions: [...OPENS_RESOURCE, 'identity:read'],
  PUT: operation({
    summary: 'Give a resource a new owner; if it still has one, with a reason',
    caller: freshly(admin),
    params: resourcePath,
    body: z.object({ owner: ownerTerms, reason: optionalText(500) }),
    returns: { 200: resourceShape },
    handle: async ({ caller, params, body }) =>
      resourceReply(200, await rehome(caller, params.id, body.owner, body.reason), caller),
  }),
});
