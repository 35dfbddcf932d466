// The administrators' group gives a platform role, which a token without the scope `admin` cannot add a way into.
import { afterAll, expect, test } from 'vitest';
import { answerOf, BACK, clientEnv } from '../oauth/clients.ts';
import { addressToken, linkWith } from '../signin/email/mailbox.ts';
import { call, pkce, signedIn, withQuery } from '../support/person.ts';
import { startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';
import { known } from './site.ts';

const [staff, club] = await Promise.all([startOidcProvider('staff'), startOidcProvider('club')]);
const server = await startSelfsame({
  ...staff.env,
  ...club.env,
  ...clientEnv('manager', { SCOPES: 'account' }),
  SELFSAME_ADMIN_PROVIDER: 'staff',
  SELFSAME_ADMIN_GROUP_NAME: 'operators',
});
afterAll(() => Promise.all([server.stop(), staff.stop(), club.stop()]));

const inGroup = (provider, name) => signedIn(server, provider, known(provider, { groups: [name] }));

async function linkThroughClient({ browser }) {
  const { verifier, query } = pkce();
  const asked = { client_id: 'manager', redirect_uri: BACK, response_type: 'code', ...query };
  const scope = 'openid update:current_user_identities';
  const { code } = answerOf(await browser.request(withQuery('/oauth2/authorize', { ...asked, scope })));
  const form = { grant_type: 'authorization_code', client_id: 'manager', code, code_verifier: verifier };
  const { json } = await call(server, 'POST', '/oauth2/token', { form });
  return (await linkWith(server, json.access_token, await addressToken(server))).status;
}

test("that group at the primary's provider counts, and another group does not", async () => {
  expect(await linkThroughClient(await inGroup(staff, 'operators'))).toBe(403);
  expect(await linkThroughClient(await inGroup(staff, 'sales'))).toBe(200);
});

test("a group of that name at another provider does not count, even beside an identity at the administrators'", async () => {
  const person = await inGroup(club, 'operators');
  await person.link(staff, known(staff));
  expect((await person.api('GET', '/admin/users')).status).toBe(403);
  expect(await linkThroughClient(person)).toBe(200);
});
