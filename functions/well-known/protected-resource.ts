import * as z from 'zod/mini';
import { issuer } from '../../shared/config/settings.ts';
import { anyone, endpoint, operation } from '../../shared/http/endpoint.ts';
import { cacheable, json } from '../../shared/http/reply.ts';
import { supportedScopes } from '../../shared/oauth/server-metadata.ts';

export const handler = endpoint({
  path: '/.well-known/oauth-protected-resource',
  permissions: [],
  GET: operation({
    summary: "Describe Selfsame's own API as a protected resource (RFC 9728)",
    caller: anyone,
    returns: { 200: z.looseObject({ resource: z.string() }) },
    async handle() {
      const metadata = {
        resource: issuer(),
        authorization_servers: [issuer()],
        scopes_supported: supportedScopes(),
        bearer_methods_supported: ['header'],
      };
      return cacheable(3600, json(200, metadata));
    },
  }),
});
