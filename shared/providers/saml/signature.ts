// SAML core §5.4: a signature lies in the element that it signs, and has one reference, to that element.
//
// xml-crypto canonicalises, and node:crypto verifies. xml-crypto's own SignedXml is for any XML signature: for each
// certificate it parses the document again and searches it by XPath, which takes over a second for a few thousand groups.
//
// Wrapping attacks need one element to be verified and another to be read. Here no id is looked up and there is one
// parser, so the element that is digested is the one that the caller holds. Canonicalisation leaves out only comments,
// which `textContent` leaves out too, and the signature itself, in which `select` never finds a caller's path.
import type { Element } from '@xmldom/xmldom';
import {
  C14nCanonicalization,
  C14nCanonicalizationWithComments,
  ExclusiveCanonicalization,
  ExclusiveCanonicalizationWithComments,
  findAncestorNs,
} from 'xml-crypto';
import type { IdpMetadata, SamlProviderSettings } from '../../config/saml-settings.ts';
import { attributeOf, parseXml, select } from '../../config/saml-xml.ts';
import { MESSAGE_LIMITS, OverLimit } from '../../config/saml-xml-limits.ts';
import { checkStrength, digestOf, isSignedBy, type SignedBytes } from './algorithms.ts';
import { notSigned, once, Unacceptable, unsupported } from './message.ts';

const ENVELOPED = 'http://www.w3.org/2000/09/xmldsig#enveloped-signature';
const INCLUSIVE = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';
const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';

const CANONICALISERS = new Map([
  [INCLUSIVE, new C14nCanonicalization()],
  [`${INCLUSIVE}#WithComments`, new C14nCanonicalizationWithComments()],
  [EXCLUSIVE, new ExclusiveCanonicalization()],
  [`${EXCLUSIVE}WithComments`, new ExclusiveCanonicalizationWithComments()],
] as [string, C14nCanonicalization | ExclusiveCanonicalization][]);

const WITHOUT_COMMENTS = new Map([
  [`${INCLUSIVE}#WithComments`, INCLUSIVE],
  [`${EXCLUSIVE}WithComments`, EXCLUSIVE],
]);

/** It is hashed once for each certificate. */
const SIGNED_INFO_LIMITS = { ...MESSAGE_LIMITS, characters: 32 * 1024, elements: 64 };

/** What holds of a signature whichever provider is asked about it, so that several cost no more than one. */
interface Opened extends SignedBytes {
  digestAlgorithm: string | undefined;
  /** Whether the element has the digest that those bytes state. */
  isIntact: () => boolean;
}

const opened = new WeakMap<Element, () => Opened | undefined>();

function only(elements: Element[]): Element | undefined {
  return elements.length === 1 ? elements[0] : undefined;
}

/** Canonical XML §2.4. Left to xml-crypto, this would copy the whole element. */
function inheritXmlAttributes(element: Element): void {
  for (let ancestor = element.parentElement; ancestor; ancestor = ancestor.parentElement) {
    for (const { prefix, namespaceURI, name, value } of ancestor.attributes)
      if (prefix === 'xml' && !element.hasAttribute(name)) element.setAttributeNS(namespaceURI, name, value);
  }
}

function canonical(element: Element, algorithm: string | undefined, method: Element | undefined): string {
  const canonicaliser = CANONICALISERS.get(algorithm ?? '');
  if (!canonicaliser) throw unsupported('signed', algorithm, 'exclusive canonicalisation');
  const [inclusive] = method?.getElementsByTagNameNS('*', 'InclusiveNamespaces') ?? [];
  if (canonicaliser instanceof C14nCanonicalization) inheritXmlAttributes(element);
  // xml-crypto's types name the DOM of browsers, of which xmldom has all that it uses.
  const node = element as never;
  const options = {
    ancestorXmlAttributes: [],
    ancestorNamespaces: findAncestorNs(node, '.'),
    inclusiveNamespacesPrefixList: attributeOf(inclusive, 'PrefixList')?.match(/\S+/g) ?? [],
  };
  return canonicaliser.process(node, options);
}

function digestAlgorithmOf(reference: Element): string | undefined {
  return attributeOf(only(select(reference, 'ds:DigestMethod')), 'Algorithm');
}

function hasDigest(element: Element, signature: Element, reference: Element): boolean {
  const transforms = select(reference, 'ds:Transforms', 'ds:Transform');
  const [method, ...more] = transforms.filter((transform) => attributeOf(transform, 'Algorithm') !== ENVELOPED);
  if (more.length > 0 || transforms.length !== (method ? 2 : 1)) return false;
  // XML Signature §4.4.3.3: a reference by id leaves comments out, whatever the transform.
  const named = method ? attributeOf(method, 'Algorithm') : INCLUSIVE;
  const algorithm = WITHOUT_COMMENTS.get(named ?? '') ?? named;
  const following = signature.nextSibling;
  element.removeChild(signature);
  let text: string;
  try {
    text = canonical(element, algorithm, method);
  } finally {
    element.insertBefore(signature, following);
  }
  const digest = digestOf(text, digestAlgorithmOf(reference));
  const stated = Buffer.from(only(select(reference, 'ds:DigestValue'))?.textContent ?? '', 'base64');
  return digest.equals(stated);
}

function open(element: Element): Opened | undefined {
  const signature = only(select(element, 'ds:Signature'));
  const sent = only(select(signature, 'ds:SignedInfo'));
  if (!signature || !sent) return undefined;
  const method = only(select(sent, 'ds:CanonicalizationMethod'));
  const text = canonical(sent, attributeOf(method, 'Algorithm'), method);
  const signedInfo = parseXml(text, SIGNED_INFO_LIMITS);
  const reference = only(select(signedInfo, 'ds:Reference'));
  const id = attributeOf(element, 'ID');
  // The id is compared and never looked up, so no other element can stand in for this one.
  if (!reference || !id || attributeOf(reference, 'URI') !== `#${id}`) return undefined;
  return {
    bytes: Buffer.from(text),
    algorithm: attributeOf(only(select(signedInfo, 'ds:SignatureMethod')), 'Algorithm'),
    value: only(select(signature, 'ds:SignatureValue'))?.textContent ?? '',
    digestAlgorithm: digestAlgorithmOf(reference),
    isIntact: once(() => hasDigest(element, signature, reference)),
  };
}

/**
 * Whether the provider signed the element. Throws if it did and the element has been altered since, so a message has
 * at most one element digested. The key is checked first, so a stranger's message has none.
 */
export function isElementSigned(provider: SamlProviderSettings, idp: IdpMetadata, element: Element): boolean {
  const signatureOf = opened.get(element) ?? once(() => open(element));
  opened.set(element, signatureOf);
  try {
    const signature = signatureOf();
    if (!signature || !isSignedBy(idp, signature)) return false;
    checkStrength(provider, signature.algorithm, signature.digestAlgorithm);
    if (signature.isIntact()) return true;
  } catch (error) {
    if (error instanceof Unacceptable) throw error;
    if (error instanceof OverLimit) throw new Unacceptable(`${error.message} in its SignedInfo`);
  }
  throw notSigned();
}

/** SAML bindings §3.4.4.1: the redirect binding signs three parameters, as they were sent. */
export function isQuerySigned(
  provider: SamlProviderSettings,
  idp: IdpMetadata,
  rawQuery: string,
  samlRequest: string,
): boolean {
  const pairs = rawQuery.split('&').map((raw) => ({ raw, parsed: new URLSearchParams(raw) }));
  const [request, relayState, algorithm, signature] = ['SAMLRequest', 'RelayState', 'SigAlg', 'Signature'].map((name) =>
    pairs.flatMap(({ raw, parsed }) => (parsed.has(name) ? [{ raw, value: parsed.get(name) ?? '' }] : [])),
  );
  const covered = [request, relayState, algorithm].flatMap((found) => found ?? []);
  const value = signature?.[0]?.value;
  if (!value || request?.[0]?.value !== samlRequest) return false;
  const bytes = Buffer.from(covered.map(({ raw }) => raw).join('&'));
  const named = algorithm?.[0]?.value;
  if (!isSignedBy(idp, { bytes, algorithm: named, value })) return false;
  checkStrength(provider, named);
  return true;
}
