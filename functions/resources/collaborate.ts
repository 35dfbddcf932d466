import * as z from 'zod/mini';
import { sessionIdOf } from '../../shared/access/collaboration.ts';
import { openResource } from '../../shared/access/open.ts';
import { OPENS_RESOURCE, resourcePath } from '../../shared/api/resources.ts';
import { wiring } from '../../shared/config/wiring.ts';
import { resourceReader } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { json } from '../../shared/http/reply.ts';

export const handler = endpoint({
  path: '/resources/{id}/collaborate',
  permissions: [...OPENS_RESOURCE, 'websocket:url'],
  POST: operation({
    summary: "Start or join a resource's collaboration session",
    caller: resourceReader,
    params: resourcePath,
    returns: { 201: z.object({ session_id: z.string(), websocket_url: z.string() }) },
    async handle({ caller, params }) {
      const { resource } = await openResource(caller, params.id);
      return json(201, { session_id: sessionIdOf(resource.id), websocket_url: wiring('websocketUrl') });
    },
  }),
});
