import * as z from 'zod/mini';
import { tenantShape, tenantShown } from '../../shared/api/tenants.ts';
import { admin, freshly } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { nextCursor, paging, text } from '../../shared/http/fields.ts';
import { json } from '../../shared/http/reply.ts';
import { createTenant, listTenants } from '../../shared/tenants/manage.ts';

export const handler = endpoint({
  path: '/admin/tenants',
  permissions: ['tenant:list', 'tenant:read', 'tenant:append', 'audit:append'],
  GET: operation({
    summary: 'List the organisations',
    caller: admin,
    query: z.object(paging()),
    returns: { 200: z.object({ tenants: z.array(tenantShape), next_cursor: nextCursor() }) },
    async handle({ query }) {
      const page = await listTenants(query);
      return json(200, { tenants: page.items.map(tenantShown), next_cursor: page.nextCursor ?? null });
    },
  }),
  POST: operation({
    summary: 'Create an organisation',
    caller: freshly(admin),
    body: z.object({ id: text(64), name: text(100) }),
    returns: { 201: tenantShape },
    handle: async ({ caller, body }) => json(201, tenantShown(await createTenant(caller, body.id, body.name))),
  }),
});
