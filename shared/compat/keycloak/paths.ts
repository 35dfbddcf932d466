/** A path under any realm, with and without the `/auth` that Keycloak had before version 17. */
export function realmPaths(path: string): [string, string] {
  return [`/realms/{realm}/${path}`, `/auth/realms/{realm}/${path}`];
}

/** Keycloak's clients find the OpenID Connect endpoints by these paths. */
export function keycloakPaths(...names: string[]): string[] {
  return names.flatMap((name) => realmPaths(`protocol/openid-connect/${name}`));
}

/** Keycloak grants these two without being asked, so keycloak-js asks for `openid` alone. */
export function scopeAt(path: string, scope: string | undefined): string | undefined {
  return scope && /^(\/auth)?\/realms\//.test(path) ? `${scope} profile email` : scope;
}
