import * as z from 'zod/mini';
import { realmPaths } from '../../shared/compat/keycloak/paths.ts';
import { settings } from '../../shared/config/settings.ts';
import { alsoByHead, anyone, endpoint, operation } from '../../shared/http/endpoint.ts';
import { cacheable, json } from '../../shared/http/reply.ts';
import { serverMetadata } from '../../shared/oauth/server-metadata.ts';
import { publishedKeys } from '../../shared/tokens/keys.ts';

export const handler = endpoint({
  path: '/.well-known/openid-configuration',
  aliases: ['/.well-known/oauth-authorization-server', ...realmPaths('.well-known/openid-configuration')],
  permissions: ['secret:verification'],
  ...alsoByHead(
    operation({
      summary: 'Describe the server (OpenID Connect Discovery, RFC 8414)',
      caller: anyone,
      returns: { 200: z.record(z.string(), z.unknown()) },
      async handle() {
        // After a change of method, the old key signs until the new one has been published for long enough.
        const inUse = (await publishedKeys()).flatMap(({ alg }) => alg ?? []);
        return cacheable(3600, json(200, serverMetadata([...new Set([settings().signing.method, ...inUse])])));
      },
    }),
  ),
});
