import * as z from 'zod/mini';
import { projectShape, projectShown, role, tenantShape, tenantShown } from '../../shared/api/tenants.ts';
import { user } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { json } from '../../shared/http/reply.ts';
import { tenantsOf } from '../../shared/tenants/manage.ts';

export const handler = endpoint({
  path: '/me/tenants',
  permissions: ['tenant:read'],
  GET: operation({
    summary: 'List your tenants, with your role and projects in each',
    caller: user,
    returns: { 200: z.object({ tenants: z.array(z.extend(tenantShape, { role, projects: z.array(projectShape) })) }) },
    async handle({ caller }) {
      const own = await tenantsOf(caller.account);
      const tenants = own.map((one) => ({
        ...tenantShown(one.tenant),
        role: one.role,
        projects: one.projects.map(projectShown),
      }));
      return json(200, { tenants });
    },
  }),
});
