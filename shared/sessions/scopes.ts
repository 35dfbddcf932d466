import type { ClientSettings } from '../config/client-settings.ts';
import { findClient, issuer } from '../config/settings.ts';

export const STANDARD_SCOPES = ['openid', 'profile', 'email', 'groups', 'offline_access'];

/** Rights over the account and over the deployment. A client that has them is given them without asking. */
export const MANAGEMENT_SCOPES = ['account', 'admin'];

/** Lets a token link and unlink e-mail identities, under the name that LFX's services ask for. */
export const IDENTITIES_SCOPE = 'update:current_user_identities';

/** Lets a token read the access tokens of the person's providers, and nothing else of the account. */
export const PROVIDER_TOKENS_SCOPE = 'provider_tokens';

const DEFAULT_SCOPE = 'openid profile email';

/** GitHub's scope, which Grafana asks of any server unless it is told otherwise. It wants to know who the person is. */
const DEFAULT_SCOPE_ALIAS = 'user:email';

/** What a client is given for what it asked. Scopes that it may not have are left out (RFC 6749 §3.3). */
export function grantedScope(client: ClientSettings | undefined, requested = DEFAULT_SCOPE): string[] {
  const listed = client?.scopes ?? MANAGEMENT_SCOPES;
  const own = listed.filter((scope) => scope !== IDENTITIES_SCOPE);
  const allowed = [...STANDARD_SCOPES, ...own, ...(listed.includes('account') ? [IDENTITIES_SCOPE] : [])];
  const isAlias = (scope: string): boolean => !!client && scope === DEFAULT_SCOPE_ALIAS && !listed.includes(scope);
  const asked = requested
    .split(' ')
    .flatMap((scope) => (isAlias(scope) ? DEFAULT_SCOPE.split(' ') : scope))
    .filter((scope) => allowed.includes(scope));
  const unasked = [...MANAGEMENT_SCOPES, PROVIDER_TOKENS_SCOPE].filter((scope) => listed.includes(scope));
  return [...new Set([...asked, ...unasked])];
}

/** A grant's scope as today's settings allow it, so that taking a scope from a client needs no sign-out. */
export function currentScope(clientId: string | undefined, scope: string[]): string[] {
  if (clientId === undefined) return scope;
  const client = findClient(clientId);
  const allowed = client ? grantedScope(client, scope.join(' ')) : [];
  return scope.filter((name) => allowed.includes(name));
}

export function audienceOf(clientId: string | undefined): string[] {
  const audience = clientId === undefined ? [] : (findClient(clientId)?.audience ?? []);
  return audience.length > 0 ? audience : [issuer()];
}
