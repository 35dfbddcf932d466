// Providers on loopback that say whatever a test scripts, quirks and lies included. Each lives under /<id>.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { close, listen } from './upstream.ts';

export const SCRIPTED_CLIENT = { CLIENT_ID: 'client', CLIENT_SECRET: 'scripted-secret' };

export async function signingKey(kid) {
  const { privateKey, publicKey } = await generateKeyPair('ES256');
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } };
}

/** A reply other than 200 with JSON. */
export function raw(status, body = '', headers = {}) {
  return (response) => response.writeHead(status, headers).end(body);
}

export async function startScriptedProviders() {
  const server = createServer();
  const origin = await listen(server);
  const keys = [await signingKey('first')];
  const scripts = new Map();
  const requests = [];
  /** By path: replaces a discovery document or a key set. */
  const documents = {};

  /** By refresh token: the reply to it. */
  const refreshes = new Map();

  function usual(id, endpoint, { form, headers }) {
    const issuer = `${origin}/${id}`;
    if (endpoint === 'jwks') return { keys: keys.map(({ jwk }) => jwk) };
    if (endpoint === '.well-known/openid-configuration') {
      return {
        issuer,
        authorization_endpoint: `${issuer}/authorize`,
        token_endpoint: `${issuer}/token`,
        jwks_uri: `${issuer}/jwks`,
        userinfo_endpoint: `${issuer}/user`,
      };
    }
    const script = scripts.get(form.get('code') ?? headers.authorization?.split(' ')[1]);
    if (form.has('refresh_token'))
      return refreshes.get(form.get('refresh_token')) ?? raw(400, '{"error":"invalid_grant"}');
    return script ? (script[endpoint] ?? raw(404)) : raw(400, '{"error":"invalid_grant"}');
  }

  server.on('request', async (request, response) => {
    const seen = { path: request.url, headers: request.headers, form: new URLSearchParams(await text(request)) };
    requests.push(seen);
    if (!request.headers['user-agent']) return raw(403, 'Request forbidden by administrative rules.')(response);
    const [, id, endpoint] = /^\/([^/]*)\/?(.*)/.exec(request.url);
    const reply = documents[request.url] ?? usual(id, endpoint, seen);
    return typeof reply === 'function' ? reply(response, seen) : response.end(JSON.stringify(reply));
  });

  /**
   * Scripts the answer to an authorization request, and resolves to its callback URL. `claims` go in an ID token signed
   * with `key`, or by `sign`; `token`, `user` and `user/emails` are replies; `params` are added to the callback.
   * `issued` is laid over the usual token response, and `encode` makes the reply from that.
   */
  async function answer(authorizationUrl, { claims, key = keys[0], sign, params, issued, encode, ...replies }) {
    const { pathname, searchParams: asked } = new URL(authorizationUrl);
    const code = randomUUID();
    const iat = Math.floor(Date.now() / 1000);
    const iss = origin + pathname.replace(/\/authorize$/, '');
    const payload = { iss, aud: asked.get('client_id'), nonce: asked.get('nonce'), iat, exp: iat + 600, ...claims };
    const signed = () => new SignJWT(payload).setProtectedHeader({ alg: 'ES256', kid: key.kid }).sign(key.privateKey);
    const token = { access_token: code, token_type: 'bearer', id_token: claims && (await (sign ?? signed)(payload)) };
    Object.assign(token, issued);
    scripts.set(code, { token: encode?.(token) ?? token, user: { sub: claims?.sub }, ...replies });
    return `${asked.get('redirect_uri')}?${new URLSearchParams({ code, state: asked.get('state'), ...params })}`;
  }

  return {
    origin,
    keys,
    documents,
    refreshes,
    requests,
    answer,
    /** Settings that put a provider's endpoints here: by discovery, or one by one. */
    byIssuer: (id) => ({ ...SCRIPTED_CLIENT, ISSUER: `${origin}/${id}` }),
    byUrls: (id, ...names) => {
      const paths = { AUTHORIZATION_URL: 'authorize', TOKEN_URL: 'token', JWKS_URL: 'jwks', USERINFO_URL: 'user' };
      const urls = ['AUTHORIZATION_URL', 'TOKEN_URL', ...names].map((name) => [name, `${origin}/${id}/${paths[name]}`]);
      return { ...SCRIPTED_CLIENT, ...Object.fromEntries(urls) };
    },
    stop: () => close(server),
  };
}
