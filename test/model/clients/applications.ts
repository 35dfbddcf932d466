// What applications try with the tokens that they hold, within their scopes and audiences and beyond them.
import { CLIENTS } from '../cast.ts';
import { linksIn } from '../standing.ts';
import { asAdmin } from './admin.ts';
import { type Client, required } from './client.ts';
import { linkByApi } from './linking.ts';
import { CALLBACK, credentialsOf, freshLogin, signIn, singleSignOn, someLogin } from './sign-in.ts';
import type { Login } from './world.ts';

export type Bearer = Pick<Login, 'token' | 'as'>;

const PLAIN_CLIENTS = Object.keys(CLIENTS).filter((id) => !CLIENTS[id].signs && !CLIENTS[id].thirdParty);

/** The person's login at some registered client, which they sign in to if they must. */
async function loginAt(client: Client, clientId = client.oneOf(...PLAIN_CLIENTS)): Promise<Login> {
  const login = await someLogin(client);
  const held = client.world.logins.findLast(
    ({ as, over }) => !over && as.clientId === clientId && as.sessionId === login.as.sessionId,
  );
  return held ?? singleSignOn(client, login, clientId);
}

/** A token of the person's, at any client, or a credential's. */
export async function someBearer(client: Client): Promise<Bearer> {
  const { machineTokens } = client.world;
  if (machineTokens.length > 0 && client.oneIn(5)) return client.pick(machineTokens);
  return client.oneIn(3) ? loginAt(client) : someLogin(client);
}

export async function readStoredTokens(client: Client, bearer?: Bearer): Promise<void> {
  const { token, as } = bearer ?? (await someBearer(client));
  const account = client.world.journal.stored('account').find(({ id }) => id === as.accountId);
  const linked = linksIn(account).filter(({ provider }) => provider === 'corp' || provider === 'acme');
  const { provider } = client.oneOf(...linked, ...linked, { provider: 'corp' });
  await client.send({
    name: 'read stored tokens',
    url: `/realms/main/broker/${provider}/token`,
    reads: provider,
    token,
    as,
  });
}

export async function signInWithoutPkce(client: Client): Promise<void> {
  await singleSignOn(client, await someLogin(client), 'blog');
}

export async function askForIdToken(client: Client): Promise<void> {
  const { device } = client.oneIn(3) ? client.pick(client.world.logins) : await someLogin(client);
  const asked = { response_type: 'id_token', response_mode: 'form_post', scope: 'openid', nonce: 'n', prompt: 'none' };
  const query = { client_id: 'blog', redirect_uri: CALLBACK, ...asked };
  await client.send({ name: 'ask for an ID token', url: '/oauth2/authorize', query, device, as: device.authority });
}

export async function overreach(client: Client): Promise<void> {
  const { token, as } = await loginAt(client);
  const url = client.oneOf('/me', '/me/identities', '/me/tenants', '/tenants/acme/members', '/admin/conflicts');
  await client.send({ name: "use a client's token", url, token, as });
}

/** The client is the token's own or another, and knows its secret or does not. */
function someCaller(client: Client, login: Login) {
  const clientId = client.oneOf('shop', 'blog');
  const knowsSecret = !client.oneIn(4);
  const form = { ...credentialsOf(clientId), ...(!knowsSecret && { client_secret: 'a-guess-at-the-secret' }) };
  return { form, knowsSecret, isOwn: knowsSecret && clientId === login.clientId };
}

export async function revokeAsClient(client: Client): Promise<void> {
  const login = await loginAt(client, client.oneOf('shop', 'blog'));
  const { form, isOwn } = someCaller(client, login);
  const request = {
    url: '/oauth2/revoke',
    form: { ...form, token: client.oneOf(login.token, login.refreshToken.value) },
  };
  if (!isOwn)
    return void (await client.send({ name: "revoke another's token", ...request, mayNot: 'change anything' }));
  await client.succeed({
    name: 'revoke as its client',
    ...request,
    ends: { kind: 'grant', id: required(login.as.grantId) },
  });
  login.over = true;
}

export async function introspect(client: Client): Promise<void> {
  const login = await loginAt(client, client.oneOf('shop', 'blog'));
  const { form, knowsSecret, isOwn } = someCaller(client, login);
  const url = '/oauth2/introspect';
  if (knowsSecret && client.oneIn(2)) {
    const { token, as } = client.pick(client.world.logins);
    await client.send({ name: 'introspect an access token', url, form: { ...form, token }, as });
    return;
  }
  const token = login.refreshToken.value;
  const asker = client.oneOf(...client.world.logins);
  if (asker.as.accountId !== login.as.accountId && client.oneIn(2)) {
    await client.send({
      name: "introspect another's token",
      url,
      form: { token },
      token: asker.token,
      mayNot: 'succeed',
    });
    return;
  }
  const intent = isOwn
    ? { name: 'introspect a refresh token', as: { ...login.as, expiresAtMs: undefined }, shows: login.refreshToken }
    : { name: "introspect another's token", mayNot: 'succeed' as const };
  await client.send({ ...intent, url, form: { ...form, token } });
}

export async function changePlatformRole(client: Client): Promise<void> {
  const { accountId } = (await someLogin(client)).as;
  const json = { [client.oneOf('is_admin', 'is_security_reviewer')]: !client.oneIn(3) };
  const request = { method: 'PATCH', url: `/admin/users/${accountId}`, json, records: 'admin.user_update' } as const;
  await asAdmin(client, { name: 'change a platform role', ...request });
}

/** By a client that has `account` and not `admin`, now and then on the administrator's own account. */
export async function linkAsClient(client: Client): Promise<void> {
  const login = client.oneIn(4)
    ? await signIn(client, { provider: 'tmi', name: 'admin' }, { clientId: 'app', forget: true })
    : await singleSignOn(client, await freshLogin(client), 'app');
  await linkByApi(client, login);
}
