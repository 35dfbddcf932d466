import { setAuthorization } from '../../shared/access/share.ts';
import {
  authorizationTerms,
  OPENS_RESOURCE,
  resourcePath,
  resourceReply,
  resourceShape,
  targetOf,
} from '../../shared/api/resources.ts';
import { resourceManager } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';

export const handler = endpoint({
  path: '/resources/{id}/authorization',
  permissions: [...OPENS_RESOURCE, 'identity:read'],
  PUT: operation({
    summary: 'Replace the authorization list, and perhaps the owner; for owners. Takes If-Match',
    caller: resourceManager,
    params: resourcePath,
    body: authorizationTerms,
    returns: { 200: resourceShape },
    handle: async ({ caller, params, body, request }) =>
      resourceReply(200, await setAuthorization(caller, targetOf(params.id, request), body), caller),
  }),
});
