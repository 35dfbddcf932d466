import { expect, test } from 'vitest';
import { idp, metadataOf, server, signIn, visit } from '../providers/saml/site.ts';
import { CALLBACK, call, pkce, withQuery } from '../support/person.ts';

const isAlive = async ({ token }) => (await call(server, 'GET', '/me', { token })).status === 200;

async function logOut(nameId, sessionIndex) {
  const url = idp.logoutRequest(await metadataOf('campus'), 'redirect', { nameId, sessionIndex });
  expect((await server.browser().request(url)).status).toBe(200);
}

test("a provider's logout also ends that browser's earlier sessions through the identity, and no others", async () => {
  const browser = server.browser();
  const sessions = [];
  for (const [sessionIndex, where] of [
    ['_1', browser],
    ['_2', browser],
    ['_3', browser],
    ['_4', undefined],
  ]) {
    sessions.push(await signIn('campus', { nameId: 'twice', sessionIndex }, where));
  }
  await logOut('twice', '_2');
  expect(await Promise.all(sessions.map(isAlive))).toEqual([false, false, true, true]);
});

test('a session keeps a bounded number of handles, and still ends at the logout of one that it did not keep', async () => {
  const user = await signIn('campus', { nameId: 'often', sessionIndex: '_first' });
  const { account_id } = user;
  const [stored] = await server.table.items(`session#${account_id}`);
  await server.table.put({ ...stored, upstream: new Set(Array.from({ length: 20 }, (_, i) => `handle ${i}`)) });
  const init = { headers: { authorization: `Bearer ${user.token}` } };
  for (const sessionIndex of ['_a', '_b']) {
    const path = withQuery('/oauth2/step_up', { client_callback: CALLBACK, ...pkce().query });
    const { form, browser } = await visit('campus', { nameId: 'often', sessionIndex }, undefined, path, init);
    await browser.open('/saml/acs', { form, from: idp.origin });
  }
  expect((await server.table.items(`session#${account_id}`))[0].upstream.size).toBe(21);
  await logOut('often', '_b');
  expect(await isAlive(user)).toBe(false);
});

test('a response that is posted again, as after Back, leads back to the application', async () => {
  const { form, browser } = await visit('campus', { nameId: 'again' });
  await browser.open('/saml/acs', { form, from: idp.origin });
  const page = await browser.open('/saml/acs', { form, from: idp.origin });
  expect([page.status, page.text.includes(`href="${new URL(CALLBACK).origin}/"`)]).toEqual([400, true]);
});
