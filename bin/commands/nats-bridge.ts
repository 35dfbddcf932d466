import { once } from 'node:events';
import { isLoopback } from '../../shared/config/callbacks.ts';
import type { BridgeCredentials } from '../nats-bridge/api.ts';
import { type Command, UsageError } from './command.ts';

function serversOf(list: string | undefined): URL[] {
  if (!list) throw new UsageError('--nats is required.');
  return list.split(',').map((text) => {
    const url = URL.parse(text.includes('://') ? text.trim() : `nats://${text.trim()}`);
    if (url?.host && ['nats:', 'tls:'].includes(url.protocol)) return url;
    throw new UsageError('--nats must be one or more nats:// or tls:// URLs, with commas between them.');
  });
}

function issuerOf(text: string | undefined): string {
  const url = URL.parse(text ?? '');
  if (url?.pathname === '/' && (url.protocol === 'https:' || isLoopback(url))) return url.origin;
  throw new UsageError("--url must be Selfsame's issuer, with no path. Users' tokens go there, so use https.");
}

function bridgeCredentials(): BridgeCredentials | undefined {
  const { NATS_BRIDGE_CLIENT_ID: clientId, NATS_BRIDGE_CLIENT_SECRET: clientSecret } = process.env;
  if (clientId && clientSecret) return { clientId, clientSecret };
  if (!clientId && !clientSecret) return undefined;
  throw new UsageError('Set both NATS_BRIDGE_CLIENT_ID and NATS_BRIDGE_CLIENT_SECRET, or neither.');
}

export const command: Command = {
  summary: "Answer LFX's NATS subjects for verifying and linking e-mail addresses",
  usage: 'nats-bridge --nats URL --url ISSUER',
  options: {
    nats: { type: 'string', value: 'URL', about: 'NATS servers, with commas between them (or NATS_URL)' },
    url: { type: 'string', value: 'ISSUER', about: 'Where Selfsame runs' },
    creds: {
      type: 'string',
      value: 'FILE',
      about: 'NATS credentials; else NATS_USER and NATS_PASSWORD, or NATS_TOKEN',
    },
    nkey: { type: 'string', value: 'FILE', about: 'An NKey seed' },
    'tls-ca': { type: 'string', value: 'FILE', about: "The authority that signed the servers' certificates" },
    'tls-cert': { type: 'string', value: 'FILE', about: 'A client certificate' },
    'tls-key': { type: 'string', value: 'FILE', about: 'Its private key' },
  },
  async run({ options, positionals }) {
    if (positionals.length > 0) throw new UsageError('It takes options only.');
    const { nats, url, creds, nkey, ...tls } = options as Record<string, string | undefined>;
    const { NATS_URL, NATS_USER: user, NATS_PASSWORD: password, NATS_TOKEN: token } = process.env;
    const { 'tls-ca': tlsCa, 'tls-cert': tlsCert, 'tls-key': tlsKey } = tls;
    if (!tlsCert !== !tlsKey) throw new UsageError('--tls-cert and --tls-key go together.');
    const access = { servers: serversOf(nats ?? NATS_URL), user, password, token, creds, nkey, tlsCa, tlsCert, tlsKey };
    const [{ apiAt }, { serve }, { connectToNats }] = await Promise.all([
      import('../nats-bridge/api.ts'),
      import('../nats-bridge/bridge.ts'),
      import('../nats-bridge/connection.ts'),
    ]);
    const api = apiAt(issuerOf(url), bridgeCredentials());
    // Wrong credentials should stop the start, and not fail the first person who asks for a code.
    await api.asBridge(async () => {});
    const connection = await connectToNats(access);
    await serve(connection, api, Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]));
  },
};
