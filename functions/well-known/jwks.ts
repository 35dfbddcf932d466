import * as z from 'zod/mini';
import { keycloakPaths } from '../../shared/compat/keycloak/paths.ts';
import { alsoByHead, anyone, endpoint, operation } from '../../shared/http/endpoint.ts';
import { cacheable, json } from '../../shared/http/reply.ts';
import { publishedKeys } from '../../shared/tokens/keys.ts';

export const handler = endpoint({
  path: '/.well-known/jwks.json',
  aliases: keycloakPaths('certs'),
  permissions: ['secret:verification'],
  ...alsoByHead(
    operation({
      summary: 'Publish the keys that verify tokens',
      caller: anyone,
      returns: { 200: z.object({ keys: z.array(z.unknown()) }) },
      handle: async () => cacheable(3600, json(200, { keys: await publishedKeys() })),
    }),
  ),
});
