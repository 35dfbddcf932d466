// Every spelling of every setting that the loader reads, and the least settings that each feature starts with.
import { loadSettings, SettingsError } from '../../../shared/config/load.ts';
import * as general from '../../../shared/config/schema/general.ts';
import { PRESET_SYNONYMS, PRESETS } from '../../../shared/config/schema/presets.ts';
import * as groups from '../../config/groups.ts';
import { providerEnv } from '../../support/upstream.ts';
import { anyOf, type Fields, literal, type Shape } from '../shape.ts';

const tables = Object.values(general).filter((table) => Object.values(table).every((field) => field.value?.parse));
const GENERAL = Object.assign({}, ...tables);
const OPEN_ENDED = { ...groups.CLAIM_FIELDS, [`${groups.PARAM_PREFIX}NAME`]: groups.PARAM };

const FIELDS_BY_PREFIX = {
  SELFSAME_: GENERAL,
  TMI_: GENERAL,
  '': Object.fromEntries(Object.entries(GENERAL).flatMap(([name, f]) => (f.bare ? [[name, { value: f.value }]] : []))),
  OAUTH_PROVIDERS_X_: { ...groups.POLICY, ...groups.OAUTH, ...OPEN_ENDED },
  SAML_PROVIDERS_X_: { ...groups.POLICY, ...groups.SAML },
  OAUTH_CLIENTS_X_: groups.CLIENT,
};

const SECRET = 'arn:aws:secretsmanager:us-east-1:000000000000:secret:example-AbCdEf';
const SITE = 'https://example.com';
const provider = (id, fields) => providerEnv('OAUTH', id, { CLIENT_ID: 'client', ...fields });
const APPLE = { TEAM_ID: 'team', KEY_ID: 'key', PRIVATE_KEY: SECRET };

/** A setting that becomes required makes the loader throw on one of these, with its name. */
const LEAST = [
  {},
  ...Object.keys(PRESETS).map((preset) => provider(preset, preset === 'apple' ? APPLE : { CLIENT_SECRET: SECRET })),
  ...Object.keys(PRESET_SYNONYMS).map((PRESET) => provider('x', { PRESET, CLIENT_SECRET: SECRET })),
  provider('x', { ISSUER: SITE }),
  provider('x', { AUTHORIZATION_URL: SITE, TOKEN_URL: SITE, USERINFO_URL: SITE }),
  { SAML_PROVIDERS_X_IDP_METADATA_URL: SITE },
  { OAUTH_CLIENTS_X_REDIRECT_URIS: SITE },
  { OAUTH_CLIENTS_X_SECRET: SECRET },
  { ...provider('x', { ISSUER: SITE }), SELFSAME_ADMIN_PROVIDER: 'x', SELFSAME_ADMIN_PROVIDER_ID: 'admin' },
  { ...provider('x', { ISSUER: SITE }), SELFSAME_ADMIN_PROVIDER: 'x', SELFSAME_ADMIN_GROUP_NAME: 'admins' },
  { SELFSAME_JWT_SIGNING_METHOD: 'ES256' },
  { SELFSAME_JWT_SIGNING_METHOD: 'HS256', SELFSAME_JWT_SECRET: SECRET },
  { SELFSAME_JWT_PRIVATE_KEY: SECRET },
  { SELFSAME_ALERTING_ENABLED: 'true', SELFSAME_ALERTING_WEBHOOK_URL: SECRET },
  { SELFSAME_EMAIL_SIGN_UP: 'true', SELFSAME_MAIL_FROM: 'id@example.com' },
  { SELFSAME_DOMAIN_NAME: 'id.example.com', SELFSAME_HOSTED_ZONE_ID: 'Z0123456789ABCDEFGHIJ' },
  {
    SELFSAME_DOMAIN_NAME: 'id.example.com',
    SELFSAME_CERTIFICATE_ARN: 'arn:aws:acm:us-east-1:000000000000:certificate/00000000-0000-0000-0000-000000000000',
  },
];

function warningsAbout(env): string[] {
  try {
    return loadSettings(env, 'local').warnings;
  } catch (error) {
    if (error instanceof SettingsError) return error.warnings;
    throw error;
  }
}

/** A name can stay in the schema after the loader has stopped looking for it. */
function isRead(name: string, prefix: string): boolean {
  const group = prefix.endsWith('_X_') && { [`${prefix}ID`]: 'x', [`${prefix}NAME`]: 'x' };
  const warnings = warningsAbout({ ...group, [name]: '-' });
  return !warnings.some((warning) => warning.startsWith(`${name} is not `));
}

function shapeOfField({ value }): Shape {
  const choices = /^one of (.*)/.exec(value.expected)?.[1];
  return choices ? ['call', anyOf(choices.split(', ').map(literal)), 'void'] : ['call', 'string', 'void'];
}

export function settings(): Fields {
  const names = Object.entries(FIELDS_BY_PREFIX).flatMap(([prefix, fields]) =>
    Object.entries(fields).flatMap(([name, field]) =>
      [name, ...(field.aliases ?? [])]
        .filter((spelling) => isRead(prefix + spelling, prefix))
        .map((spelling) => [prefix + spelling, shapeOfField(field)]),
    ),
  );
  const starts = LEAST.map((env) => {
    const given = Object.entries(env).map(([name, value]) => (name.endsWith('PRESET') ? `${name}=${value}` : name));
    for (const target of ['local', 'aws'] as const) loadSettings(env, target);
    return [`a start with only [${given.join(' ')}]`, 'accepted'];
  });
  return Object.fromEntries([...names, ...starts]);
}
