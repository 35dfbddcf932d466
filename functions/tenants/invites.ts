import * as z from 'zod/mini';
import { inviteShape, inviteShown, role, tenantParams } from '../../shared/api/tenants.ts';
import { fresh, user } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { id, nextCursor, paging } from '../../shared/http/fields.ts';
import { json } from '../../shared/http/reply.ts';
import { createInvite, listInvites } from '../../shared/tenants/inviting.ts';

export const handler = endpoint({
  path: '/tenants/{tenant}/invites',
  permissions: ['tenant:read', 'invite:query', 'invite:append', 'audit:append'],
  GET: operation({
    summary: "List a tenant's open invites, as its admin",
    caller: user,
    params: tenantParams,
    query: z.object(paging()),
    returns: { 200: z.object({ invites: z.array(inviteShape), next_cursor: nextCursor() }) },
    async handle({ caller, params, query }) {
      const page = await listInvites(caller, params.tenant, query);
      return json(200, { invites: page.items.map(inviteShown), next_cursor: page.nextCursor ?? null });
    },
  }),
  POST: operation({
    summary: 'Invite someone; with account_id and provider, invite an identity onto that account',
    caller: fresh,
    params: tenantParams,
    // Strict, because a misspelt field would make an invite that is wider than was meant.
    body: z.strictObject({
      role,
      project_id: z.optional(id()),
      account_id: z.optional(id()),
      provider: z.optional(id()),
    }),
    returns: { 201: z.extend(inviteShape, { invite: z.string(), invite_url: z.string() }) },
    async handle({ caller, params, body }) {
      const terms = {
        role: body.role,
        projectId: body.project_id,
        accountId: body.account_id,
        provider: body.provider,
      };
      const { invite, secret, url } = await createInvite(caller, params.tenant, terms);
      return json(201, { ...inviteShown(invite), invite: secret, invite_url: url });
    },
  }),
});
