import { X509Certificate } from 'node:crypto';
import type { Element } from '@xmldom/xmldom';
import { explained } from './saml-lookalikes.ts';
import type { IdpMetadata } from './saml-settings.ts';
import { attributeOf, isNamed, parseXml, select } from './saml-xml.ts';
import { atMost, MAX_ID_LENGTH, METADATA_LIMITS, type XmlLimits } from './saml-xml-limits.ts';

const BINDINGS = 'urn:oasis:names:tc:SAML:2.0:bindings';

/** A signature is tried against each certificate. Lengths are in characters. */
export const METADATA_FIELDS = { certificates: 20, certificate: 16_384, services: 32, url: 2048 };

function entitiesIn(element: Element): Element[] {
  if (isNamed(element, 'md:EntityDescriptor')) return [element];
  return [...select(element, 'md:EntityDescriptor'), ...select(element, 'md:EntitiesDescriptor').flatMap(entitiesIn)];
}

function webUrl(text: string | undefined): string | undefined {
  atMost(METADATA_FIELDS.url, text?.length ?? 0, 'characters in a URL');
  return /^https?:$/.test(URL.parse(text ?? '')?.protocol ?? '') ? text : undefined;
}

/** By redirect where that is offered. `places` are the attributes that may hold its URL, in order of preference. */
function serviceOf(
  descriptor: Element,
  name: `md:${string}`,
  places: string[],
): { url: string; byPost: boolean } | undefined {
  const services = select(descriptor, name);
  atMost(METADATA_FIELDS.services, services.length, 'services of one kind');
  for (const binding of ['HTTP-Redirect', 'HTTP-POST']) {
    const [url] = services
      .filter((service) => attributeOf(service, 'Binding') === `${BINDINGS}:${binding}`)
      .flatMap((service) => places.flatMap((place) => webUrl(attributeOf(service, place)) ?? []));
    if (url) return { url, byPost: binding === 'HTTP-POST' };
  }
  return undefined;
}

function signingCertificates(descriptor: Element): string[] {
  const listed = select(descriptor, 'md:KeyDescriptor')
    .filter((key) => attributeOf(key, 'use') !== 'encryption')
    .flatMap((key) => select(key, 'ds:KeyInfo', 'ds:X509Data', 'ds:X509Certificate'))
    .map((element) => element.textContent ?? '');
  const distinct = [...new Set(listed)];
  atMost(METADATA_FIELDS.certificates, distinct.length, 'signing certificates');
  return distinct.flatMap((base64) => {
    atMost(METADATA_FIELDS.certificate, base64.length, 'characters in a certificate');
    try {
      return new X509Certificate(Buffer.from(base64, 'base64')).raw.toString('base64');
    } catch {
      return [];
    }
  });
}

function read(xml: string, wantedEntityId: string | undefined, limits: XmlLimits): IdpMetadata {
  const root = parseXml(xml, limits);
  const entities = entitiesIn(root)
    .filter((entity) => select(entity, 'md:IDPSSODescriptor').length > 0)
    .filter((entity) => !wantedEntityId || attributeOf(entity, 'entityID') === wantedEntityId);
  if (entities.length > 1) throw new Error('describes several identity providers; pick one with IDP_ENTITY_ID');
  const entityId = attributeOf(entities[0], 'entityID');
  const [descriptor] = select(entities[0], 'md:IDPSSODescriptor');
  if (select(root, 'md:SPSSODescriptor').length > 0 && select(root, 'md:IDPSSODescriptor').length === 0)
    throw new Error("describes a service provider, as Selfsame's own metadata does, and no identity provider");
  if (!entityId || !descriptor)
    throw new Error(`describes no identity provider${wantedEntityId ? ` called ${wantedEntityId}` : ''}`);
  // SAML metadata §2.2.1.
  atMost(MAX_ID_LENGTH, entityId.length, 'characters in its entity id');
  const signOn = serviceOf(descriptor, 'md:SingleSignOnService', ['Location']);
  if (!signOn) throw new Error('has no sign-on service with the HTTP-Redirect or HTTP-POST binding');
  const logout = serviceOf(descriptor, 'md:SingleLogoutService', ['ResponseLocation', 'Location']);
  // A character that was lost in decoding does no harm elsewhere, but the entity id becomes part of every identity.
  if ([entityId, signOn.url, logout?.url].join().includes('\uFFFD'))
    throw new Error('has an entity id or a URL that is not UTF-8; use a file of it, which is read in its own encoding');
  const certificates = signingCertificates(descriptor);
  if (certificates.length === 0) throw new Error('has no signing certificate');
  const formats = select(descriptor, 'md:NameIDFormat').map((format) => format.textContent?.trim());
  const [method] = select(root, 'ds:Signature', 'ds:SignedInfo', 'ds:SignatureMethod');
  return {
    entityId,
    signOnUrl: signOn.url,
    signOnByPost: signOn.byPost,
    logoutUrl: logout?.url,
    logoutByPost: logout?.byPost,
    certificates,
    wantsSignedRequests: ['true', '1'].includes(attributeOf(descriptor, 'WantAuthnRequestsSigned') ?? ''),
    listsOnlyTransientIds: formats.length > 0 && formats.every((format) => format?.endsWith(':transient')),
    isSignedWithSha1: attributeOf(method, 'Algorithm')?.endsWith('sha1') ?? false,
  };
}

/** Throws, with a message that completes "it …", when the metadata cannot be used. */
export function parseIdpMetadata(xml: string, wantedEntityId?: string, limits = METADATA_LIMITS): IdpMetadata {
  try {
    return read(xml, wantedEntityId, limits);
  } catch (error) {
    throw explained(error, xml);
  }
}
