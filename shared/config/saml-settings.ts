import type { ClaimMap, ProviderPolicy } from './provider-policy.ts';
import type { SecretRef } from './secrets.ts';

/** What we need of a SAML identity provider's metadata. */
export interface IdpMetadata {
  entityId: string;
  signOnUrl: string;
  logoutUrl?: string;
  /** The service offers the POST binding and not the redirect binding. */
  signOnByPost?: boolean;
  logoutByPost?: boolean;
  /** Base64 DER. There are several during a rollover. */
  certificates: string[];
  wantsSignedRequests: boolean;
  listsOnlyTransientIds: boolean;
  /** The metadata itself. */
  isSignedWithSha1: boolean;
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
  allowSha1: boolean;
  /** What we ask for. Absent: the provider chooses. */
  nameIdFormat?: 'persistent';
  /** Attribute names that replace the default aliases. */
  attributes: ClaimMap;
}
