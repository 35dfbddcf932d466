import type { SecretRef } from './secrets.ts';

/** What every kind of provider has: a name, and the operator's policy for its identities. */
export interface ProviderPolicy {
  id: string;
  name: string;
  icon?: string;
  trustEmail: boolean;
  emailDomains: string[];
  tenant?: string;
  rebindByUsername: boolean;
  storeTokens: boolean;
  linkable: boolean;
  signIn: boolean;
}

export const CLAIM_KEYS = [
  'subject',
  'email',
  'emailVerified',
  'name',
  'givenName',
  'familyName',
  'username',
  'picture',
  'groups',
] as const;
export type ClaimKey = (typeof CLAIM_KEYS)[number];

/** Where in a provider's JSON each fact is: a dotted path such as `a.[0].b`, or a literal. */
export type ClaimMap = Partial<Record<ClaimKey, string>>;

/** Stands for the signed `tid` claim in the issuer of Microsoft Entra. */
export const TENANT_PLACEHOLDER = '{tenantid}';

export interface OAuthProviderSettings extends ProviderPolicy {
  kind: 'oauth';
  preset?: string;
  clientId: string;
  clientSecret?: SecretRef;
  /** Apple takes a JWT signed with this key in place of a client secret. */
  appleKey?: { teamId: string; keyId: string; privateKey: SecretRef };
  /** Absent: what discovery offers, else in the body. */
  clientAuth?: 'basic' | 'post';
  /** What its identities are stored under, without a trailing slash. */
  issuer: string;
  /** The issuer as the provider spells it, then its other spellings. Empty: nobody told us. */
  acceptedIssuers: string[];
  /** Whether the proof is an ID token. Otherwise it is the userinfo response. */
  openId: boolean;
  /** Present when some URL has to be discovered. */
  discoveryUrl?: string;
  authorizationUrl?: string;
  tokenUrl?: string;
  jwksUrl?: string;
  userinfoUrl?: string;
  /** The ID token says everything, so that no userinfo endpoint is discovered. */
  idTokenSuffices: boolean;
  /** Applies to the ID token and the userinfo response. */
  claims: ClaimMap;
  /** Further documents about the person, which fill what is still unknown. */
  furtherUserinfo: { url: string; claims: ClaimMap }[];
  authHeaderFormat: string;
  acceptHeader: string;
  scopes: string[];
  pkce: boolean;
  /** Added to every authorization request. */
  params: Record<string, string>;
  /** Added when a flow asks for that prompt. */
  prompts: Record<'reauthenticate' | 'choose', Record<string, string>>;
  loginHintParam: string;
  /** Gates on the signed claims `hd` and `tid`. Empty: no gate. */
  hostedDomains: string[];
  ownCallback: boolean;
  allowedTenants: string[];
}

/** What we need of a SAML identity provider's metadata. */
export interface IdpMetadata {
  entityId: string;
  signOnUrl: string;
  logoutUrl?: string;
  /** Base64 DER. There are several during a rollover. */
  certificates: string[];
  wantsSignedRequests: boolean;
}

export interface SamlProviderSettings extends ProviderPolicy {
  kind: 'saml';
  /** Ours. Absent: derived from the issuer. */
  entityId?: string;
  acsUrl?: string;
  sloUrl?: string;
  idp: { metadata: IdpMetadata } | { metadataUrl: string; entityId?: string };
  /** Our key pair, to sign requests and decrypt assertions. The certificate is PEM. */
  keyPair?: { privateKey: SecretRef; certificate: string };
  allowIdpInitiated: boolean;
  idpInitiatedCallback?: string;
  forceAuthn: boolean;
  signRequests: boolean;
  /** Attribute names that replace the default aliases. */
  attributes: ClaimMap;
}

/** The test providers and the e-mail code, which need no settings of their own. */
export interface BuiltInProviderSettings extends ProviderPolicy {
  kind: 'test' | 'email';
}

export type ProviderSettings = OAuthProviderSettings | SamlProviderSettings | BuiltInProviderSettings;
