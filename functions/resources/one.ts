import { deleteResource } from '../../shared/access/manage.ts';
import { openResource } from '../../shared/access/open.ts';
import { OPENS_RESOURCE, resourcePath, resourceReply, resourceShape, targetOf } from '../../shared/api/resources.ts';
import { resourceManager, resourceReader } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { noContent } from '../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/resources/{id}',
  permissions: OPENS_RESOURCE,
  GET: operation({
    summary: 'Show a resource, with its owner and its authorization list',
    caller: resourceReader,
    params: resourcePath,
    returns: { 200: resourceShape },
    handle: async ({ caller, params }) => resourceReply(200, (await openResource(caller, params.id)).resource, caller),
  }),
  DELETE: operation({
    summary: 'Delete a resource; for owners',
    caller: resourceManager,
    params: resourcePath,
    returns: { 204: 'nothing' },
    async handle({ caller, params, request }) {
      await deleteResource(caller, targetOf(params.id, request));
      return noContent();
    },
  }),
});
