import type { SecretRef } from './secrets.ts';

export interface ClientSettings {
  id: string;
  name: string;
  /** Absent for a public client. */
  secret?: SecretRef;
  redirectUris: string[];
  postLogoutRedirectUris: string[];
  backchannelLogoutUri?: string;
  /** Scopes beyond the standard ones that this client may have. */
  scopes: string[];
  /** Audiences that its access tokens name. Empty: the issuer. */
  audience: string[];
  refreshRetry: boolean;
  resources: 'none' | 'read' | 'manage';
}
