import { X509Certificate } from 'node:crypto';
import type { Element } from '@xmldom/xmldom';
import type { IdpMetadata } from './saml-settings.ts';
import { attributeOf, isNamed, parseXml, select } from './saml-xml.ts';
import { atMost, MAX_ID_LENGTH, METADATA_LIMITS } from './saml-xml-limits.ts';

const REDIRECT_BINDING = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect';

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

/** `places` are the attributes that may hold its URL, in order of preference. */
function serviceOf(descriptor: Element, name: `md:${string}`, places: string[]): string | undefined {
  const services = select(descriptor, name);
  atMost(METADATA_FIELDS.services, services.length, 'services of one kind');
  return services
    .filter((service) => attributeOf(service, 'Binding') === REDIRECT_BINDING)
    .flatMap((service) => places.flatMap((place) => webUrl(attributeOf(service, place)) ?? []))[0];
}

function signingCertificates(descriptor: Element): string[] {
  const listed = select(descriptor, 'md:KeyDescriptor')
    .filter((key) => attributeOf(key, 'use') !== 'encryption')
    .flatMap((key) => select(key, 'ds:KeyInfo', 'ds:X509Data', 'ds:X509Certificate'))
    .map((element) => element.textContent?.replace(/\s+/g, '') ?? '');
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

/** Throws, with a message that completes "it …", when the metadata cannot be used. */
export function parseIdpMetadata(xml: string, wantedEntityId?: string, limits = METADATA_LIMITS): IdpMetadata {
  const entities = entitiesIn(parseXml(xml, limits))
    .filter((entity) => select(entity, 'md:IDPSSODescriptor').length > 0)
    .filter((entity) => !wantedEntityId || attributeOf(entity, 'entityID') === wantedEntityId);
  if (entities.length > 1) throw new Error('describes several identity providers; pick one with IDP_ENTITY_ID');
  const entityId = attributeOf(entities[0], 'entityID');
  const [descriptor] = select(entities[0], 'md:IDPSSODescriptor');
  if (!entityId || !descriptor)
    throw new Error(`describes no identity provider${wantedEntityId ? ` called ${wantedEntityId}` : ''}`);
  // SAML metadata §2.2.1.
  atMost(MAX_ID_LENGTH, entityId.length, 'characters in its entity id');
  const signOnUrl = serviceOf(descriptor, 'md:SingleSignOnService', ['Location']);
  if (!signOnUrl) throw new Error('has no sign-on service with the HTTP-Redirect binding');
  const certificates = signingCertificates(descriptor);
  if (certificates.length === 0) throw new Error('has no signing certificate');
  return {
    entityId,
    signOnUrl,
    logoutUrl: serviceOf(descriptor, 'md:SingleLogoutService', ['ResponseLocation', 'Location']),
    certificates,
    wantsSignedRequests: ['true', '1'].includes(attributeOf(descriptor, 'WantAuthnRequestsSigned') ?? ''),
  };
}
