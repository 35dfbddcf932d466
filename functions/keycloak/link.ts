import * as z from 'zod/mini';
import { redirectReply } from '../../shared/api/outcome.ts';
import { READS_SESSION } from '../../shared/api/permissions.ts';
import { acceptLinkUrl } from '../../shared/compat/keycloak/link-url.ts';
import { realmPaths } from '../../shared/compat/keycloak/paths.ts';
import { browserOf } from '../../shared/http/cookies.ts';
import { anyone, endpoint, operation } from '../../shared/http/endpoint.ts';
import { text } from '../../shared/http/fields.ts';
import { userOfCookie } from '../../shared/sessions/cookie.ts';

const [path, ...aliases] = realmPaths('broker/{provider}/link');

export const handler = endpoint({
  path,
  aliases,
  permissions: [...READS_SESSION, 'once:append', 'flow:append'],
  GET: operation({
    summary: "Link a provider at a client's request (Keycloak's client-initiated account linking)",
    caller: anyone,
    params: z.object({ provider: text(128) }),
    query: z.object({ client_id: text(256), redirect_uri: text(2048), nonce: text(512), hash: text(128) }),
    returns: { 302: 'redirect' },
    async handle({ params, query, request }) {
      const user = await userOfCookie(browserOf(request).signInCookie);
      return redirectReply(await acceptLinkUrl({ ...query, ...params }, user));
    },
  }),
});
