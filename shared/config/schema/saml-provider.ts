// Each name here follows SAML_PROVIDERS_<ID>_.

import type { Field, Fields } from './field.ts';
import * as v from './values.ts';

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
  ALLOW_SHA1: {
    value: v.flag,
    default: 'true',
    about: 'Accepts signatures and digests made with SHA-1, with a warning in the log.',
  },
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
  NAME_ID_FORMAT: {
    value: v.oneOf(['persistent']),
    otherwise: "the provider's choice",
    about: 'The kind of NameID to ask for. If people already sign in with another kind, they become strangers.',
  },
  EMAIL_ATTRIBUTE: attribute('the address'),
  NAME_ATTRIBUTE: attribute('the full name'),
  GIVEN_NAME_ATTRIBUTE: attribute('the given name'),
  FAMILY_NAME_ATTRIBUTE: attribute('the family name'),
  USERNAME_ATTRIBUTE: attribute('the username'),
  GROUPS_ATTRIBUTE: attribute('the groups'),
} satisfies Fields;
