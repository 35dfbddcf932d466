import type { ApiSettings } from './client-settings.ts';
import { findClient, issuer, settings } from './settings.ts';
import { isThirdParty } from './third-parties.ts';

/** Clients differ in the case of a host, and in whether they end a URL with a slash. */
export function canonicalResource(url: string): string {
  return (URL.parse(url)?.href ?? url).replace(/\/$/, '');
}

export function findApi(resource: string | undefined): ApiSettings | undefined {
  if (resource === undefined) return undefined;
  const wanted = canonicalResource(resource);
  return settings().apis.find(({ url }) => canonicalResource(url) === wanted);
}

/** Whether a client may have tokens for an API. The default client and credentials have no AUDIENCE, so they may not. */
export function isOpenTo(api: ApiSettings, clientId: string | undefined): boolean {
  const url = canonicalResource(api.url);
  const isListed = findClient(clientId ?? '')?.audience.some((one) => canonicalResource(one) === url) ?? false;
  // The issuer is the audience of every first party that names none.
  return isThirdParty(clientId) ? (isListed || api.thirdParty) && url !== issuer() : isListed;
}
