import { canonicalResource } from './apis.ts';
import type { ApiSettings } from './client-settings.ts';
import { refuseFirstPartyScopes } from './load-clients.ts';
import { API } from './schema/api.ts';
import { findGroups, read, refuse, type Source } from './source.ts';

export function loadApis(source: Source): ApiSettings[] {
  const urls = new Set<string>();
  return findGroups(source, 'OAUTH_APIS_', API).map(({ id: typed, prefix }) => {
    const { URL: url = '', NAME, SCOPES: scopes, THIRD_PARTY: thirdParty } = read(source, API, [prefix]);
    if (!url) refuse(source, `${prefix}URL`, 'required of an API');
    else if (urls.has(canonicalResource(url))) refuse(source, `${prefix}URL`, 'another API has this URL');
    urls.add(canonicalResource(url));
    refuseFirstPartyScopes(source, `${prefix}SCOPES`, scopes);
    const id = typed.toLowerCase();
    return { id, name: NAME ?? id, url, scopes, thirdParty };
  });
}
