// RFC 8707: `resource` names the one API that a token is for.
import { Refusal } from '../base/refusal.ts';
import { findApi, isOpenTo } from '../config/apis.ts';
import type { ClientSettings } from '../config/client-settings.ts';
import { isThirdParty } from '../config/third-parties.ts';
import { grantedScope, thirdPartyScope } from '../sessions/scopes.ts';
import type { Grant } from '../sessions/session.ts';

/** The URL of the API that `resource` names. A first party's other values are ignored, as some libraries always send one. */
export function targetOf(clientId: string | undefined, resource: string | undefined): string | undefined {
  const api = findApi(resource);
  if (api && isOpenTo(api, clientId)) return api.url;
  if (resource === undefined || (!api && !isThirdParty(clientId))) return undefined;
  throw new Refusal('invalid_target', 'resource names no API that is open to this client.');
}

/** What a client is to be given for the `scope` and `resource` of its request. */
export function accessFor(
  client: ClientSettings | undefined,
  asked: { scope?: string; resource?: string },
): Pick<Grant, 'clientId' | 'scope' | 'resource'> {
  const resource = targetOf(client?.id, asked.resource);
  const scope = client?.thirdParty
    ? thirdPartyScope(client.id, resource, asked.scope)
    : grantedScope(client, asked.scope);
  return { clientId: client?.id, scope, resource };
}

/** At the token endpoint (§2.2): a grant for one API stays there, and a first party may narrow a token from any other grant. */
export function targetWithin(
  { clientId, resource: granted }: Pick<Grant, 'clientId' | 'resource'>,
  resource: string | undefined,
): string | undefined {
  const asked = targetOf(clientId, resource);
  if (asked === undefined) return granted;
  if (granted === undefined ? !isThirdParty(clientId) : findApi(granted)?.url === asked) return asked;
  throw new Refusal(
    'invalid_target',
    'resource is not the API that this grant is for. Sign in again, and name it there.',
  );
}
