// Applications ask for a live token of a person's provider, which rotates its refresh tokens.
import { UPSTREAMS } from '../cast.ts';
import { UPSTREAM_TOKEN_SECONDS } from '../simulation/upstream.ts';
import { linksIn } from '../standing.ts';
import { type Bearer, someBearer } from './applications.ts';
import { type Client, sleep } from './client.ts';
import { unlinkAs } from './identities.ts';
import { signIn, usableLogins } from './sign-in.ts';
import type { Login } from './world.ts';

interface Connection {
  id: string;
  provider: string;
}

function connectionsOf({ world }: Client, { as }: Login): Connection[] {
  const account = world.journal.stored('account').find(({ id }) => id === as.accountId);
  return linksIn(account).filter(({ provider }) => UPSTREAMS[provider]?.storeTokens);
}

async function connectedLogin(client: Client): Promise<Login> {
  const held = usableLogins(client).filter((login) => connectionsOf(client, login).length > 0);
  return held.length > 0 ? client.pick(held) : signIn(client, { provider: 'corp', name: client.operation.person });
}

function read(client: Client, { token, as }: Bearer, { id, provider }: Connection) {
  const request = { url: `/me/identities/${client.oneOf(id, provider)}/token`, reads: provider, token, as };
  return client.send({ name: "read a provider's token", ...request, records: 'auth.provider_token_read' });
}

/** The token is fresh, due or expired. A second reader is the same application, or anyone. */
export async function readProviderToken(client: Client): Promise<void> {
  const login = await connectedLogin(client);
  const connection = client.oneOf(...connectionsOf(client, login));
  const readers = client.oneIn(5) ? [login, await someBearer(client)] : [login, login].slice(client.oneOf(0, 1));
  await sleep(client.oneOf(0, 0.6, 1.1) * UPSTREAM_TOKEN_SECONDS);
  await Promise.all(readers.map((reader) => read(client, reader, connection)));
}

/** An identity is unlinked while its token is being read, and is asked for again. */
export async function disconnect(client: Client): Promise<void> {
  const login = await connectedLogin(client);
  const connection = client.oneOf(...connectionsOf(client, login));
  await Promise.all([read(client, login, connection), unlinkAs(client, login, connection.id).catch(client.carryOn)]);
  await read(client, login, connection);
}
