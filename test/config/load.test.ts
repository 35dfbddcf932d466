import { generateKeyPairSync } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { loadSettings, SettingsError } from '../../shared/config/load.ts';
import * as general from '../../shared/config/schema/general.ts';
import * as groups from './groups.ts';

const oauth = (id, fields) =>
  Object.fromEntries(
    Object.entries({ CLIENT_ID: 'id', CLIENT_SECRET: 'hunter2', ...fields }).map(([name, value]) => [
      `OAUTH_PROVIDERS_${id}_${name}`,
      value,
    ]),
  );
const corp = (fields = {}) => oauth('CORP', { ISSUER: 'https://login.example.org', ...fields });
const provider = (env) => loadSettings(env, 'aws').settings.providers[0];
const ids = (env, target) => loadSettings(env, target).settings.providers.map(({ id }) => id);

function problems(env, target = 'aws') {
  try {
    loadSettings(env, target);
    return [];
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    expect(error.message).not.toContain('hunter2');
    return error.problems;
  }
}

describe('modes', () => {
  test('locally there are test providers, an administrator and mail', () => {
    expect(ids({}, 'local')).toEqual(['tmi', 'tmi-b', 'email']);
    expect(loadSettings({}, 'local').settings).toMatchObject({
      mode: 'dev',
      admin: { provider: 'tmi', providerId: 'admin' },
    });
  });

  test('production has none of them, even when asked for a test provider', () => {
    const { settings } = loadSettings({ OAUTH_PROVIDERS_TMI_ENABLED: 'true' }, 'aws');
    expect(settings).toMatchObject({ mode: 'production', providers: [], admin: undefined, mailFrom: undefined });
    expect(ids({ TMI_BUILD_MODE: 'production', SELFSAME_MAIL_FROM: 'Id <id@example.org>' }, 'local')).toEqual([
      'email',
    ]);
  });

  test('lifetimes may be fractional', () => {
    const env = {
      TMI_REFRESH_TOKEN_DAYS: '0.5',
      TMI_SESSION_ABSOLUTE_LIFETIME_HOURS: '.0001',
      SELFSAME_REFRESH_GRACE_SECONDS: '0',
    };
    expect(loadSettings(env, 'local').settings).toMatchObject({
      refreshTokenSeconds: 43_200,
      sessionSeconds: 1,
      refreshGraceSeconds: 0,
    });
  });
});

describe('a bad setting is named', () => {
  test.each([
    ['PORT', { PORT: '80a' }],
    ['TMI_JWT_EXPIRATION_SECONDS', { TMI_JWT_EXPIRATION_SECONDS: '1h' }],
    ['SELFSAME_REFRESH_TOKEN_DAYS', { SELFSAME_REFRESH_TOKEN_DAYS: '0' }],
    ['SELFSAME_ISSUER', { SELFSAME_ISSUER: 'https://id.example.org/auth' }],
    ['SELFSAME_CORS_ALLOWED_ORIGINS', { SELFSAME_CORS_ALLOWED_ORIGINS: '*' }],
    ['SELFSAME_CORS_ALLOWED_ORIGINS', { SELFSAME_CORS_ALLOWED_ORIGINS: 'http://app.example.org' }],
    [
      'SELFSAME_OAUTH_CLIENT_CALLBACK_ALLOWLIST',
      { SELFSAME_OAUTH_CLIENT_CALLBACK_ALLOWLIST: 'https://app.example.org*' },
    ],
    [
      'SELFSAME_OAUTH_CLIENT_CALLBACK_ALLOWLIST',
      { SELFSAME_OAUTH_CLIENT_CALLBACK_ALLOWLIST: 'https://*.example.org/cb' },
    ],
    ['OAUTH_CLIENTS_WEB_REDIRECT_URIS', { OAUTH_CLIENTS_WEB_REDIRECT_URIS: 'javascript://x/' }],
    ['OAUTH_CLIENTS_WEB_REDIRECT_URIS', { OAUTH_CLIENTS_WEB_NAME: 'Web' }],
    ['SELFSAME_JWT_SIGNING_METHOD', { SELFSAME_JWT_SIGNING_METHOD: 'HS256', OAUTH_CLIENTS_WEB_SECRET: 'hunter2' }],
    ['TMI_JWT_SECRET', { TMI_JWT_SIGNING_METHOD: 'hs256', TMI_JWT_SECRET: 'hunter2' }],
    ['SELFSAME_ALERTING_WEBHOOK_URL', { SELFSAME_ALERTING_ENABLED: 'true' }],
    [
      'SELFSAME_ALERTING_WEBHOOK_URL',
      { SELFSAME_ALERTING_ENABLED: 'true', SELFSAME_ALERTING_WEBHOOK_URL: 'http://example.org/hunter2' },
    ],
    ['SELFSAME_ADMIN_PROVIDER', { SELFSAME_ADMIN_PROVIDER: 'tmi', SELFSAME_ADMIN_PROVIDER_ID: 'admin' }],
    ['SELFSAME_ADMIN_PROVIDER_ID', { ...corp(), SELFSAME_ADMIN_PROVIDER: 'corp' }],
    ['SELFSAME_MAIL_FROM', { SELFSAME_EMAIL_SIGN_UP: 'true' }],
    ['SELFSAME_CERTIFICATE_ARN', { SELFSAME_DOMAIN_NAME: 'id.example.org' }],
    ['OAUTH_PROVIDERS_CORP_ISSUER', oauth('CORP', {})],
    ['OAUTH_PROVIDERS_CORP_ISSUER', corp({ ISSUER: 'https://me:hunter2@login.example.org' })],
    ['OAUTH_PROVIDERS_CORP_CLIENT_ID', corp({ CLIENT_ID: '' })],
    [
      'OAUTH_PROVIDERS_CORP_CLIENT_SECRET',
      corp({ CLIENT_SECRET: 'arn:aws:secretsmanager:us-east-1:111122223333:secret:partial' }),
    ],
    ['OAUTH_PROVIDERS_CORP_ADDITIONAL_PARAMS_STATE', corp({ ADDITIONAL_PARAMS_STATE: 'x' })],
    ['OAUTH_PROVIDERS_CORP_USERINFO_CLAIMS_SUBJECT_CLAIM', corp({ USERINFO_CLAIMS_SUBJECT_CLAIM: '1' })],
    ['OAUTH_PROVIDERS_GITHUB_HOSTED_DOMAINS', oauth('GITHUB', { HOSTED_DOMAINS: 'example.org' })],
    ['OAUTH_PROVIDERS_MICROSOFT_ALLOWED_TENANTS', oauth('MICROSOFT', { ALLOWED_TENANTS: 'common' })],
    ['OAUTH_PROVIDERS_MICROSOFT_TRUST_EMAIL', oauth('MICROSOFT', { TRUST_EMAIL: 'true' })],
    ['OAUTH_PROVIDERS_MICROSOFT_REBIND_BY_USERNAME', oauth('MICROSOFT', { REBIND_BY_USERNAME: 'true' })],
    [
      'SELFSAME_ADMIN_GROUP_NAME',
      { ...oauth('MICROSOFT', {}), SELFSAME_ADMIN_PROVIDER: 'microsoft', SELFSAME_ADMIN_GROUP_NAME: 'admins' },
    ],
    ['OAUTH_PROVIDERS_*, SAML_PROVIDERS_*', { ...corp(), SAML_PROVIDERS_CORP_METADATA_URL: 'https://idp.example.org' }],
    ['OAUTH_PROVIDERS_*, SAML_PROVIDERS_*', corp({ ID: 'tmi' })],
    ['SAML_PROVIDERS_CORP_IDP_METADATA_URL', { SAML_PROVIDERS_CORP_NAME: 'Corp' }],
    ['SAML_PROVIDERS_CORP_METADATA_XML', { SAML_PROVIDERS_CORP_METADATA_XML: '<html/>' }],
  ])('%s in %j', (name, env) => {
    expect(problems(env).map((problem) => problem.split(': ')[0])).toEqual([name]);
  });

  test('all at once, each with what was expected', () => {
    expect(problems({ PORT: '-1', TMI_COOKIE_SECURE: 'maybe' })).toEqual([
      'PORT: expected a whole number from 0 to 65535, but it is "-1"',
      'TMI_COOKIE_SECURE: expected true or false, but it is "maybe"',
    ]);
  });

  test('whatever the values, loading succeeds or throws a SettingsError', () => {
    const named = (prefix, ...tables) => tables.flatMap(Object.keys).map((name) => prefix + name);
    const { UNSUPPORTED, ...tables } = general;
    const names = [
      ...named('SELFSAME_', ...Object.values(tables)),
      ...named('OAUTH_PROVIDERS_MICROSOFT_', groups.POLICY, groups.OAUTH),
      ...named('SAML_PROVIDERS_X_', groups.POLICY, groups.SAML),
      ...named('OAUTH_CLIENTS_', groups.CLIENT),
    ].filter((name) => !/_(FILE|PATH)$/.test(name));
    const value = fc.oneof(
      fc.string(),
      fc.webUrl(),
      fc.constantFrom('true', '0', 'constructor', '__proto__', 'http://['),
    );
    fc.assert(
      fc.property(fc.dictionary(fc.constantFrom(...names), value), (env) => void problems(env)),
      { numRuns: 300 },
    );
  });
});

describe('warnings', () => {
  test.each([
    [{ SELFSAME_ISUER: 'x' }, 'Did you mean SELFSAME_ISSUER?'],
    [{ JWT_SIGNING_METHOD: 'ES256' }, 'Did you mean SELFSAME_JWT_SIGNING_METHOD?'],
    [{ selfsame_same_email: 'separate' }, 'Did you mean SELFSAME_SAME_EMAIL?'],
    [corp({ SCOPE: 'openid' }), 'Did you mean OAUTH_PROVIDERS_CORP_SCOPES?'],
    [corp({ CLINT_ID: 'x' }), 'Did you mean OAUTH_PROVIDERS_CORP_CLIENT_ID?'],
    [oauth('GITHUB', { TOKEN_URL: 'https://git.example.org/token' }), 'go to https://api.github.com/user'],
    [corp({ SCOPES: 'read', JWKS_URL: 'https://login.example.org/keys' }), 'JWKS_URL is ignored'],
    [{ TMI_ADMIN_EMAIL: 'a@example.org' }, 'TMI_ADMIN_EMAIL is not supported'],
  ])('%j warns: %s', (env, warning) => {
    expect(loadSettings(env, 'local').warnings).toEqual([expect.stringContaining(warning)]);
  });

  test("other programs' names, the wiring and a disabled provider's settings pass in silence", () => {
    const env = { PATH: '/bin', HOST: 'x', SELFSAME_TABLE: 't', ...corp({ ENABLED: 'false', ISSUER: 'nonsense' }) };
    expect(loadSettings(env, 'local').warnings).toEqual([]);
  });
});

describe('providers and clients', () => {
  test('an id may hold underscores, even where it ends like a field', () => {
    const env = {
      ...oauth('MY_CLIENT', { PRESET: 'Entra' }),
      SAML_PROVIDERS_MY_IDP_METADATA_URL: 'https://idp.example.org',
      SAML_PROVIDERS_MY_IDP_NAME: 'Campus',
      OAUTH_CLIENTS_MY_APP_REDIRECT_URIS: 'https://app.example.org/cb',
      OAUTH_CLIENTS_MY_APP_POST_LOGOUT_REDIRECT_URIS: 'https://app.example.org/',
    };
    expect(ids(env, 'aws')).toEqual(['my-client', 'my-idp']);
    expect(loadSettings(env, 'aws').settings.clients).toMatchObject([
      { id: 'my_app', postLogoutRedirectUris: ['https://app.example.org/'] },
    ]);
  });

  test('a secret leaves only a reference in the settings', () => {
    const arn = 'arn:aws:secretsmanager:us-east-1:111122223333:secret:web-AbC123';
    const { settings, secrets } = loadSettings({ ...corp(), OAUTH_CLIENTS_WEB_SECRET: arn }, 'aws');
    expect(JSON.stringify(settings)).not.toContain('hunter2');
    expect(secrets).toEqual({ OAUTH_PROVIDERS_CORP_CLIENT_SECRET: 'hunter2' });
    expect(settings.clients[0].secret).toEqual({ setting: 'OAUTH_CLIENTS_WEB_SECRET', secretId: arn });
  });

  test("a preset with another issuer keeps none of the preset's URLs", () => {
    const own = provider(oauth('GITLAB', { ISSUER: 'https://git.example.org/' }));
    expect(own.discoveryUrl).toBe('https://git.example.org/.well-known/openid-configuration');
    expect(JSON.stringify(own)).not.toContain('gitlab.com');
  });

  test("a plain provider's identities move with its token URL, unless ISSUER pins them", () => {
    const enterprise = { TOKEN_URL: 'https://git.example.org/login/oauth/access_token' };
    expect(provider(oauth('GITHUB', {})).issuer).toBe('https://github.com/login/oauth');
    expect(provider(oauth('GITHUB', enterprise)).issuer).toBe(enterprise.TOKEN_URL);
    expect(provider(oauth('GITHUB', { ...enterprise, ISSUER: 'https://git.example.org' })).issuer).toBe(
      'https://git.example.org',
    );
  });

  test("pinning GitHub's issuer does not make its own iss foreign", () => {
    expect(provider(oauth('GITHUB', { ISSUER: 'https://github.com' })).acceptedIssuers).toContain(
      'https://github.com/login/oauth',
    );
  });

  test('an Entra directory, named either way, is a gate and leaves the issuer of identities alone', () => {
    const gated = { issuer: provider(oauth('MICROSOFT', {})).issuer, allowedTenants: ['d1'] };
    expect(provider(oauth('MICROSOFT', { ISSUER: 'https://login.microsoftonline.com/d1/v2.0' }))).toMatchObject(gated);
    expect(provider(oauth('MICROSOFT', { ALLOWED_TENANTS: 'd1' }))).toMatchObject({
      ...gated,
      tokenUrl: 'https://login.microsoftonline.com/d1/oauth2/v2.0/token',
    });
  });
});

describe('key files', () => {
  const dir = mkdtempSync(join(tmpdir(), 'selfsame-keys-'));
  afterAll(() => rmSync(dir, { recursive: true }));
  const file = (name, content) => {
    writeFileSync(join(dir, name), content);
    return join(dir, name);
  };
  const [ours, other] = [1, 2].map(() => generateKeyPairSync('ec', { namedCurve: 'P-256' }));
  const sec1 = ours.privateKey.export({ type: 'sec1', format: 'pem' });
  const publicFile = (name, pair) => file(name, pair.publicKey.export({ type: 'spki', format: 'pem' }));
  const env = {
    TMI_JWT_SIGNING_METHOD: 'ES256',
    TMI_JWT_PRIVATE_KEY_FILE: file('private.pem', `\uFEFF${sec1.replaceAll('\n', '\r\n')}`),
    TMI_JWT_PUBLIC_KEY_FILE: publicFile('public.pem', ours),
  };

  test('a key is kept as PKCS #8, from a file or from one line of text', () => {
    const expected = { SELFSAME_JWT_PRIVATE_KEY: ours.privateKey.export({ type: 'pkcs8', format: 'pem' }) };
    expect(loadSettings(env, 'local').secrets).toEqual(expected);
    const inline = { TMI_JWT_SIGNING_METHOD: 'ES256', TMI_JWT_PRIVATE_KEY: sec1.replaceAll('\n', '\\n') };
    expect(loadSettings(inline, 'local').secrets).toEqual(expected);
  });

  test.each([
    [{ TMI_JWT_SIGNING_METHOD: 'RS256' }, /PRIVATE_KEY_FILE: expected an RSA key/],
    [{ TMI_JWT_PUBLIC_KEY_FILE: publicFile('other.pem', other) }, /PUBLIC_KEY_FILE: .* it is another key/],
    [{ TMI_JWT_PRIVATE_KEY_FILE: join(dir, 'absent.pem') }, /PRIVATE_KEY_FILE: .*absent.pem" cannot be read/],
    [{ TMI_JWT_PRIVATE_KEY_FILE: '-----BEGIN hunter2' }, /PRIVATE_KEY_FILE: .* it cannot be read/],
    [{ TMI_JWT_PRIVATE_KEY_FILE: env.TMI_JWT_PUBLIC_KEY_FILE }, /PRIVATE_KEY_FILE: expected a private key/],
  ])('a key that does not fit is refused (%#)', (change, problem) => {
    expect(problems({ ...env, ...change })).toEqual([expect.stringMatching(problem)]);
  });
});
