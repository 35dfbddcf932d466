// Each one-time value is checked when it is read, and again by the write that spends it. Here it expires between the two.
import { afterAll, expect, test } from 'vitest';
import { BACK, clientEnv } from '../oauth/clients.ts';
import { askForCode, codeFor, confirmCode, newAddress } from '../signin/email/mailbox.ts';
import { call, pkce, signedIn, unique, withQuery } from '../support/person.ts';
import { isTableWrite, startSelfsame } from '../support/server.ts';

const server = await startSelfsame({
  OAUTH_CLIENTS_CLI_DEVICE_FLOW: 'true',
  ...clientEnv('partner', { THIRD_PARTY: 'true' }),
});
afterAll(server.stop);

const allowing = (browser, page) => () => browser.submit(page, {}, { form: 'value="allow"' });

async function device() {
  const { browser } = await signedIn(server);
  const { json } = await call(server, 'POST', '/oauth2/device_authorization', { form: { client_id: 'cli' } });
  const form = { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', client_id: 'cli', ...json };
  const allow = allowing(browser, await browser.open(json.verification_uri_complete));
  return { allow, poll: () => call(server, 'POST', '/oauth2/token', { form }) };
}

/** Each makes the value, and resolves to the request that spends it. */
const VALUES = {
  async 'a pending link'() {
    const person = await signedIn(server);
    const { pending_token: token } = await person.stageLink('tmi-b', unique());
    return () => person.confirm(token);
  },
  async 'an e-mail code'() {
    const address = newAddress();
    await askForCode(server, address);
    return () => confirmCode(server, address, codeFor(server, address));
  },
  async 'a request for consent'() {
    const { browser } = await signedIn(server);
    const asked = { client_id: 'partner', redirect_uri: BACK, response_type: 'code', ...pkce().query };
    return allowing(browser, await browser.open(withQuery('/oauth2/authorize', asked)));
  },
  'a user code': async () => (await device()).allow,
  async 'a device code'() {
    const { allow, poll } = await device();
    await allow();
    return poll;
  },
};

/** The keys of the items that a call updates or deletes. */
function changedBy({ input }) {
  const writes = input.TransactItems?.map((item) => item.Update ?? item.Delete) ?? [input];
  return writes.flatMap((write) => write?.Key?.pk.S ?? []);
}

test.each(Object.keys(VALUES))('%s gives nothing', async (name) => {
  expect((await (await VALUES[name]())()).status).toBeLessThan(400);
  const spend = await VALUES[name]();
  let expired = 0;
  const undo = server.intercept(async (made, proceed) => {
    for (const pk of isTableWrite(made) ? changedBy(made) : []) {
      const [item] = /^(session|account)#/.test(pk) ? [] : await server.table.items(pk);
      if (!item?.expiresAt) continue;
      await server.table.put({ ...item, expiresAt: 1 });
      expired += 1;
    }
    return proceed();
  });
  const { status } = await spend().finally(undo);
  expect([expired > 0, Math.floor(status / 100)]).toEqual([true, 4]);
});
