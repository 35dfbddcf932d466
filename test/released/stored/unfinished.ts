// Leaves one of each short-lived thing unfinished, as a deployment has them when it is updated, and collects what the
// table, the secrets and the people then hold. The keys are made for this run, and open nothing else.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { marshall } from '@aws-sdk/util-dynamodb';
import { CALLBACK, call, Person, pkce, signedIn, withQuery } from '../../support/person.ts';
import { startSite } from './site.ts';

const SETTINGS = { OAUTH_CLIENTS_APP_REDIRECT_URIS: CALLBACK };

const cookiesOf = ({ browser }, server): string =>
  browser.jar
    .getCookiesSync(server.url)
    .filter(({ key }) => key.includes('selfsame_'))
    .map((cookie) => cookie.cookieString())
    .join('; ');

async function session(server) {
  const person = await signedIn(server, 'tmi', 'stays');
  const { verifier, query } = pkce();
  const client = { client_id: 'app', redirect_uri: CALLBACK };
  const asked = { ...client, ...query, response_type: 'code', scope: 'openid' };
  const { location } = await person.browser.request(withQuery('/oauth2/authorize', asked));
  const code = location.searchParams.get('code');
  const form = { ...client, grant_type: 'authorization_code', code, code_verifier: verifier };
  const registered = (await call(server, 'POST', '/oauth2/token', { form })).json;
  const spent = person.tokens.refresh_token;
  await person.refresh();
  return {
    accountId: person.claims.account_id,
    cookies: cookiesOf(person, server),
    registeredAccessToken: registered.access_token,
    refreshToken: person.tokens.refresh_token,
    spentRefreshToken: spent,
    registeredRefreshToken: registered.refresh_token,
  };
}

async function flow(server) {
  const person = new Person(server);
  const { verifier, query } = pkce();
  const asked = { idp: 'corp', client_callback: CALLBACK, state: 'kept', ...query };
  const { location } = await person.browser.request(withQuery('/oauth2/authorize', asked));
  return { atProvider: location.pathname + location.search, cookies: cookiesOf(person, server), verifier };
}

async function code(server) {
  const { code, verifier } = await new Person(server).authorize('tmi', 'redeems');
  return { code, verifier };
}

async function pendingLink(server) {
  const person = await signedIn(server, 'tmi', 'links');
  const { pending_token: token } = await person.stageLink('tmi-b', 'linked');
  return { accountId: person.claims.account_id, accessToken: person.token, token };
}

async function invite(server) {
  const admin = await signedIn(server, 'tmi', 'admin');
  await admin.api('POST', '/admin/tenants', { id: 'acme', name: 'Acme' });
  return (await admin.api('POST', '/tenants/acme/invites', { role: 'admin' })).json.invite;
}

async function providerTokens(server, upstream) {
  const person = await signedIn(server, 'tmi', 'reads');
  await person.link({ id: 'corp', signIn: (url, sub) => upstream.answer(url, { claims: { sub } }) }, 'reads');
  const { access_token: issued } = (await person.api('GET', '/realms/any/broker/corp/token')).json;
  return { accessToken: person.token, issued };
}

export async function leaveUnfinished() {
  const { server, upstream, stop } = await startSite(SETTINGS);
  try {
    const held = {
      session: await session(server),
      flow: await flow(server),
      code: await code(server),
      pendingLink: await pendingLink(server),
      invite: await invite(server),
      providerTokens: await providerTokens(server, upstream),
    };
    await server.drain();
    const items = (await server.table.items()).filter(({ pk }) => !pk.startsWith('audit#'));
    return {
      at: Date.now(),
      settings: SETTINGS,
      secrets: JSON.parse(readFileSync(join(server.local.dataDir, 'secrets.json'), 'utf8')),
      ...held,
      // In DynamoDB's own notation, because JSON has no sets.
      ...Object.fromEntries(items.map((item) => [`item ${item.pk} ${item.sk}`, marshall(item)])),
    };
  } finally {
    await stop();
  }
}
