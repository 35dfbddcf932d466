// The device flow: a device polls, while one person or two answer its code.
import { MINUTE } from '../../../shared/base/time.ts';
import type { Exchange } from '../journal.ts';
import { type Client, oneTime, required } from './client.ts';
import { logOut } from './sessions.ts';
import { REGISTERED_CLIENT as clientId, someLogin, tokensIn } from './sign-in.ts';
import type { Login } from './world.ts';

export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const CODE_SECONDS = 10 * MINUTE;

async function answer(client: Client, started: Exchange, login: Login, action: 'allow' | 'deny'): Promise<void> {
  const device = login.device.copy();
  const as = required(device.authority);
  const page = new URL(started.json.verification_uri_complete);
  const spends = oneTime('user code', started.json.user_code, CODE_SECONDS, started);
  const form = await client.openPage({ name: 'open the device page', as, shows: spends }, page, device);
  await client.dawdle();
  await client.send({ name: 'answer a device', ...form({ action }), as, spends, records: `auth.device_${action}` });
}

function poll(client: Client, started: Exchange): Promise<Exchange> {
  const { device_code, user_code: userCode } = started.json;
  return client.send({
    name: 'poll for a device',
    url: '/oauth2/token',
    form: { grant_type: DEVICE_GRANT, client_id: clientId, device_code },
    spends: oneTime('device code', device_code, CODE_SECONDS, started),
    polls: { userCode, clientId },
  });
}

export async function connectDevice(client: Client): Promise<void> {
  const people = [await someLogin(client)];
  if (client.oneIn(4)) people.push(client.oneOf(...client.world.logins));
  const form = { client_id: clientId, scope: 'openid account admin' };
  const started = await client.succeed({ name: 'start a device flow', url: '/oauth2/device_authorization', form });
  const [early] = await Promise.all([
    client.oneIn(3) ? poll(client, started) : undefined,
    ...people.map((login) => answer(client, started, login, client.oneIn(4) ? 'deny' : 'allow').catch(client.carryOn)),
  ]);
  if (client.oneIn(10)) await logOut(client);
  await client.dawdle();
  const reply = early?.outcome === 'ok' ? early : await poll(client, started);
  const approver = people.find(({ as }) => as.sessionId === reply.as?.sessionId);
  if (reply.outcome !== 'ok' || !approver) return;
  client.world.logins.push({ ...approver, clientId, over: false, ...tokensIn(client, reply, required(reply.as)) });
}
