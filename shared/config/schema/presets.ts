import { type OAuthProviderSettings, TENANT_PLACEHOLDER } from '../oauth-settings.ts';
import type { ClaimMap } from '../provider-policy.ts';

export interface Preset
  extends Partial<
    Pick<OAuthProviderSettings, 'clientAuth' | 'idTokenSuffices' | 'loginHintParam' | 'params' | 'pkce' | 'prompts'>
  > {
  name: string;
  issuer: string;
  /** With `jwks`, the provider speaks OpenID Connect. */
  urls: { authorization: string; token: string; jwks?: string; userinfo?: string };
  scopes: string[];
  claims?: ClaimMap;
  /** A second document, at a path below the userinfo URL. */
  secondary?: { path: string; claims: ClaimMap };
  /** It may leave the scheme off its issuer. */
  bareIssuer?: true;
}

const OPENID = ['openid', 'profile', 'email'];
const ENTRA = `https://login.microsoftonline.com/${TENANT_PLACEHOLDER}`;

/** For a provider that cannot be made to ask for a password again. */
function onlyPrompt(prompt: string): OAuthProviderSettings['prompts'] {
  return { reauthenticate: { prompt }, choose: { prompt } };
}

export const PRESETS = {
  google: {
    name: 'Google',
    issuer: 'https://accounts.google.com',
    bareIssuer: true,
    urls: {
      authorization: 'https://accounts.google.com/o/oauth2/v2/auth',
      token: 'https://oauth2.googleapis.com/token',
      jwks: 'https://www.googleapis.com/oauth2/v3/certs',
    },
    scopes: OPENID,
    idTokenSuffices: true,
    prompts: onlyPrompt('select_account'),
  },
  github: {
    name: 'GitHub',
    issuer: 'https://github.com/login/oauth',
    urls: {
      authorization: 'https://github.com/login/oauth/authorize',
      token: 'https://github.com/login/oauth/access_token',
      userinfo: 'https://api.github.com/user',
    },
    scopes: ['read:user', 'user:email'],
    claims: { subject: 'id', username: 'login', picture: 'avatar_url' },
    secondary: { path: '/emails', claims: { email: '[primary].email', emailVerified: '[primary].verified' } },
    loginHintParam: 'login',
    prompts: onlyPrompt('select_account'),
  },
  microsoft: {
    name: 'Microsoft',
    issuer: `${ENTRA}/v2.0`,
    urls: {
      authorization: `${ENTRA}/oauth2/v2.0/authorize`,
      token: `${ENTRA}/oauth2/v2.0/token`,
      jwks: `${ENTRA}/discovery/v2.0/keys`,
    },
    scopes: OPENID,
    claims: { emailVerified: 'xms_edov' },
    idTokenSuffices: true,
    prompts: { reauthenticate: { prompt: 'login', max_age: '0' }, choose: { prompt: 'select_account' } },
  },
  apple: {
    name: 'Apple',
    issuer: 'https://appleid.apple.com',
    urls: {
      authorization: 'https://appleid.apple.com/auth/authorize',
      token: 'https://appleid.apple.com/auth/token',
      jwks: 'https://appleid.apple.com/auth/keys',
    },
    scopes: ['openid', 'name', 'email'],
    idTokenSuffices: true,
    clientAuth: 'post',
    pkce: false,
    params: { response_mode: 'form_post' },
    prompts: { reauthenticate: {}, choose: {} },
  },
  gitlab: {
    name: 'GitLab',
    issuer: 'https://gitlab.com',
    urls: {
      authorization: 'https://gitlab.com/oauth/authorize',
      token: 'https://gitlab.com/oauth/token',
      jwks: 'https://gitlab.com/oauth/discovery/keys',
      userinfo: 'https://gitlab.com/oauth/userinfo',
    },
    scopes: OPENID,
    prompts: { reauthenticate: { prompt: 'login' }, choose: { prompt: 'consent' } },
  },
  discord: {
    name: 'Discord',
    issuer: 'https://discord.com',
    urls: {
      authorization: 'https://discord.com/oauth2/authorize',
      token: 'https://discord.com/api/oauth2/token',
      userinfo: 'https://discord.com/api/users/@me',
    },
    scopes: ['identify', 'email'],
    claims: { subject: 'id', emailVerified: 'verified', name: 'global_name', username: 'username' },
    prompts: onlyPrompt('consent'),
  },
  huggingface: {
    name: 'Hugging Face',
    issuer: 'https://huggingface.co',
    urls: {
      authorization: 'https://huggingface.co/oauth/authorize',
      token: 'https://huggingface.co/oauth/token',
      jwks: 'https://huggingface.co/oauth/jwks',
      userinfo: 'https://huggingface.co/oauth/userinfo',
    },
    scopes: OPENID,
    clientAuth: 'basic',
    prompts: onlyPrompt('consent'),
  },
} satisfies Record<string, Preset>;

export type PresetName = keyof typeof PRESETS;

export const PRESET_SYNONYMS: Record<string, PresetName> = {
  entra: 'microsoft',
  'microsoft-entra': 'microsoft',
  azure: 'microsoft',
  'hugging-face': 'huggingface',
};
