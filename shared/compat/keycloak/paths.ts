/** Keycloak's clients find an endpoint by this path, under any realm. */
export function keycloakPath(name: string): string {
  return `/realms/{realm}/protocol/openid-connect/${name}`;
}

/** Keycloak grants these two without being asked, so keycloak-js asks for `openid` alone. */
export function scopeAt(path: string, scope: string | undefined): string | undefined {
  return scope && path.startsWith('/realms/') ? `${scope} profile email` : scope;
}
