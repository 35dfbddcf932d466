import { readFileSync } from 'node:fs';
import {
  connect,
  credsAuthenticator,
  type NatsConnection,
  type NodeConnectionOptions,
  nkeyAuthenticator,
} from '@nats-io/transport-node';

export interface NatsAccess {
  servers: URL[];
  user?: string;
  password?: string;
  token?: string;
  /** Paths. */
  creds?: string;
  nkey?: string;
  tlsCa?: string;
  tlsCert?: string;
  tlsKey?: string;
}

/** As in NATS's own tools, a URL may hold `user:password`, or a token alone. */
function signIn({ servers: [first], user, password, token, creds, nkey }: NatsAccess): NodeConnectionOptions {
  if (creds) return { authenticator: credsAuthenticator(readFileSync(creds)) };
  if (nkey) return { authenticator: nkeyAuthenticator(Buffer.from(readFileSync(nkey, 'utf8').trim())) };
  if (user) return { user, pass: password };
  if (token || !first?.username) return { token };
  const name = decodeURIComponent(first.username);
  return first.password ? { user: name, pass: decodeURIComponent(first.password) } : { token: name };
}

/** Once connected, it reconnects for ever. A first attempt that fails is more likely a mistake, and is thrown. */
export async function connectToNats(access: NatsAccess): Promise<NatsConnection> {
  const { tlsCa: caFile, tlsCert: certFile, tlsKey: keyFile } = access;
  const servers = access.servers.map(({ host }) => host);
  // The client library ignores the scheme, and would go on in plain text where `tls://` was asked for.
  const needsTls = caFile || certFile || access.servers.some(({ protocol }) => protocol === 'tls:');
  const options: NodeConnectionOptions = {
    ...signIn(access),
    ...(needsTls && { tls: { caFile, certFile, keyFile } }),
    servers,
    name: 'selfsame-nats-bridge',
    maxReconnectAttempts: -1,
    reconnectTimeWait: 500,
    pingInterval: 20_000,
  };
  return connect(options).catch((error) => {
    throw new Error(`Could not connect to NATS at ${servers.join(', ')}: ${error.message}`);
  });
}
