import * as z from 'zod/mini';
import { type Account, type Link, linksOf } from '../../shared/accounts/account.ts';
import { readTokens } from '../../shared/accounts/provider-tokens.ts';
import { Refusal } from '../../shared/base/refusal.ts';
import { findProvider } from '../../shared/config/settings.ts';
import { anyPerson } from '../../shared/http/callers.ts';
import { endpoint, operation } from '../../shared/http/endpoint.ts';
import { id, text } from '../../shared/http/fields.ts';
import { document } from '../../shared/http/reply.ts';
import { requireScope } from '../../shared/sessions/caller.ts';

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
  permissions: ['upstream:read', 'secret:hashing'],
  GET: operation({
    summary: "Read the provider's stored token response; needs the scope `account`",
    caller: anyPerson,
    params: z.object({ provider: text(128) }),
    query: z.object({ identity_id: z.optional(id()) }),
    returns: { 200: 'application/json' },
    async handle({ caller, params: { provider }, query }) {
      requireScope(caller, 'account');
      if (!findProvider(provider)?.storeTokens) {
        throw new Refusal('invalid_provider', 'No enabled provider of that name has STORE_TOKENS set.');
      }
      const tokens = await readTokens(caller.account.id, linkAt(caller.account, provider, query.identity_id));
      if (!tokens) throw new Refusal('not_found', 'No tokens are stored for this identity yet. Link it again.');
      return document('application/json', tokens);
    },
  }),
});
