// Settings that come once for each provider or client: <PREFIX><ID>_<FIELD>.

import { CREDENTIAL_PREFIX } from '../../base/wire-names.ts';
import type { ClaimKey } from '../provider-settings.ts';
import type { Field, Fields } from './field.ts';
import { PRESET_SYNONYMS, PRESETS, type PresetName } from './presets.ts';
import * as v from './values.ts';

export const POLICY = {
  ENABLED: { value: v.flag, default: 'true', about: '`false` turns the provider off; its identities stay.' },
  ID: { value: v.slug, otherwise: '`<ID>` in lower case, with `-` for `_`', about: 'The id in URLs and tokens.' },
  NAME: { value: v.line, otherwise: "the preset's, else the id", about: 'What people see.' },
  ICON: { value: v.line, about: 'Passed to clients in the provider list.' },
  TRUST_EMAIL: {
    value: v.flag,
    default: 'false',
    about: 'Its addresses count as verified without a claim that says so.',
  },
  EMAIL_DOMAINS: {
    value: v.listOf(v.domainName),
    default: '',
    about: "Only addresses in these domains can count as verified. A tenant's provider without any verifies none.",
  },
  TENANT: { value: v.slug, about: 'The Selfsame tenant that it belongs to. Signing in then takes a membership.' },
  REBIND_BY_USERNAME: {
    value: v.flag,
    default: 'false',
    about: 'A new subject with a known username takes the place of the old one. Unsafe where usernames are reassigned.',
  },
  STORE_TOKENS: {
    value: v.flag,
    default: 'false',
    about: "Keeps the provider's tokens, encrypted, for applications to read.",
  },
  LINKABLE: {
    value: v.flag,
    default: 'true',
    about: '`false`: its identities are never linked, and its accounts take no other identity.',
  },
  SIGN_IN: {
    value: v.flag,
    default: 'true',
    about: '`false`: it can be linked, but not used to sign in, to step up or as the primary.',
  },
} satisfies Fields;

/** The `<KEY>` of each claim setting. */
export const CLAIM_NAMES: Record<ClaimKey, string> = {
  subject: 'SUBJECT',
  email: 'EMAIL',
  emailVerified: 'EMAIL_VERIFIED',
  name: 'NAME',
  givenName: 'GIVEN_NAME',
  familyName: 'FAMILY_NAME',
  username: 'USERNAME',
  picture: 'PICTURE',
  groups: 'GROUPS',
};

export const USERINFO_SLOTS = ['USERINFO', 'USERINFO_SECONDARY', 'USERINFO_ADDITIONAL'] as const;

export const CLAIM_PATH: Field<string> = { value: v.line, about: 'Where that fact is in the response.' };
export const CLAIM_FIELDS = Object.fromEntries(
  USERINFO_SLOTS.flatMap((slot) =>
    Object.values(CLAIM_NAMES).map((name) => [`${slot}_CLAIMS_${name}_CLAIM`, CLAIM_PATH]),
  ),
);

export const PARAM_PREFIX = 'ADDITIONAL_PARAMS_';
export const PARAM: Field<string> = {
  value: v.text,
  about: 'Sent with each authorization request, as `<name>` in lower case.',
};

const DISCOVERED = "the preset's, else discovered";

export const OAUTH = {
  CLIENT_ID: { value: v.line, about: 'Required. From the provider.' },
  CLIENT_SECRET: {
    value: v.text,
    secret: true,
    about: 'From the provider. Without one, Selfsame is a public client there.',
  },
  PRESET: {
    value: v.oneOf([...(Object.keys(PRESETS) as PresetName[]), 'none'], PRESET_SYNONYMS),
    otherwise: "the id, if it is a preset's name",
    about: 'Supplies URLs, scopes, claims and prompts.',
  },
  ISSUER: {
    value: v.webUrl,
    otherwise: "the preset's",
    about: 'The issuer, from which the URLs are discovered. Identities are stored under it.',
  },
  AUTHORIZATION_URL: { value: v.webUrl, otherwise: DISCOVERED, about: 'Where people sign in.' },
  TOKEN_URL: { value: v.webUrl, otherwise: DISCOVERED, about: 'Where codes are redeemed.' },
  JWKS_URL: { value: v.webUrl, otherwise: DISCOVERED, about: 'The keys that sign its ID tokens.' },
  USERINFO_URL: { value: v.webUrl, otherwise: DISCOVERED, about: 'Describes the person.' },
  USERINFO_SECONDARY_URL: { value: v.webUrl, about: 'A second document, for what the first leaves out.' },
  USERINFO_ADDITIONAL_URL: { value: v.webUrl, about: 'A third.' },
  SCOPES: {
    value: v.listOf(v.word),
    otherwise: "the preset's, else `openid,profile,email`",
    about: 'What to ask the provider for.',
  },
  CLIENT_AUTH: {
    value: v.oneOf(['basic', 'post'], { client_secret_basic: 'basic', client_secret_post: 'post' }),
    otherwise: 'discovered, else `post`',
    about: 'How the client secret is sent.',
  },
  PKCE: {
    value: v.flag,
    otherwise: 'true, except for Apple',
    about: '`false` for a provider that rejects PKCE parameters.',
  },
  AUTH_HEADER_FORMAT: {
    value: v.matching(/^[ -~]*%s[ -~]*$/, 'text with %s where the token goes'),
    default: 'Bearer %s',
    about: 'The `Authorization` header of userinfo requests.',
  },
  ACCEPT_HEADER: {
    value: v.matching(/^[ -~]+$/, 'a media type'),
    default: 'application/json',
    about: 'Their `Accept` header.',
  },
  OWN_CALLBACK: {
    value: v.flag,
    default: 'false',
    about: 'Takes its answers only at `/oauth2/callback/<id>`. Set it for a provider that someone else runs.',
  },
  HOSTED_DOMAINS: {
    value: v.listOf(v.domainName),
    default: '',
    aliases: ['HOSTED_DOMAIN'],
    about: 'Google: admits only these Workspace domains, by the signed `hd` claim.',
  },
  ALLOWED_TENANTS: {
    value: v.listOf(v.slug),
    default: '',
    about: 'Microsoft Entra: admits only these directory ids, by the signed `tid` claim.',
  },
  TEAM_ID: { value: v.word, about: 'Apple: the developer team.' },
  KEY_ID: { value: v.word, about: 'Apple: the id of the key.' },
  PRIVATE_KEY_FILE: {
    value: v.text,
    aliases: ['PRIVATE_KEY_PATH'],
    about: 'Apple: the `.p8` file, from which client secrets are minted.',
  },
  PRIVATE_KEY: { value: v.text, secret: true, about: 'Apple: the same key as text.' },
} satisfies Fields;

function attribute(fact: string): Field<string> {
  return { value: v.line, otherwise: 'the usual names', about: `The attribute that holds ${fact}.` };
}

export const SAML = {
  IDP_METADATA_URL: {
    value: v.webUrl,
    aliases: ['METADATA_URL'],
    about: "The provider's metadata, read again every hour.",
  },
  IDP_METADATA_FILE: { value: v.text, about: 'The same as a file.' },
  IDP_METADATA_B64XML: { value: v.text, about: 'The same in base64.' },
  METADATA_XML: { value: v.text, aliases: ['IDP_METADATA_XML'], about: 'The same as XML.' },
  IDP_ENTITY_ID: { value: v.text, about: 'The entity that the metadata must describe. Picks one out of several.' },
  ENTITY_ID: {
    value: v.word,
    otherwise: "the issuer's `/saml/<id>/metadata`",
    about: "Selfsame's entity id, and the audience of assertions.",
  },
  ACS_URL: { value: v.webUrl, otherwise: "the issuer's `/saml/acs`", about: 'Where assertions are posted.' },
  SLO_URL: { value: v.webUrl, otherwise: "the issuer's `/saml/slo`", about: 'Where logout requests are sent.' },
  SP_PRIVATE_KEY_PATH: {
    value: v.text,
    aliases: ['SP_PRIVATE_KEY_FILE'],
    about: "A PEM file with Selfsame's RSA key, to sign requests and decrypt assertions.",
  },
  SP_PRIVATE_KEY: { value: v.text, secret: true, about: 'The same key as text.' },
  SP_CERTIFICATE_PATH: {
    value: v.text,
    aliases: ['SP_CERTIFICATE_FILE'],
    about: "A PEM file with that key's certificate.",
  },
  SP_CERTIFICATE: { value: v.text, about: 'The same certificate as text.' },
  SIGN_REQUESTS: { value: v.flag, otherwise: 'true when there is a key', about: 'Signs authentication requests.' },
  FORCE_AUTHN: {
    value: v.flag,
    default: 'false',
    about: 'Asks for credentials at every sign-in, and not only at step-up.',
  },
  ALLOW_IDP_INITIATED: {
    value: v.flag,
    default: 'false',
    about: 'Accepts a sign-in that Selfsame did not ask for. Never for linking or step-up.',
  },
  IDP_INITIATED_CALLBACK: {
    value: v.webUrl,
    about: 'Where such a sign-in goes when its `RelayState` names no allowed callback.',
  },
  NAME_ID_ATTRIBUTE: {
    value: v.line,
    otherwise: 'the NameID, unless it is transient',
    about: 'The attribute that holds the stable subject.',
  },
  EMAIL_ATTRIBUTE: attribute('the address'),
  NAME_ATTRIBUTE: attribute('the full name'),
  GIVEN_NAME_ATTRIBUTE: attribute('the given name'),
  FAMILY_NAME_ATTRIBUTE: attribute('the family name'),
  USERNAME_ATTRIBUTE: attribute('the username'),
  GROUPS_ATTRIBUTE: attribute('the groups'),
} satisfies Fields;

export const CLIENT = {
  ID: {
    value: v.matching(
      new RegExp(`^(?!${CREDENTIAL_PREFIX})[\\w.-]{1,100}$`),
      `letters, digits, ., - and _, not starting ${CREDENTIAL_PREFIX}`,
    ),
    otherwise: '`<ID>` in lower case',
    about: 'The `client_id`.',
  },
  NAME: { value: v.line, otherwise: 'the id', about: 'What people see.' },
  SECRET: { value: v.text, secret: true, about: 'Without one, the client is public.' },
  REDIRECT_URIS: {
    value: v.listOf(v.callbackPattern),
    default: '',
    about: 'Where it may be sent back to. Required of a public client.',
  },
  POST_LOGOUT_REDIRECT_URIS: {
    value: v.listOf(v.callbackPattern),
    default: '',
    about: 'Where it may be sent after logout.',
  },
  SCOPES: {
    value: v.listOf(v.word),
    default: '',
    about: 'Scopes beyond the standard ones, such as `account` and `admin`.',
  },
  AUDIENCE: { value: v.listOf(v.word), default: '', otherwise: 'the issuer', about: 'The `aud` of its access tokens.' },
  REFRESH_RETRY: {
    value: v.flag,
    default: 'false',
    about: 'Inside the grace, a rotated refresh token yields its successor again.',
  },
} satisfies Fields;
