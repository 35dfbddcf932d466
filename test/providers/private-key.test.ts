// private_key_jwt, against a real OpenID Connect provider.
import { generateKeyPairSync } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import { checkProvider } from '../../bin/commands/doctor-providers.ts';
import { loadSettings } from '../../shared/config/load.ts';
import { Person, signedIn } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { startOidcProvider } from '../support/upstream.ts';

const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
const [ec, stranger] = [1, 2].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
const pem = ({ privateKey }) => privateKey.export({ type: 'pkcs8', format: 'pem' });

function startProvider(id, { publicKey }, settings, options = {}) {
  const client = {
    token_endpoint_auth_method: 'private_key_jwt',
    jwks: { keys: [{ ...publicKey.export({ format: 'jwk' }), kid: 'ours' }] },
    grant_types: ['authorization_code', 'refresh_token'],
    userinfo_signed_response_alg: 'ES256',
  };
  return startOidcProvider(
    id,
    { mira: { name: 'Mira' } },
    { CLIENT_SECRET: '', STORE_TOKENS: 'true', ...settings },
    {
      client,
      clientAuthMethods: ['private_key_jwt'],
      features: { jwtUserinfo: { enabled: true } },
      issueRefreshToken: () => true,
      expiresWithSession: () => false,
      ...options,
    },
  );
}

const providers = {
  RS256: await startProvider('rs', rsa, { PRIVATE_KEY: pem(rsa) }),
  PS256: await startProvider(
    'ps',
    rsa,
    { PRIVATE_KEY: pem(rsa) },
    { enabledJWA: { clientAuthSigningAlgValues: ['PS256'] } },
  ),
  ES256: await startProvider('es', ec, { PRIVATE_KEY: pem(ec), KEY_ID: 'ours', CLIENT_AUTH: 'private_key_jwt' }),
  wrong: await startProvider('wrong', ec, { PRIVATE_KEY: pem(stranger) }),
  keyless: await startProvider('keyless', ec, { CLIENT_SECRET: 'a secret of no use' }),
};
const all = Object.values(providers);
const server = await startSelfsame(Object.assign({}, ...all.map(({ env }) => env)));
afterAll(() => server.stop().finally(() => Promise.all(all.map(({ stop }) => stop()))));

test.each(['RS256', 'PS256', 'ES256'])('%s signs in, with a new assertion each time', async (alg) => {
  await signedIn(server, providers[alg], 'mira');
  expect((await signedIn(server, providers[alg], 'mira')).claims).toMatchObject({ sub: 'mira', name: 'Mira' });
});

test.each([
  ['wrong', /\(invalid_client\)\. Try/],
  ['keyless', /only by private_key_jwt.*PRIVATE_KEY/],
])('the %s client is told why it is refused', async (name, cause) => {
  const { location } = await new Person(server).authorize(providers[name], 'mira');
  expect(location.searchParams.get('error_description')).toMatch(cause);
});

test.each([
  ['ES256', true, /does not object/],
  ['wrong', false, /_KEY_ID, and that it has the public key/],
  ['keyless', false, /only by private_key_jwt.*OAUTH_PROVIDERS_KEYLESS_PRIVATE_KEY_FILE/],
])('the doctor tries the %s key', async (name, ok, detail) => {
  const { settings, secrets } = loadSettings(providers[name].env, 'aws');
  const finding = await checkProvider(settings.providers[0], { secrets, callbackUrl: `${server.url}/oauth2/callback` });
  expect(finding).toMatchObject({ ok, detail: expect.stringMatching(detail) });
});

test('a refresh is authenticated in the same way', async () => {
  const person = await signedIn(server, providers.RS256, 'mira');
  const read = async () => (await person.api('GET', `/me/identities/${id}/token`)).json.access_token;
  const { id } = (await person.identities()).primary;
  const first = await read();
  advanceClock(560);
  expect([typeof first, await read()]).toEqual(['string', expect.not.stringContaining(first)]);
  expect(await read()).toBeTypeOf('string');
});
