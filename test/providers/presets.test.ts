import { jwtVerify } from 'jose';
import { describe, expect, test } from 'vitest';
import { raw, signingKey } from '../support/upstream-scripted.ts';
import { authorizePath, bearer, outcomeOf, refused, startLink, stepUpPath } from './client.ts';
import { appleKey, requestsTo, server, signIn, upstream } from './site.ts';

const google = (claims) => ({ claims: { iss: 'https://accounts.google.com', ...claims } });
const entra = (tid, claims) => ({
  claims: { iss: `https://login.microsoftonline.com/${tid}/v2.0`, tid, sub: 'pairwise', ...claims },
});
const apple = (claims) => ({ claims: { iss: 'https://appleid.apple.com', ...claims } });

describe('GitHub', () => {
  const emails = [
    { email: 'old@example.org', primary: false, verified: true },
    { email: 'gh@example.org', primary: true, verified: true },
  ];

  test('the subject is the numeric id, whatever becomes of the login', async () => {
    const first = await signIn('github', { user: { id: 48213, login: 'mira', email: null }, 'user/emails': emails });
    expect(first).toMatchObject({ sub: '48213', email: 'gh@example.org', email_verified: true });
    expect((await signIn('github', { user: { id: 48213, login: 'renamed' } })).account_id).toBe(first.account_id);
    expect((await signIn('github', { user: { id: 7, login: 'mira' } })).account_id).not.toBe(first.account_id);
  });

  test('the primary address has its own flag, and there may be no address', async () => {
    const unverified = [emails[0], { email: 'new@example.org', primary: true, verified: false }];
    const user = { id: 8, email: 'old@example.org' };
    expect(await signIn('github', { user, 'user/emails': unverified })).toMatchObject({
      email: 'new@example.org',
      email_verified: false,
    });
    const without = await signIn('github', { user: { id: 9, email: null }, 'user/emails': raw(403, '{}') });
    expect([without.sub, without.email || undefined]).toEqual(['9', undefined]);
  });

  test('an error body or a missing id signs nobody in', async () => {
    expect(await signIn('github', { user: raw(401, '{"id":1,"message":"Bad credentials"}') })).toMatchObject(
      refused('userinfo_fetch_failed'),
    );
    expect(await signIn('github', { user: { login: 'mira' } })).toMatchObject(refused('missing_subject'));
    expect(await signIn('github', { token: { error: 'bad_verification_code' } })).toMatchObject(
      refused('code_exchange_failed', /bad_verification_code/),
    );
  });

  test('JSON is asked for, with a User-Agent, and a form is understood', async () => {
    const token = (response, { form }) => response.end(`access_token=${form.get('code')}&token_type=bearer`);
    expect(await signIn('github', { token, user: { id: 10 } })).toMatchObject({ sub: '10' });
    expect(requestsTo('/github/token').at(-1).headers).toMatchObject({
      accept: 'application/json',
      'user-agent': 'Selfsame',
    });
  });

  test("the callback's iss may be GitHub's or absent, and nothing else", async () => {
    expect(
      await signIn('github', { user: { id: 11 }, params: { iss: 'https://github.com/login/oauth' } }),
    ).toMatchObject({ sub: '11' });
    expect(await signIn('github', { user: { id: 11 }, params: { iss: 'https://github.com' } })).toMatchObject(
      refused('provider_response_invalid', /iss/),
    );
  });
});

describe('Google', () => {
  test('both spellings of its issuer reach one account, and no other provider may drop the scheme', async () => {
    const bare = await signIn('google', google({ sub: 'g1', iss: 'accounts.google.com' }));
    expect(bare.sub).toBe('g1');
    expect((await signIn('google', google({ sub: 'g1' }))).account_id).toBe(bare.account_id);
    expect(await signIn('apple', apple({ sub: 'g1', iss: 'appleid.apple.com' }))).toMatchObject(
      refused('provider_response_invalid', /issuer/),
    );
  });

  test('the gate reads the signed hd, and not the address or a parameter', async () => {
    const outsider = {
      ...google({ sub: 'g2', email: 'mira@corp.example', email_verified: true }),
      params: { hd: 'corp.example' },
    };
    expect(await signIn('workspace', outsider)).toMatchObject(refused('access_denied'));
    expect(await signIn('workspace', google({ sub: 'g2', hd: 'other.example' }))).toMatchObject(
      refused('access_denied'),
    );
    expect(await signIn('workspace', google({ sub: 'g2', hd: 'corp.example' }))).toMatchObject({ sub: 'g2' });
  });

  test.each([
    ['google', 'select_account', null, 'select_account'],
    ['corp', 'login', '0', 'login'],
  ])('%s is sent only prompts that it takes', async (idp, stepUpPrompt, maxAge, linkPrompt) => {
    const user = await signIn(idp, idp === 'google' ? google({ sub: 'g3' }) : { claims: { sub: 'g3' } });
    const { searchParams: stepUp } = (await server.browser().request(stepUpPath(), bearer(user))).location;
    expect([stepUp.get('prompt'), stepUp.get('max_age')]).toEqual([stepUpPrompt, maxAge]);
    const link = await startLink(server, user, idp);
    expect(new URL(link.authorize_url).searchParams.get('prompt')).toBe(linkPrompt);
  });

  test("a round trip is not passed off as proven, and a provider's own auth_time is kept", async () => {
    expect(await signIn('google', google({ sub: 'g4' }))).toMatchObject({ auth_time_proven: false });
    const earlier = Math.floor(Date.now() / 1000) - 4000;
    const stated = await signIn('corp', { claims: { sub: 'g4', auth_time: earlier } });
    expect(stated).toMatchObject({ auth_time: earlier, auth_time_proven: true });
  });
});

describe('Entra', () => {
  test('a person is their tid and oid, whatever their sub', async () => {
    const first = await signIn('microsoft', entra('d1', { oid: 'o1' }));
    expect(first.sub).toBe('d1:o1');
    expect((await signIn('microsoft', entra('d1', { oid: 'o1', sub: 'another app' }))).account_id).toBe(
      first.account_id,
    );
    expect(await signIn('microsoft', entra('d2', { oid: 'o1' }))).toMatchObject({
      sub: 'd2:o1',
      account_id: expect.not.stringMatching(first.account_id),
    });
    expect(await signIn('microsoft', entra('d1', {}))).toMatchObject(refused('missing_subject'));
  });

  test("the issuer must be the signed directory's, and the directory on the list", async () => {
    expect(await signIn('microsoft', entra('d3', { oid: 'o2', tid: 'd1' }))).toMatchObject(
      refused('provider_response_invalid', /issuer/),
    );
    expect(await signIn('microsoft', entra('{tenantid}', { oid: 'o2' }))).toMatchObject(
      refused('provider_response_invalid', /issuer/),
    );
    expect(await signIn('microsoft', entra('d3', { oid: 'o2' }))).toMatchObject(refused('access_denied'));
  });

  test('an address is verified only by xms_edov', async () => {
    const person = { oid: 'o3', email: 'entra@example.org' };
    expect(await signIn('microsoft', entra('d1', person))).toMatchObject({
      email: person.email,
      email_verified: false,
    });
    expect(await signIn('microsoft', entra('d1', { ...person, xms_edov: true }))).toMatchObject({
      email_verified: true,
    });
  });

  test.each([
    ['1', true],
    ['0', false],
  ])('xms_edov %j is %s', async (xms_edov, email_verified) => {
    const person = { oid: 'o5', email: 'digit@example.org', xms_edov };
    expect(await signIn('microsoft', entra('d1', person))).toMatchObject({ email_verified });
  });

  test("an application's own signing key is found by appid, and kept", async () => {
    const key = await signingKey('own');
    upstream.documents['/microsoft/jwks?appid=client'] = { keys: [key.jwk] };
    const script = { ...entra('d1', { oid: 'o6' }), key };
    expect(await signIn('microsoft', script)).toMatchObject({ sub: 'd1:o6' });
    const before = upstream.requests.length;
    expect(await signIn('microsoft', script)).toMatchObject({ sub: 'd1:o6' });
    expect(upstream.requests.slice(before).map(({ path }) => path)).toEqual(['/microsoft/token']);
    expect(await signIn('microsoft', { ...script, key: await signingKey('own') })).toMatchObject(
      refused('provider_response_invalid', /signature/),
    );
  });

  test('too many groups leaves them unknown and is not followed up, whereas no claim means none', async () => {
    const overage = {
      _claim_names: { groups: 'src1' },
      _claim_sources: { src1: { endpoint: `${upstream.origin}/graph` } },
    };
    await signIn('microsoft', entra('d1', { oid: 'o4', groups: ['staff'] }));
    expect((await signIn('microsoft', entra('d1', { oid: 'o4', ...overage }))).groups).toEqual(['staff']);
    expect(requestsTo('/graph')).toEqual([]);
    expect((await signIn('microsoft', entra('d1', { oid: 'o4' }))).groups ?? []).toEqual([]);
  });
});

describe('Apple', () => {
  async function post(script) {
    const browser = server.browser();
    const { location } = await browser.request(authorizePath('apple'));
    expect(location.searchParams.get('response_mode')).toBe('form_post');
    const form = Object.fromEntries(new URL(await upstream.answer(location, script)).searchParams);
    return {
      browser,
      user: await outcomeOf(browser, await browser.open('/oauth2/callback', { form, from: upstream.origin })),
    };
  }

  test('its cross-site POST, which has no cookies, still signs the browser in', async () => {
    const { browser, user } = await post(apple({ sub: 'a1' }));
    const again = await browser.request(authorizePath());
    expect(await outcomeOf(browser, again)).toMatchObject({ sub: 'a1', account_id: user.account_id });
  });

  test('the name that it posts once is kept, and nothing else of that field is believed', async () => {
    const params = {
      user: JSON.stringify({ name: { firstName: 'Mira', lastName: 'K' }, email: 'boss@example.org', sub: 'boss' }),
    };
    const { user } = await post({ ...apple({ sub: 'a2' }), params });
    expect([user.sub, user.name, user.email || undefined]).toEqual(['a2', 'Mira K', undefined]);
    expect((await post(apple({ sub: 'a2' }))).user.name).toBe('Mira K');
  });

  test.each([
    ['true', true],
    [true, true],
    ['false', false],
    ['TRUE', false],
    [1, false],
  ])('email_verified %j is %s', async (flag, expected) => {
    expect((await post(apple({ sub: 'a3', email: 'a3@example.org', email_verified: flag }))).user.email_verified).toBe(
      expected,
    );
  });

  test('its word for cancelling is access_denied', async () => {
    const { user } = await post({ params: { error: 'user_cancelled_authorize' } });
    expect(user).toMatchObject(refused('access_denied'));
  });

  test('its client secret is a short-lived JWT', async () => {
    await post(apple({ sub: 'a4' }));
    const secret = requestsTo('/apple/token').at(-1).form.get('client_secret');
    const { payload, protectedHeader } = await jwtVerify(secret, appleKey.publicKey, {
      issuer: 'TEAM',
      subject: 'client',
      audience: 'https://appleid.apple.com',
    });
    expect(protectedHeader).toEqual({ alg: 'ES256', kid: 'KEY' });
    expect(payload.exp - payload.iat).toBeLessThan(600);
  });
});

const pictureOf = async (user) => (await server.browser().request('/oauth2/userinfo', bearer(user))).json.picture;
const askedOf = async (idp) =>
  Object.fromEntries((await server.browser().request(authorizePath(idp))).location.searchParams);

describe('LinkedIn', () => {
  const linkedIn = (claims) => ({ claims: { iss: 'https://www.linkedin.com/oauth', nonce: undefined, ...claims } });

  test('it is sent no verifier, and its ID token needs no nonce, under either of its names', async () => {
    const first = await signIn('linkedin', linkedIn({ sub: 'li1', email: 'li@example.org', email_verified: 'true' }));
    expect(first).toMatchObject({ sub: 'li1', email_verified: true });
    const { form } = requestsTo('/linkedin/token').at(-1);
    expect([form.has('code_verifier'), form.has('client_secret')]).toEqual([false, true]);
    const again = await signIn('linkedin', linkedIn({ sub: 'li1', iss: 'https://www.linkedin.com' }));
    expect(again.account_id).toBe(first.account_id);
  });

  test('a nonce that it does send must be ours, and no other provider may leave it out', async () => {
    expect(await signIn('linkedin', linkedIn({ sub: 'li2', nonce: 'other' }))).toMatchObject(
      refused('provider_response_invalid', /has the wrong nonce/),
    );
    expect(await signIn('corp', { claims: { sub: 'li2', nonce: undefined } })).toMatchObject(
      refused('provider_response_invalid', /has no nonce/),
    );
  });
});

describe('other providers', () => {
  test('Slack signs in by its ID token, and its errors come with status 200', async () => {
    const claims = { iss: 'https://slack.com', sub: 'U1', email: 'slack@example.org', email_verified: true };
    expect(await signIn('slack', { claims, issued: { ok: true } })).toMatchObject({ sub: 'U1', email_verified: true });
    expect(await signIn('slack', { token: { ok: false, error: 'invalid_code' } })).toMatchObject(
      refused('code_exchange_failed', /invalid_code/),
    );
  });

  test('Twitch is asked for each claim by name', async () => {
    const asked = await askedOf('twitch');
    expect(asked.scope).toBe('openid user:read:email');
    expect(JSON.parse(asked.claims).id_token).toMatchObject({ email: null, email_verified: null });
    const claims = { iss: 'https://id.twitch.tv/oauth2', sub: '71', preferred_username: 'Mira' };
    expect(await signIn('twitch', { claims })).toMatchObject({ sub: '71', name: 'Mira' });
  });

  test("Facebook's and Amazon's addresses never count as verified", async () => {
    const said = { name: 'Mira', email: 'shop@example.org', email_verified: true };
    const picture = { data: { url: 'https://example.org/mira.jpg' } };
    const person = await signIn('facebook', { user: { ...said, id: '1015', picture } });
    expect(person).toMatchObject({ sub: '1015', email: said.email, email_verified: false });
    expect(await pictureOf(person)).toBe(picture.data.url);
    const user = { ...said, email: 'parcel@example.org', user_id: 'amzn1.account.K2' };
    expect(await signIn('amazon', { user })).toMatchObject({ sub: user.user_id, email_verified: false });
  });

  test.each([true, false])("Bitbucket's primary address has is_confirmed %s", async (is_confirmed) => {
    const values = [
      { email: 'second@example.org', is_primary: false, is_confirmed: true },
      { email: 'bucket@example.org', is_primary: true, is_confirmed },
    ];
    const script = { user: { uuid: '{5c1e}', display_name: 'Mira' }, 'user/emails': { values } };
    expect(await signIn('bitbucket', script)).toMatchObject({
      sub: '{5c1e}',
      email: 'bucket@example.org',
      email_verified: is_confirmed,
    });
    expect(requestsTo('/bitbucket/token').at(-1).headers.authorization).toMatch(/^Basic /);
  });

  test.each([
    ['81', 'a_83f2', 'https://cdn.discordapp.com/avatars/81/a_83f2.png'],
    ['82', null, undefined],
    ['83', '../../elsewhere', undefined],
  ])("Discord's id %s and avatar %s give the picture %s", async (id, avatar, picture) => {
    expect((await pictureOf(await signIn('discord', { user: { id, avatar } }))) || undefined).toBe(picture);
  });

  test("userinfo supplies what Okta's and GitLab's ID tokens lack, for the same subject only", async () => {
    const claims = { sub: 'l1', email: 'lab@example.org', groups_direct: ['a'] };
    const user = { sub: 'l1', email: 'lab@example.org', email_verified: 'true', groups: ['a', 'a/b'] };
    expect(await signIn('gitlab', { claims, user })).toMatchObject({ email_verified: true, groups: ['a', 'a/b'] });
    for (const sub of ['l2', undefined])
      expect(await signIn('gitlab', { claims, user: { ...user, sub } })).toMatchObject(
        refused('provider_response_invalid', /another subject/),
      );
  });

  test("Discord's flag is mapped, and Hugging Face needs no address", async () => {
    const user = { id: '80351110224678912', email: 'discord@example.org', global_name: 'Mira' };
    expect(await signIn('discord', { user: { ...user, verified: false } })).toMatchObject({
      sub: user.id,
      name: 'Mira',
      email_verified: false,
    });
    expect(await signIn('discord', { user: { ...user, verified: true } })).toMatchObject({ email_verified: true });
    expect(await signIn('huggingface', { claims: { sub: 'h1' } })).toMatchObject({ sub: 'h1', email_verified: false });
  });

  test("a plain provider works by TMI's mapping, and a long numeric id is not rounded", async () => {
    const { searchParams } = (await server.browser().request(authorizePath('forge'))).location;
    expect(Object.fromEntries(searchParams)).toMatchObject({
      scope: 'account email',
      audience: 'api',
      code_challenge_method: 'S256',
    });
    const user = raw(200, '{"data":{"id":9007199254740993,"teams":[{"name":"x"},{"name":"y"}]}}');
    expect(await signIn('forge', { user, 'user/emails': [{ address: 'forge@example.org' }] })).toMatchObject({
      sub: '9007199254740993',
      groups: ['x', 'y'],
      email: 'forge@example.org',
      email_verified: true,
    });
    expect(requestsTo('/forge/user').at(-1).headers.authorization).toMatch(/^token /);
  });

  test('an address in another case is the same duplicate, and links nothing', async () => {
    await signIn('corp', { claims: { sub: 'c1', email: 'Mira@Example.org', email_verified: true } });
    expect(
      await signIn('other', { claims: { sub: 'c2', email: 'mira@example.org', email_verified: true } }),
    ).toMatchObject(refused('account_conflict'));
  });

  test('the longest subject and names, with thousands of groups, still fit a cookie', async () => {
    const browser = server.browser();
    const groups = Array.from({ length: 9000 }, (_, index) => `group-number-${index}`);
    const user = { sub: '"'.repeat(255), name: '"'.repeat(9000), email: `${'e'.repeat(240)}@example.org`, groups };
    expect(await signIn('corp', { claims: { sub: user.sub }, user }, browser)).toMatchObject({ sub: user.sub });
    expect(browser.cookie('tmi_access_token').length).toBeLessThan(4000);
    expect((await browser.request('/oauth2/userinfo')).json.groups.slice(0, 3000)).toEqual(groups.slice(0, 3000));
  });
});
