import type { ClientSettings } from './client-settings.ts';
import { CLIENT } from './schema/client.ts';
import { findGroups, keepSecret, read, refuse, refuseDuplicates, type Source } from './source.ts';

export function loadClients(source: Source): ClientSettings[] {
  const clients = findGroups(source, 'OAUTH_CLIENTS_', CLIENT).map(({ id: typed, prefix }) => {
    const given = read(source, CLIENT, [prefix]);
    const id = given.ID ?? typed.toLowerCase();
    if (!CLIENT.ID.value.parse(id, source))
      refuse(source, `${prefix}*`, `expected an id of ${CLIENT.ID.value.expected}`);
    if (!given.SECRET && given.REDIRECT_URIS.length === 0)
      refuse(source, `${prefix}REDIRECT_URIS`, 'required of a client without a SECRET');
    return {
      id,
      name: given.NAME ?? id,
      secret: keepSecret(source, given.SECRET),
      redirectUris: given.REDIRECT_URIS,
      postLogoutRedirectUris: given.POST_LOGOUT_REDIRECT_URIS,
      backchannelLogoutUri: given.BACKCHANNEL_LOGOUT_URI,
      scopes: given.SCOPES,
      audience: given.AUDIENCE,
      refreshRetry: given.REFRESH_RETRY,
      resources: given.RESOURCES,
    };
  });
  refuseDuplicates(source, 'OAUTH_CLIENTS_*', clients);
  return clients;
}
