// What TMI's web client does, request by request, with the settings of a TMI deployment.
import { afterAll, describe, expect, test } from 'vitest';
import { expectError, pkce, unique, withQuery } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';

const UX = 'http://localhost:4200';
const CALLBACK = `${UX}/oauth2/callback`;
const LINK_CALLBACK = `${UX}/oauth2/link/callback`;

const server = await startSelfsame({
  TMI_API_DIALECT: 'tmi-1.8',
  TMI_CORS_ALLOWED_ORIGINS: UX,
  TMI_OAUTH_CLIENT_CALLBACK_ALLOWLIST: `${CALLBACK},${LINK_CALLBACK}`,
  TMI_BRAND_NAME: 'Example Org',
});
afterAll(server.stop);

const time = expect.stringMatching(/^\d{4}-.*Z$/);

/** It holds cookies, and never looks at a token. */
async function webClient(name = unique(), state = 'e30=') {
  const browser = server.browser();
  const headers = {
    origin: UX,
    accept: 'application/json, text/plain, */*',
    'cache-control': 'no-cache',
    pragma: 'no-cache',
  };
  const xhr = (method, path, json) => browser.request(path, { method, json, headers, from: UX });
  const { verifier: code_verifier, query } = pkce();
  const trip = { client_callback: CALLBACK, ...query };
  function exchange({ location }) {
    const code = location.searchParams.get('code');
    const json = { grant_type: 'authorization_code', code, code_verifier, redirect_uri: CALLBACK };
    return xhr('POST', '/oauth2/token?idp=tmi', json);
  }
  const startLink = (subject) =>
    xhr(
      'POST',
      withQuery('/me/identities/link/start', { idp: 'tmi-b', client_callback: LINK_CALLBACK, login_hint: subject }),
      {},
    );
  const stage = async (subject) => (await browser.open((await startLink(subject)).json.authorization_url)).location;

  const { providers } = (await xhr('GET', '/oauth2/providers')).json;
  const rest = new URLSearchParams({ ...trip, scope: 'openid profile email', login_hint: name });
  const back = await browser.open(`${providers.find(({ id }) => id === 'tmi').auth_url}&state=${state}&${rest}`, {
    from: UX,
  });
  return {
    ...{ browser, xhr, exchange, startLink, stage, back },
    tokens: await exchange(back),
    stepUpUrl: `${withQuery('/oauth2/step_up', trip)}&state=${state}`,
    pending: async (subject) => (await stage(subject)).searchParams.get('link_pending'),
    confirm: (token) => xhr('POST', '/me/identities/link/confirm', { token }),
  };
}

describe("TMI's web client", () => {
  test('signs in with no client_id, redirect_uri or response_type, and reads /me by cookie', async () => {
    const { back, tokens, xhr } = await webClient('alice');
    expect(back.location.href.split('?')[0]).toBe(CALLBACK);
    expect(tokens.json.expires_in).toBe(3600);
    expect((await xhr('GET', '/me')).json).toMatchObject({
      principal_type: 'user',
      provider: 'tmi',
      provider_id: 'alice',
      display_name: 'Alice (TMI User)',
      email: 'alice@tmi.local',
      is_admin: false,
      is_security_reviewer: false,
      groups: expect.any(Array),
    });
  });

  test('gets back the base64 state that it sent unescaped', async () => {
    const state = Buffer.from('{"returnUrl":"/a>>>b???"}').toString('base64');
    expect(state).toContain('+');
    const { back, browser, stepUpUrl } = await webClient(unique(), state);
    expect(back.location.searchParams.get('state')).toBe(state);
    expect((await browser.open(stepUpUrl, { from: UX })).location.searchParams.get('state')).toBe(state);
  });

  test('may send its cache headers and cookies across origins, and read the challenge', async () => {
    const { headers } = await server.fetch('/me', { method: 'OPTIONS', headers: { origin: UX } });
    expect(headers.get('access-control-allow-headers').split(', ')).toEqual(
      expect.arrayContaining(['Cache-Control', 'Pragma']),
    );
    const refused = await server.fetch('/me', { headers: { origin: UX } });
    for (const each of [headers, refused.headers]) {
      expect([each.get('access-control-allow-origin'), each.get('access-control-allow-credentials')]).toEqual([
        UX,
        'true',
      ]);
    }
    expect(refused.headers.get('access-control-expose-headers').split(', ')).toContain('WWW-Authenticate');
  });

  test('finds the server connected, and so logs out, with no body', async () => {
    const { xhr } = await webClient();
    expect((await xhr('GET', '/')).json).toMatchObject({
      status: { code: 'ok', time },
      service: { build: expect.stringMatching(/^\d+\.\d+\.\d+/) },
    });
    expect((await xhr('POST', '/me/logout')).status).toBe(204);
    expect((await xhr('GET', '/me')).status).toBe(401);
  });

  test('reads the features and the brand from /config, before signing in', async () => {
    expect(await (await server.fetch('/config')).json()).toEqual({
      features: { saml_enabled: false, websocket_enabled: true, webhooks_enabled: false },
      operator: { name: 'Example Org' },
      ui: { default_theme: 'auto', organization_name: 'Example Org' },
    });
  });

  test('answers a 401 with one refresh of {}, which works until the session has ended', async () => {
    const { xhr } = await webClient();
    advanceClock(3601);
    expect((await xhr('GET', '/me')).status).toBe(401);
    expect((await xhr('POST', '/oauth2/refresh', {})).json.expires_in).toBe(3600);
    expect((await xhr('DELETE', '/me/sessions')).status).toBe(204);
    expect([(await xhr('GET', '/me')).status, (await xhr('POST', '/oauth2/refresh', {})).status]).toEqual([401, 400]);
  });

  test.each(['XHR', 'navigation'])('steps up by %s when it is challenged', async (way) => {
    const { xhr, browser, exchange, startLink, stepUpUrl } = await webClient();
    advanceClock(301);
    const challenged = await startLink(unique());
    expectError(challenged, 401, 'insufficient_user_authentication');
    expect(challenged.headers.get('www-authenticate')).toMatch(/error="insufficient_user_authentication".*max_age=300/);
    const asked = way === 'XHR' ? (await xhr('GET', stepUpUrl)).json : undefined;
    if (asked) expect(asked).toEqual({ result: 'step_up_redirect', redirect_url: expect.any(String) });
    await exchange(await browser.open(asked?.redirect_url ?? stepUpUrl, { from: UX }));
    expect((await startLink(unique())).status).toBe(200);
  });
});

describe('the link routes', () => {
  test('have the shapes of 1.8, from start to unlink', async () => {
    const { xhr, startLink, stage, confirm } = await webClient('mira');
    expect((await startLink('ignored')).json).toEqual({
      link_state: expect.any(String),
      authorization_url: expect.any(String),
      expires_at: time,
    });
    const back = await stage('long-subject');
    const token = back.searchParams.get('link_pending');
    expect(back.href).toBe(`${LINK_CALLBACK}?link_pending=${token}`);

    const shown = {
      provider: 'tmi-b',
      provider_user_id: 'long-sub…',
      email: 'long-subject@tmi.local',
      name: 'Long-subject (TMI User)',
    };
    const account = { provider: 'tmi', email: 'mira@tmi.local' };
    expect((await xhr('GET', `/me/identities/link/pending/${token}`)).json).toEqual({ pending: shown, account });
    const { status, json: linked } = await confirm(token);
    expect([status, linked]).toEqual([201, { id: expect.any(String), ...shown, linked_at: time }]);
    expect((await xhr('GET', '/me/identities')).json).toEqual({
      primary: { id: expect.any(String), ...account, name: 'Mira (TMI User)' },
      linked: [linked],
    });
    expect((await xhr('DELETE', `/me/identities/${linked.id}`)).status).toBe(204);
    expectError(await xhr('DELETE', `/me/identities/${linked.id}`), 404, 'not_found');
  });

  test('name a taken identity in both error and error_code, and at the callback', async () => {
    const [first, second, subject] = [await webClient(), await webClient(), unique()];
    const late = await second.pending(subject);
    await first.confirm(await first.pending(subject));
    const error = 'identity_already_bound';
    expect(await second.confirm(late)).toMatchObject({ status: 409, json: { error, error_code: error } });
    expect((await second.stage(subject)).searchParams.get('error')).toBe(error);
  });

  test("answer 404 for a used, unknown or another user's token, and the last still dies of it", async () => {
    const [own, other] = [await webClient(), await webClient()];
    const [used, leaked] = [await own.pending(unique()), await own.pending(unique())];
    await own.confirm(used);
    for (const [client, token] of [
      [own, used],
      [own, 'unknown'],
      [other, leaked],
      [own, leaked],
    ]) {
      expectError(await client.confirm(token), 404, 'not_found');
      expectError(await client.xhr('GET', `/me/identities/link/pending/${token}`), 404, 'not_found');
    }
  });
});
