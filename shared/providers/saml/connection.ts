// The messages that Selfsame writes to a provider.
import { inflateRawSync } from 'node:zlib';
import { generateServiceProviderMetadata, SAML, type SamlConfig, ValidateInResponseTo } from '@node-saml/node-saml';
import { signSamlPost } from '@node-saml/node-saml/lib/saml-post-signing.js';
import { hexHash } from '../../base/random.ts';
import type { IdpMetadata, SamlProviderSettings } from '../../config/saml-settings.ts';
import { secretSetting } from '../../config/secrets.ts';
import { withProvider } from '../failure.ts';
import type { ProviderRequest } from '../identity.ts';
import { idpMetadata } from './idp.ts';
import { ourSide } from './our-side.ts';
import { requestId } from './request-id.ts';

/** For a browser to carry: a URL to go to, or with `form`, to post to. */
export interface Outgoing {
  url: string;
  form?: Record<string, string>;
}

/** Asking unbidden for a format makes some providers refuse, and others change the subjects that they send. */
function formatWanted({ nameIdFormat }: SamlProviderSettings): string | null {
  return nameIdFormat ? `urn:oasis:names:tc:SAML:2.0:nameid-format:${nameIdFormat}` : null;
}

async function connect(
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
    publicCert: provider.keyPair?.certificate,
    signatureAlgorithm: 'sha256',
    digestAlgorithm: 'sha256',
    // Its cache is one process's memory, which Lambdas do not share. Requests and assertions are spent in the table.
    validateInResponseTo: ValidateInResponseTo.never,
    identifierFormat: formatWanted(provider),
    // Asking for a way to authenticate only makes some providers refuse.
    disableRequestedAuthnContext: true,
    ...options,
  });
}

export async function authnRequest(
  provider: SamlProviderSettings,
  providerRequest: ProviderRequest,
): Promise<Outgoing> {
  const { value: idp } = await withProvider((deadline) => idpMetadata(provider, deadline));
  // SAML has no account chooser: signing in again is how one picks another account.
  const forceAuthn = provider.forceAuthn || providerRequest.prompt !== undefined;
  const saml = await connect(provider, idp, {
    forceAuthn,
    generateUniqueId: () => requestId(providerRequest),
    // SAML bindings §3.5.4: a posted message is not deflated.
    skipRequestCompression: idp.signOnByPost,
  });
  const { state } = providerRequest;
  if (!idp.signOnByPost) return { url: await saml.getAuthorizeUrlAsync(state, {}) };
  const { SAMLRequest } = await saml.getAuthorizeMessageAsync(state, {});
  return { url: idp.signOnUrl, form: { SAMLRequest: String(SAMLRequest), RelayState: state } };
}

/** `Success`, or `UnknownPrincipal` if the request was not understood. */
export async function logoutResponse(
  provider: SamlProviderSettings,
  idp: IdpMetadata,
  { id, isUnderstood, relayState = '' }: { id: string; isUnderstood: boolean; relayState?: string },
): Promise<{ base64: string; outgoing?: Outgoing }> {
  const saml = await connect(provider, idp);
  const answered = { ID: id, issuer: idp.entityId, nameID: '', nameIDFormat: '' };
  const url = await saml.getLogoutResponseUrlAsync(answered, relayState, {}, isUnderstood);
  const xml = inflateRawSync(Buffer.from(new URL(url).searchParams.get('SAMLResponse') ?? '', 'base64')).toString();
  const { privateKey } = saml.options;
  const sent = idp.logoutByPost && privateKey ? signSamlPost(xml, '/*', { ...saml.options, privateKey }) : xml;
  const base64 = Buffer.from(sent).toString('base64');
  if (!idp.logoutUrl) return { base64 };
  const form = { SAMLResponse: base64, ...(relayState && { RelayState: relayState }) };
  return { base64, outgoing: idp.logoutByPost ? { url: idp.logoutUrl, form } : { url } };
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
    identifierFormat: formatWanted(provider),
    wantAssertionsSigned: true,
    decryptionPvk: key,
    decryptionCert: certificate,
    privateKey: provider.signRequests ? key : undefined,
    publicCerts: certificate,
    generateUniqueId: () => `_${hexHash(entityId)}`,
  });
}
