// Linking an address without a browser, as the NATS bridge does.
import { MINUTE } from '../../../shared/base/time.ts';
import { type Client, oneTime, required } from './client.ts';
import { mailedCode } from './flow.ts';
import { broughtIdentity, callAs, freshLogin } from './sign-in.ts';
import { addressOf, label } from './world.ts';

export async function linkByEmailRoute(client: Client): Promise<void> {
  const { name } = broughtIdentity(client);
  const email = addressOf(name);
  const sent = await client.succeed({
    name: 'ask for a code',
    url: '/email/verification',
    json: { email },
    renews: email,
  });
  const code = mailedCode(sent, email);
  await client.dawdle();
  const json = { email, otp: code.value };
  const verified = await client.succeed({
    name: 'send a code',
    url: '/email/verification/confirm',
    json,
    spends: code,
  });
  await client.dawdle();
  const login = await freshLogin(client);
  await callAs(client, login, {
    name: 'link by e-mail route',
    url: '/me/identities/link/email',
    json: { user_token: login.token, link_with: verified.json.id_token },
    identity: label({ provider: 'email', name }),
    links: { proof: 'current_session', accountId: login.as.accountId },
    spends: oneTime('address token', verified.json.id_token, 10 * MINUTE, verified),
    records: 'auth.identity_link_complete',
  });
}

/** The mail is out before its request is answered, so the code may be in use while that request is still retrying. */
export async function useCodeAtOnce(client: Client): Promise<void> {
  const email = addressOf(broughtIdentity(client).name);
  const asking = client.sendOnce({
    name: 'ask for a code',
    url: '/email/verification',
    json: { email },
    renews: email,
  });
  const sent = required(client.world.journal.exchanges.at(-1));
  const stored = () => sent.commits.find(({ changes }) => changes[0].after?.pk.startsWith('otp#'));
  while (!stored() && !sent.outcome) await new Promise((resolve) => setTimeout(resolve, 10));
  const spends = { ...mailedCode(sent, email), to: required(stored()) };
  const request = {
    name: 'send a code',
    url: '/email/verification/confirm',
    json: { email, otp: spends.value },
    spends,
  };
  await Promise.all([client.send(request), asking]);
  await client.sendOnce(request);
}
