import * as z from 'zod/mini';
import { alsoByHead, anyone, endpoint, operation } from '../shared/http/endpoint.ts';
import { json } from '../shared/http/reply.ts';

export const handler = endpoint({
  path: '/health',
  permissions: [],
  ...alsoByHead(
    operation({
      summary: 'Check that the API answers',
      caller: anyone,
      returns: { 200: z.object({ status: z.literal('ok') }) },
      handle: async () => json(200, { status: 'ok' }),
    }),
  ),
});
