import * as z from 'zod/mini';
import { linksOf, requireLink } from '../../../shared/accounts/account.ts';
import { expiryOf } from '../../../shared/accounts/token-choice.ts';
import { readLiveTokens } from '../../../shared/accounts/token-renewal.ts';
import { isoOrNull } from '../../../shared/base/time.ts';
import { tokenRule } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { id } from '../../../shared/http/fields.ts';
import { json } from '../../../shared/http/reply.ts';
import { accessTokenOf } from '../../../shared/providers/tokens.ts';
import { PROVIDER_TOKENS_SCOPE } from '../../../shared/sessions/scopes.ts';

export const handler = endpoint({
  path: '/me/identities/{id}/token',
  permissions: ['upstream:read', 'upstream:write', 'audit:append', 'secret:hashing', 'secret:settings'],
  GET: operation({
    summary: "Get a live access token for an identity's provider, refreshed there if it is due",
    caller: tokenRule({
      name: 'provider-tokens',
      description: "A person's token with the scope `account` or `provider_tokens`.",
      audience: 'issuer',
      scopes: [PROVIDER_TOKENS_SCOPE, 'account'],
    }),
    params: z.object({ id: id() }),
    returns: { 200: z.object({ access_token: z.string(), expires_at: z.nullable(z.string()), scope: z.string() }) },
    async handle({ caller, params }) {
      // A client with only `provider_tokens` cannot list identities, so a provider's id names the newest one there.
      const newest = linksOf(caller.account).findLast(({ provider }) => provider === params.id);
      const tokens = await readLiveTokens(caller, newest ?? requireLink(caller.account, params.id));
      return json(200, {
        access_token: accessTokenOf(tokens) ?? '',
        expires_at: isoOrNull(expiryOf(tokens)),
        scope: tokens.scope.join(' '),
      });
    },
  }),
});
