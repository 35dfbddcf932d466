import * as z from 'zod/mini';
import { type Account, type Link, linksOf } from '../../shared/accounts/account.ts';
import { readTokenResponse, storingProvider } from '../../shared/accounts/token-reading.ts';
import { Refusal } from '../../shared/base/refusal.ts';
import { user } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { id, text } from '../../shared/http/fields.ts';
import { document } from '../../shared/http/reply.ts';

const PATH = '/realms/{realm}/broker/{provider}/token';

/** Unlike in Keycloak, an account may hold several identities of one provider. Unless one is named, the newest. */
function linkAt(account: Account, providerId: string, linkId: string | undefined): Link {
  const link = linksOf(account).findLast((one) => one.provider === providerId && (linkId ?? one.id) === one.id);
  if (!link) throw new Refusal('invalid_request', 'The account has no such identity at this provider. Link one first.');
  return link;
}

export const handler = endpoint({
  path: PATH,
  aliases: [`/auth${PATH}`],
  permissions: ['upstream:read', 'audit:append', 'secret:hashing'],
  GET: operation({
    summary: "Read the provider's stored token response; needs the scope `account`",
    caller: user,
    params: z.object({ provider: text(128) }),
    query: z.object({ identity_id: z.optional(id()) }),
    returns: { 200: 'application/json' },
    async handle({ caller, params: { provider }, query }) {
      const link = linkAt(caller.account, storingProvider(provider).id, query.identity_id);
      const tokens = await readTokenResponse(caller, link);
      if (!tokens) throw new Refusal('not_found', 'No tokens are stored for this identity yet. Link it again.');
      return document('application/json', JSON.stringify(tokens));
    },
  }),
});
