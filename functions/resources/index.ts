import * as z from 'zod/mini';
import { createResource, resourcesOwnedBy } from '../../shared/access/resource.ts';
import { resourceReply, resourceShape, summary, summaryShape } from '../../shared/api/resources.ts';
import { resourceManager, resourceReader } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { paging, text } from '../../shared/http/fields.ts';
import { json } from '../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/resources',
  permissions: ['resource:list', 'resource:read', 'resource:append', 'audit:append'],
  GET: operation({
    summary: 'List the resources whose owner you are, newest first',
    caller: resourceReader,
    query: z.object(paging()),
    returns: { 200: z.object({ resources: z.array(summaryShape), next_cursor: z.nullable(z.string()) }) },
    async handle({ caller, query }) {
      const { items, nextCursor } = await resourcesOwnedBy(caller.account.id, query);
      return json(200, { resources: items.map(summary), next_cursor: nextCursor ?? null });
    },
  }),
  POST: operation({
    summary: 'Create a resource, with you as its owner',
    caller: resourceManager,
    body: z.object({ name: z.nullish(text(256)) }),
    returns: { 201: resourceShape },
    async handle({ caller, body }) {
      const resource = await createResource(caller, body.name ?? undefined);
      const reply = resourceReply(201, resource, caller);
      return { ...reply, headers: { ...reply.headers, location: `/resources/${resource.id}` } };
    },
  }),
});
