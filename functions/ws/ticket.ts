import * as z from 'zod/mini';
import { issueTicket, TICKET_SECONDS } from '../../shared/access/ticket.ts';
import { OPENS_RESOURCE } from '../../shared/api/resources.ts';
import { resourceReader } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { id } from '../../shared/http/fields.ts';
import { json } from '../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/ws/ticket',
  permissions: [...OPENS_RESOURCE, 'ticket:append'],
  GET: operation({
    summary: 'Get a ticket for one connection to a collaboration session',
    caller: resourceReader,
    query: z.object({ session_id: id() }),
    returns: { 200: z.object({ ticket: z.string(), expires_in: z.number() }) },
    handle: async ({ caller, query }) =>
      json(200, { ticket: await issueTicket(caller, query.session_id), expires_in: TICKET_SECONDS }),
  }),
});
