// What browsers do with the callback's URL, besides visiting it once.
import { afterAll, describe, expect, test } from 'vitest';
import { authorizeUrl, REDIRECT_URI, startSite, titleOf } from '../pages/site.ts';
import { call, expectError, pkce, signedIn, tally, times, unique } from '../support/person.ts';
import { advanceClock } from '../support/server.ts';

const NATIVE = 'org.example.app:/done';
const site = await startSite({ OAUTH_CLIENTS_PHONE_REDIRECT_URIS: NATIVE });
const { server, north } = site;
afterAll(site.stop);

const HTML = { headers: { accept: 'text/html' } };
const wayBackOn = (page) => /<a class="button primary" href="(.*?)">(.*?)<\/a>/.exec(page.text)?.slice(1);

/** A browser that is about to be sent to the callback. `dropping` makes a call whose reply it never sees. */
async function atCallback(parameters = {}) {
  const [browser, proof] = [server.browser(), pkce()];
  const { location } = await browser.request(authorizeUrl({ idp: 'north', ...parameters }, proof));
  const url = await north.signIn(location.href, unique());
  const dropping = async () =>
    server.fetch(url, { headers: { ...HTML.headers, cookie: await browser.jar.getCookieString(url) } });
  return { browser, url, dropping, verifier: proof.verifier };
}

describe('a callback that is called twice', () => {
  async function expectOneSession({ browser, verifier }, { location }) {
    const form = {
      grant_type: 'authorization_code',
      client_id: 'app',
      code: location.searchParams.get('code'),
      code_verifier: verifier,
    };
    expect((await call(server, 'POST', '/oauth2/token', { form })).status).toBe(200);
    const page = await browser.open('/account');
    expect(titleOf(page)).toBe('Your account');
    expect(await server.table.items(`session#${/acct_\w+/.exec(page.text)[0]}`)).toHaveLength(1);
  }

  test('lets in the browser that dropped the first reply, with one session', async () => {
    const flow = await atCallback();
    await flow.dropping();
    await expectOneSession(flow, await flow.browser.request(flow.url, HTML));
  });

  test('also while the first call is still at work', async () => {
    const flow = await atCallback();
    const [working, waiting] = [Promise.withResolvers(), Promise.withResolvers()];
    const undo = server.intercept(async ({ action, input }, proceed) => {
      if (input.Key?.sk.S === 'outcome') return proceed().finally(waiting.resolve);
      if (action === 'TransactWriteItems') {
        working.resolve();
        await waiting.promise;
      }
      return proceed();
    });
    const first = flow.dropping();
    await working.promise;
    const second = await flow.browser.request(flow.url, HTML);
    await first.finally(undo);
    await expectOneSession(flow, second);
  });

  test('lets in no other browser, whichever came first, and none half a minute later', async () => {
    const [flow, overtaken] = [await atCallback(), await atCallback()];
    await flow.dropping();
    expect((await (await atCallback()).browser.request(flow.url, HTML)).status).toBe(400);
    await server.browser().request(overtaken.url, HTML);
    const late = await overtaken.browser.request(overtaken.url, HTML);
    // There is no copy to come, so it does not wait for one.
    expect([late.status, server.callsOf(late).length]).toEqual([400, 1]);
    advanceClock(31);
    expectError(await flow.browser.request(flow.url), 400, 'invalid_state');
  });

  test('keeps only two calls waiting', async () => {
    const flow = await atCallback();
    const [working, refused] = [Promise.withResolvers(), Promise.withResolvers()];
    const undo = server.intercept(async ({ action }, proceed) => {
      if (action === 'TransactWriteItems') {
        working.resolve();
        await refused.promise;
      }
      return proceed();
    });
    const first = flow.dropping();
    await working.promise;
    const others = await times(3, () => flow.dropping().finally(refused.resolve));
    await first.finally(undo);
    expect(tally(others)).toEqual({ 302: 2, 400: 1 });
  });

  test("gives a link's browser the same pending token again", async () => {
    const person = await signedIn(server);
    const url = await north.signIn((await person.startLink(north)).json.authorize_url, unique());
    const [first, second] = [await person.browser.request(url, HTML), await person.browser.request(url, HTML)];
    expect(second.location.href).toBe(first.location.href);
    expect((await (await signedIn(server)).browser.request(url, HTML)).status).toBe(400);
    expect((await person.confirm(second.location.searchParams.get('pending_token'))).status).toBe(204);
  });
});

test('a prefetch of the callback spends nothing', async () => {
  const { browser, url } = await atCallback();
  expect((await browser.request(url, { headers: { 'sec-purpose': 'prefetch' } })).status).toBe(400);
  expect((await browser.request(url)).location.searchParams.has('code')).toBe(true);
});

describe('a sign-in that is over leads back to the application that started it', () => {
  const front = [`${new URL(REDIRECT_URI).origin}/`, 'Back to The App'];

  test('after Back', async () => {
    const { browser, url } = await atCallback();
    await browser.request(url, HTML);
    expect(wayBackOn(await browser.request(url, HTML))).toEqual(front);
  });

  test("after the provider's page was left open, by its callback if it is a native one", async () => {
    const [web, native] = [await atCallback(), await atCallback({ client_id: 'phone', redirect_uri: NATIVE })];
    advanceClock(30 * 60);
    await server.table.deleteExpired();
    expect(wayBackOn(await web.browser.request(web.url, HTML))).toEqual(front);
    expect(wayBackOn(await native.browser.request(native.url, HTML))[0]).toContain(
      `${NATIVE}?error=login_required&amp;state=kept`,
    );
  });
});
