import { X509Certificate } from 'node:crypto';
import type { Element } from '@xmldom/xmldom';
import type { IdpMetadata } from './saml-settings.ts';
import { attributeOf, isNamed, parseXml, select } from './saml-xml.ts';

const REDIRECT_BINDING = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect';

function entitiesIn(element: Element): Element[] {
  if (isNamed(element, 'md:EntityDescriptor')) return [element];
  return [...select(element, 'md:EntityDescriptor'), ...select(element, 'md:EntitiesDescriptor').flatMap(entitiesIn)];
}

function redirectService(descriptor: Element, name: `md:${string}`): Element | undefined {
  return select(descriptor, name).find(
    (service) =>
      attributeOf(service, 'Binding') === REDIRECT_BINDING &&
      /^https?:$/.test(URL.parse(attributeOf(service, 'Location') ?? '')?.protocol ?? ''),
  );
}

function signingCertificates(descriptor: Element): string[] {
  return select(descriptor, 'md:KeyDescriptor')
    .filter((key) => attributeOf(key, 'use') !== 'encryption')
    .flatMap((key) => select(key, 'ds:KeyInfo', 'ds:X509Data', 'ds:X509Certificate'))
    .flatMap((element) => {
      try {
        return new X509Certificate(Buffer.from(element.textContent ?? '', 'base64')).raw.toString('base64');
      } catch {
        return [];
      }
    });
}

/** Throws, with a message that completes "it …", when the metadata cannot be used. */
export function parseIdpMetadata(xml: string, wantedEntityId?: string): IdpMetadata {
  const entities = entitiesIn(parseXml(xml))
    .filter((entity) => select(entity, 'md:IDPSSODescriptor').length > 0)
    .filter((entity) => !wantedEntityId || attributeOf(entity, 'entityID') === wantedEntityId);
  if (entities.length > 1) throw new Error('describes several identity providers; pick one with IDP_ENTITY_ID');
  const entityId = attributeOf(entities[0], 'entityID');
  const descriptor = entities.flatMap((entity) => select(entity, 'md:IDPSSODescriptor'))[0];
  if (!entityId || !descriptor)
    throw new Error(`describes no identity provider${wantedEntityId ? ` called ${wantedEntityId}` : ''}`);
  const signOnUrl = attributeOf(redirectService(descriptor, 'md:SingleSignOnService'), 'Location');
  if (!signOnUrl) throw new Error('has no sign-on service with the HTTP-Redirect binding');
  const certificates = signingCertificates(descriptor);
  if (certificates.length === 0) throw new Error('has no signing certificate');
  const logout = redirectService(descriptor, 'md:SingleLogoutService');
  return {
    entityId,
    signOnUrl,
    logoutUrl: attributeOf(logout, 'ResponseLocation') ?? attributeOf(logout, 'Location'),
    certificates,
    wantsSignedRequests: ['true', '1'].includes(attributeOf(descriptor, 'WantAuthnRequestsSigned') ?? ''),
  };
}
