import { afterAll, describe, expect, test } from 'vitest';
import { startChromium } from '../support/chromium.ts';
import { signedIn, unique } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { recipe, runApache, runNode } from './recipes.ts';

const sites = [];
const server = await startSelfsame(async (issuer) => {
  const headings = ['express-openid-connect', 'Passport', 'Apache'];
  sites.push(...(await Promise.all(headings.map((heading) => recipe(heading, issuer)))));
  return Object.assign({}, ...sites.map(({ settings }) => settings));
});
const [shop, blog, wiki] = sites;
const chromium = await startChromium();
afterAll(() => Promise.all([chromium.stop(), server.stop()]));

/** A new browser opens the application, is sent to Selfsame, and signs in there through a test provider. */
async function signIn(site, idp, subject) {
  const tab = await chromium.tab();
  await tab.goto(site.url);
  const asked = new URL(tab.url());
  expect(asked.origin).toBe(server.url);
  await tab.goto(`${asked}&${new URLSearchParams({ idp, login_hint: subject })}`, { waitUntil: 'commit' });
  await tab.waitForURL(`${site.url}/`);
  return {
    tab,
    asked: Object.fromEntries(asked.searchParams),
    /** Whom the application takes this browser for, by its own session alone. */
    async account() {
      const reply = await tab.request.get(site.url, { maxRedirects: 0, headers: { accept: 'text/html' } });
      expect([200, 302]).toContain(reply.status());
      return reply.ok() ? (await reply.json()).account : undefined;
    },
  };
}

/** One person, signed in to the application in two browsers, each through another identity. */
async function inTwoBrowsers(site) {
  const [first, second] = [unique(), unique()];
  const person = await signedIn(server, 'tmi', first);
  const link = await person.link('tmi-b', second);
  const [kept, linked] = [await signIn(site, 'tmi', first), await signIn(site, 'tmi-b', second)];
  const id = person.claims.account_id;
  const accounts = async () => [await kept.account(), await linked.account()];
  expect(await accounts()).toEqual([id, id]);
  async function unlink() {
    expect((await person.api('DELETE', `/me/identities/${link.id}`)).status).toBe(204);
    await server.drain();
  }
  return { id, link, kept, accounts, unlink };
}

async function expectSignIn(site) {
  const subject = unique();
  const visitor = await signIn(site, 'tmi', subject);
  expect(await visitor.account()).toBe((await signedIn(server, 'tmi', subject)).claims.account_id);
  return visitor;
}

const waiting = () => server.local.storage.sqs.logouts.messages.length;

describe('passport-openidconnect', () => {
  test('signs in, with neither PKCE nor a nonce', async () => {
    await runNode(blog, blog.blocks[0]);
    const { asked } = await expectSignIn(blog);
    expect([asked.code_challenge, asked.nonce]).toEqual([undefined, undefined]);
  });

  test('signs in with a nonce', async () => {
    await runNode(blog, blog.blocks[0].replace('  issuer,\n', '$&nonce: true,'));
    expect((await expectSignIn(blog)).asked).toHaveProperty('nonce');
  });
});

describe('Apache with mod_auth_openidc', () => {
  test('signs in without PKCE, and an unlink signs out the session that came through that identity', async () => {
    await runApache(wiki, wiki.blocks[0]);
    const { id, kept, accounts, unlink } = await inTwoBrowsers(wiki);
    expect(kept.asked).not.toHaveProperty('code_challenge');
    await unlink();
    expect([await accounts(), waiting()]).toEqual([[id, undefined], 0]);
  });

  test('signs in with PKCE, and takes a logout for a session that it has forgotten', async () => {
    const stop = await runApache(wiki, `${wiki.blocks[0]}\nOIDCPKCEMethod S256`);
    const { kept, unlink } = await inTwoBrowsers(wiki);
    expect(kept.asked).toHaveProperty('code_challenge');
    await stop();
    await runApache(wiki, wiki.blocks[0]);
    await unlink();
    expect(waiting()).toBe(0);
  });
});

describe('express-openid-connect', () => {
  const [program, codeFlow, oneSession] = shop.blocks;
  const printed = 'backchannelLogout: { store: logouts },';
  const withOptions = (options) => program.replace(printed, () => options);

  test.each([
    [{ response_type: 'id_token', response_mode: 'form_post' }, program],
    [{ response_type: 'code' }, withOptions(printed + codeFlow)],
  ])('signs in by %j, and its logout ends the session at Selfsame', async (expected, code) => {
    await runNode(shop, code);
    const { tab, asked, account } = await expectSignIn(shop);
    expect(asked).toMatchObject(expected);
    await tab.goto(`${shop.url}/logout`);
    // Back at the application, which asks for a sign-in, and Selfsame has no session to give it.
    expect([new URL(tab.url()).pathname, await account()]).toEqual(['/oauth2/authorize', undefined]);
    await server.drain();
    expect(waiting()).toBe(0);
  });

  test('an unlink signs the person out, and the other session then comes back by single sign-on', async () => {
    await runNode(shop, program);
    const { id, kept, accounts, unlink } = await inTwoBrowsers(shop);
    await unlink();
    expect(await kept.account()).toBeUndefined();
    await kept.tab.goto(shop.url, { waitUntil: 'commit' });
    await kept.tab.waitForURL(`${shop.url}/`);
    expect(await accounts()).toEqual([id, undefined]);
  });

  test('an unlink signs out that session alone, with the hook for that', async () => {
    await runNode(shop, withOptions(oneSession + codeFlow));
    const { id, accounts, unlink } = await inTwoBrowsers(shop);
    await unlink();
    expect(await accounts()).toEqual([id, undefined]);
  });

  test('an unlink while the application is down signs the session out once it is back', async () => {
    const stop = await runNode(shop, withOptions(oneSession));
    const { id, link, accounts, unlink } = await inTwoBrowsers(shop);
    await stop();
    // As if later grants had pushed the application's out.
    const session = (await server.table.items(`session#${id}`)).find(({ through }) => through.has(link.id));
    await server.table.put({ ...session, grants: {} });
    await unlink();
    // Far enough for the waits to be long, so that no try falls between the restart and the first look.
    for (let minutes = 0; minutes < 10; minutes++) {
      advanceClock(60);
      await server.drain();
    }
    await runNode(shop, withOptions(oneSession));
    expect([await accounts(), waiting()]).toEqual([[id, id], 1]);
    advanceClock(600);
    await server.drain();
    expect([await accounts(), waiting()]).toEqual([[id, undefined], 0]);
  });
});
