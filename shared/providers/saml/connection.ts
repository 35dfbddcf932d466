import { generateServiceProviderMetadata, SAML, type SamlConfig, ValidateInResponseTo } from '@node-saml/node-saml';
import { hexHash } from '../../base/random.ts';
import type { IdpMetadata, SamlProviderSettings } from '../../config/saml-settings.ts';
import { secretSetting } from '../../config/secrets.ts';
import { withProvider } from '../failure.ts';
import type { ProviderRequest } from '../identity.ts';
import { idpMetadata } from './idp.ts';
import { ourSide } from './our-side.ts';
import { requestId } from './request-id.ts';

/** node-saml, set up to write our messages to one provider. */
export async function connect(
  provider: SamlProviderSettings,
  idp: IdpMetadata,
  options: Partial<SamlConfig> = {},
): Promise<SAML> {
  const key = provider.signRequests && provider.keyPair && (await secretSetting(provider.keyPair.privateKey));
  const { entityId, acsUrl } = ourSide(provider);
  return new SAML({
    issuer: entityId,
    callbackUrl: acsUrl,
    entryPoint: idp.signOnUrl,
    logoutUrl: idp.logoutUrl,
    idpCert: idp.certificates,
    privateKey: key || undefined,
    signatureAlgorithm: 'sha256',
    digestAlgorithm: 'sha256',
    // Its cache is one process's memory, which Lambdas do not share. Requests and assertions are spent in the table.
    validateInResponseTo: ValidateInResponseTo.never,
    // Asking for a NameID format or a way to authenticate only makes some providers refuse.
    identifierFormat: null,
    disableRequestedAuthnContext: true,
    ...options,
  });
}

/** The provider's sign-on URL, with an AuthnRequest in the redirect binding. */
export async function signOnUrl(provider: SamlProviderSettings, providerRequest: ProviderRequest): Promise<string> {
  const { value: idp } = await withProvider((deadline) => idpMetadata(provider, deadline));
  // SAML has no account chooser: signing in again is how one picks another account.
  const forceAuthn = provider.forceAuthn || providerRequest.prompt !== undefined;
  const saml = await connect(provider, idp, { forceAuthn, generateUniqueId: () => requestId(providerRequest) });
  return saml.getAuthorizeUrlAsync(providerRequest.state, {});
}

export function ourMetadata(provider: SamlProviderSettings): string {
  const { entityId, acsUrl, sloUrl } = ourSide(provider);
  const certificate = provider.keyPair?.certificate;
  // node-saml lists a certificate only when told of its key, which it does not use here, and this function may not read.
  const key = certificate && 'held in Secrets Manager';
  return generateServiceProviderMetadata({
    issuer: entityId,
    callbackUrl: acsUrl,
    logoutCallbackUrl: sloUrl,
    identifierFormat: null,
    wantAssertionsSigned: true,
    decryptionPvk: key,
    decryptionCert: certificate,
    privateKey: provider.signRequests ? key : undefined,
    publicCerts: certificate,
    generateUniqueId: () => `_${hexHash(entityId)}`,
  });
}
