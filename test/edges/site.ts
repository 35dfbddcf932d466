// What the tests of the edges share. "acme" is a tenant with a provider of its own; `home` is a person's own provider.
import { afterAll, expect } from 'vitest';
import { call, Person, pkce, signedIn, unique, withQuery } from '../support/person.ts';
import { startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

export const BACK = 'http://127.0.0.1:4200/app';
export const idOf = (person) => person.claims.account_id;
export const verified = (email) => ({ email, email_verified: true });

/** Makes a person at a provider, and returns their subject there. */
export function known(provider, claims = {}, subject = unique('sub')) {
  provider.people[subject] = claims;
  return subject;
}

export function clientEnv(id, fields = {}) {
  const all = { REDIRECT_URIS: BACK, ...fields };
  return Object.fromEntries(
    Object.entries(all).map(([name, value]) => [`OAUTH_CLIENTS_${id.toUpperCase()}_${name}`, value]),
  );
}

export async function ok(request, status = 200) {
  const reply = await request;
  expect(reply.status, reply.text).toBe(status);
  return reply.json;
}

/** It stops when the test file ends. */
export async function startEdges(env = {}) {
  const [acme, home] = await Promise.all([
    startOidcProvider(
      'acme',
      {},
      { NAME: 'Acme ID', TENANT: 'acme', EMAIL_DOMAINS: 'acme.example', OWN_CALLBACK: 'true' },
    ),
    startOidcProvider('home', {}, { REBIND_BY_USERNAME: 'true' }),
  ]);
  const server = await startSelfsame({
    ...acme.env,
    ...home.env,
    ...clientEnv('app'),
    SELFSAME_AUTH_STEP_UP_WINDOW_SECONDS: '3000',
    ...env,
  });
  afterAll(() => Promise.all([server.stop(), acme.stop(), home.stop()]));
  const admin = await signedIn(server, 'tmi', 'admin');

  const invite = async (by, terms = {}, tenant = 'acme') =>
    (await ok(by.api('POST', `/tenants/${tenant}/invites`, { role: 'member', ...terms }), 201)).invite;

  async function organisation(id = unique('org'), name = id) {
    await ok(admin.api('POST', '/admin/tenants', { id, name }), 201);
    return {
      id,
      boss: await signedIn(server, 'tmi', unique(), { invite: await invite(admin, { role: 'admin' }, id) }),
    };
  }
  const { boss } = await organisation('acme', 'Acme Ltd');

  /** A member whose primary is from acme's provider. */
  async function employee(claims = {}) {
    const subject = known(acme, claims);
    return Object.assign(await signedIn(server, acme, subject, { invite: await invite(boss) }), { subject });
  }

  /** One who has also linked an identity of their own, with which `atHome` signs in. */
  async function employeeWithALife(claims) {
    const [person, own] = [await employee(claims), unique()];
    const link = await person.link('tmi', own);
    return Object.assign(person, { link, atHome: (extra) => signedIn(server, 'tmi', own, extra) });
  }

  /** The same person in a registered client, by single sign-on. */
  async function inClient(person, client_id, scope = 'openid', client_secret = undefined) {
    const { verifier, query } = pkce();
    const asked = { client_id, redirect_uri: BACK, response_type: 'code', scope, ...query };
    const { location } = await person.browser.request(withQuery('/oauth2/authorize', asked));
    const json = {
      grant_type: 'authorization_code',
      code: location.searchParams.get('code'),
      code_verifier: verifier,
      client_id,
      client_secret,
    };
    return Object.assign(new Person(server), {
      browser: person.browser,
      tokens: await ok(call(server, 'POST', '/oauth2/token', { json })),
    });
  }

  const remove = (person) => ok(boss.api('DELETE', `/tenants/acme/members/${idOf(person)}`), 204);
  const conflictsFor = async (viewer) => (await ok(viewer.api('GET', '/admin/conflicts?limit=100'))).conflicts;
  const entries = async (query) => (await ok(admin.api('GET', withQuery('/admin/audit/system', query)))).entries;
  return {
    server,
    acme,
    home,
    admin,
    boss,
    invite,
    organisation,
    employee,
    employeeWithALife,
    inClient,
    remove,
    conflictsFor,
    entries,
  };
}
