// What the OpenAPI document cannot say, seen on a running server in each dialect: the claims of each kind of token,
// which side of a union the dialect answers with, and the events on the bus.
import { decodeJwt } from 'jose';
import { CALLBACK, call, Person, pkce, signedIn, withQuery } from '../../support/person.ts';
import { startSelfsame } from '../../support/server.ts';
import { providerEnv } from '../../support/upstream.ts';
import { startScriptedProviders } from '../../support/upstream-scripted.ts';
import { type Fields, literal, shapeOfValue } from '../shape.ts';

const DIALECTS = { default: {}, 'tmi-1.8': { SELFSAME_API_DIALECT: 'tmi-1.8' } };

/** With every fact that can become a claim. */
const ADA = {
  sub: 'ada',
  email: 'ada@example.com',
  email_verified: true,
  name: 'Ada Lovelace',
  given_name: 'Ada',
  family_name: 'Lovelace',
  preferred_username: 'ada',
  picture: 'https://example.com/ada.png',
  groups: ['engines'],
};
const IN_MANY_GROUPS = { sub: 'busy', groups: Array.from({ length: 100 }, (_, index) => `${index}`.padEnd(40, 'g')) };

async function registeredTokens(server, { browser }) {
  const { verifier, query } = pkce();
  const client = { client_id: 'app', redirect_uri: CALLBACK };
  const asked = { ...client, ...query, response_type: 'code', scope: 'openid profile email account', nonce: 'n' };
  const { location } = await browser.open(withQuery('/oauth2/authorize', asked));
  const code = location.searchParams.get('code');
  const form = { ...client, grant_type: 'authorization_code', code, code_verifier: verifier };
  return (await call(server, 'POST', '/oauth2/token', { form })).json;
}

async function claims(server, upstream) {
  const corp = { id: 'corp', signIn: (url, person) => upstream.answer(url, { claims: person }) };
  const person = await signedIn(server, corp, ADA);
  const registered = await registeredTokens(server, person);
  const machine = (await (await person.credential()).token()).json;
  return {
    'access token': person.claims,
    'access token with too many groups': (await signedIn(server, corp, IN_MANY_GROUPS)).claims,
    'access token of a registered client': decodeJwt(registered.access_token),
    'ID token': decodeJwt(registered.id_token),
    'machine token': decodeJwt(machine.access_token),
    userinfo: (await person.api('GET', '/oauth2/userinfo')).json,
  };
}

async function linkReplies(server) {
  const person = await new Person(server).signIn('tmi', 'linker');
  const started = await person.startLink('tmi-b', 'linked');
  const { location } = await person.visit(started.json.authorize_url ?? started.json.authorization_url, 'tmi-b');
  const callback = Object.fromEntries(location.searchParams);
  const token = callback.pending_token ?? callback.link_pending;
  const replies = {
    'link start': started,
    'pending link': await person.api('GET', `/me/identities/link/pending/${token}`),
    'link confirm': await person.confirm(token),
    'spent link confirm': await person.confirm(token),
    identities: await person.api('GET', '/me/identities'),
  };
  replies.unlink = await person.api('DELETE', `/me/identities/${replies.identities.json.linked[0].id}`);
  const byStatus = Object.entries(replies).map(([name, { status, json }]) => [name, { [status]: json ?? {} }]);
  return { 'link callback': callback, ...Object.fromEntries(byStatus) };
}

async function messagesIn(dialect: string, upstream): Promise<Fields> {
  const env = {
    ...DIALECTS[dialect],
    ...providerEnv('OAUTH', 'corp', upstream.byIssuer('corp')),
    OAUTH_CLIENTS_APP_REDIRECT_URIS: CALLBACK,
    OAUTH_CLIENTS_APP_SCOPES: 'account',
    SELFSAME_JWT_SIGNING_METHOD: 'ES256',
  };
  const server = await startSelfsame(env, { inMemory: true });
  try {
    const shapes = shapeOfValue({ ...(await claims(server, upstream)), ...(await linkReplies(server)) }) as Fields;
    await server.drain();
    // In order of name, because the bus keeps none.
    const events = server.events.toSorted((a, b) => a['detail-type'].localeCompare(b['detail-type']));
    for (const { 'detail-type': type, source, detail } of events) {
      const fields = shapeOfValue(detail) as Fields;
      shapes[`event ${type}`] = { source: literal(source), detail: { ...fields, action: literal(detail.action) } };
    }
    return Object.fromEntries(Object.entries(shapes).map(([name, shape]) => [`${dialect}: ${name}`, shape]));
  } finally {
    await server.stop();
  }
}

export async function messages(): Promise<Fields> {
  const upstream = await startScriptedProviders();
  const shapes: Fields = {};
  try {
    for (const dialect of Object.keys(DIALECTS)) Object.assign(shapes, await messagesIn(dialect, upstream));
    return shapes;
  } finally {
    await upstream.stop();
  }
}
