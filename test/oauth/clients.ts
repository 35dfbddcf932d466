// Registered clients, for the tests that play them.
import * as oidc from 'openid-client';

export const BACK = 'https://client.example/back';

const withPrefix = (prefix, fields) =>
  Object.fromEntries(Object.entries(fields).map(([name, value]) => [`${prefix.toUpperCase()}_${name}`, value]));

export const clientEnv = (id, fields = {}) => withPrefix(`OAUTH_CLIENTS_${id}`, { REDIRECT_URIS: BACK, ...fields });

export const apiEnv = (id, fields) => withPrefix(`OAUTH_APIS_${id}`, fields);

export function discover(server, id, authentication = oidc.None()) {
  const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
  return oidc.discovery(new URL(server.url), id, undefined, authentication, { execute });
}

/** What a page sends to the client: by query, by fragment or by form. */
export function answerOf({ location, text }) {
  if (location) return Object.fromEntries(new URLSearchParams(location.hash.slice(1) || location.search));
  if (!text.includes(`action="${BACK}"`)) throw new Error(`The client is sent nothing: ${text.slice(-600)}`);
  return Object.fromEntries([...text.matchAll(/name="(\w+)" value="([^"]*)"/g)].map(([, ...pair]) => pair));
}

/** Makes a race certain: no write that mentions `text` goes ahead until `count` requests have come to one. Returns the undo. */
export function holdWrites(server, text, count) {
  const [all, waiting] = [Promise.withResolvers(), new Set()];
  return server.intercept(async (made, proceed) => {
    if (JSON.stringify(made.input).includes(text)) {
      if (waiting.add(made.invocation?.requestId).size === count) all.resolve();
      await all.promise;
    }
    return proceed();
  });
}
