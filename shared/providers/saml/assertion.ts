// SAML profiles section 4.1.4.3: what a service provider must check in a Response.
import { decryptXml } from '@node-saml/node-saml/lib/xml.js';
import type { Element } from '@xmldom/xmldom';
import { Refusal } from '../../base/refusal.ts';
import { now } from '../../base/time.ts';
import type { IdpMetadata, SamlProviderSettings } from '../../config/saml-settings.ts';
import { attributeOf, parseXml, select } from '../../config/saml-xml.ts';
import { spendOnce } from '../../store/once.ts';
import type { Write } from '../../store/write.ts';
import { errorCodeOf, withProvider } from '../failure.ts';
import type { ProviderRequest, VerifiedIdentity } from '../identity.ts';
import { vouch } from '../vouch.ts';
import { nameIdIn, profileIn, subjectIn } from './attributes.ts';
import { CLOCK_SKEW_SECONDS, connect, requestId } from './connection.ts';
import { providersCalled, withCertificates } from './idp.ts';
import { rememberName } from './logout-names.ts';
import { isSameUrl, type Message, parseWithinLimits, refusalFor, samlError, timeOf } from './message.ts';
import { ourSide, requireSaml } from './our-side.ts';

const BEARER = 'urn:oasis:names:tc:SAML:2.0:cm:bearer';

export interface SamlResult {
  identity: VerifiedIdentity;
  /** Spends the assertion. Commit these together with whatever acts on the identity. */
  writes: Write[];
}

interface Signed {
  issuer: string;
  /** Parsed from the bytes that the signature covers, and from nothing else. */
  assertion: Element;
  inResponseTo: string | undefined;
}

function checkEnvelope(provider: SamlProviderSettings, { root }: Message): void {
  const [status] = select(root, 'samlp:Status', 'samlp:StatusCode');
  const codeOf = (element: Element | undefined): string | undefined =>
    errorCodeOf(attributeOf(element, 'Value')?.split(':').at(-1));
  if (codeOf(status) !== 'Success') {
    const code = (status && codeOf(select(status, 'samlp:StatusCode')[0])) ?? codeOf(status) ?? 'no status';
    throw samlError(`${provider.name} did not sign you in (${code}).`);
  }
  const destination = attributeOf(root, 'Destination');
  if (destination && !isSameUrl(destination, ourSide(provider).acsUrl))
    throw samlError('The SAML response was sent to another destination.');
}

/** Anyone can encrypt to our certificate, so what is inside is held to the same limits as what came in the clear. */
async function checkEncrypted({ root }: Message, key: string | Buffer | undefined): Promise<void> {
  const [encrypted, ...more] = root.getElementsByTagNameNS('*', 'EncryptedAssertion');
  if (more.length > 0) throw new Error('Invalid signature: multiple assertions');
  if (encrypted && key) parseWithinLimits(await decryptXml(encrypted.toString(), key));
}

async function verify(provider: SamlProviderSettings, idp: IdpMetadata, message: Message): Promise<Signed> {
  const saml = await connect(provider, idp);
  try {
    await checkEncrypted(message, saml.options.decryptionPvk);
    const { profile } = await saml.validatePostResponseAsync({ SAMLResponse: message.base64 });
    const inResponseTo = typeof profile?.inResponseTo === 'string' ? profile.inResponseTo || undefined : undefined;
    return { issuer: idp.entityId, assertion: parseXml(profile?.getAssertionXml?.() ?? ''), inResponseTo };
  } catch (error) {
    throw refusalFor(error, 'The SAML response');
  }
}

/** Checks that the assertion was made for us and for this request, and returns when it can no longer be presented. */
function checkDelivery(
  provider: SamlProviderSettings,
  { assertion, inResponseTo }: Signed,
  request: string | undefined,
): number {
  const confirmations = select(assertion, 'saml:Subject', 'saml:SubjectConfirmation')
    .filter((confirmation) => attributeOf(confirmation, 'Method') === BEARER)
    .flatMap((confirmation) => select(confirmation, 'saml:SubjectConfirmationData'))
    .filter((data) => isSameUrl(attributeOf(data, 'Recipient'), ourSide(provider).acsUrl));
  if (confirmations.length === 0) throw samlError('The SAML assertion is addressed to another recipient.');
  const named = confirmations.flatMap((data) => attributeOf(data, 'InResponseTo') ?? []);
  if ([inResponseTo ?? named[0], ...named].some((answered) => answered !== request)) {
    throw samlError('The SAML assertion does not answer this sign-in. Start again.');
  }
  const expiresAt = Math.max(...confirmations.map((data) => timeOf(data, 'NotOnOrAfter') ?? 0)) + CLOCK_SKEW_SECONDS;
  if (expiresAt <= now()) throw samlError('The SAML assertion has expired, or does not say when it does.');
  return expiresAt;
}

/** The identity that a Response proves. Without a request of ours, it must be one that nobody asked for. */
export async function acceptResponse(
  provider: SamlProviderSettings,
  message: Message,
  providerRequest?: ProviderRequest,
): Promise<SamlResult> {
  checkEnvelope(provider, message);
  const signed = await withProvider((deadline) =>
    withCertificates(provider, deadline, (idp) => verify(provider, idp, message)),
  );
  const expiresAt = checkDelivery(provider, signed, providerRequest && requestId(providerRequest));
  const { issuer, assertion } = signed;
  const [statement] = select(assertion, 'saml:AuthnStatement');
  const identity = vouch(provider, {
    ...profileIn(provider, assertion),
    issuer,
    subject: subjectIn(provider, assertion),
    authTime: timeOf(statement, 'AuthnInstant'),
    upstreamSession: attributeOf(statement, 'SessionIndex'),
  });
  const id = JSON.stringify([issuer, attributeOf(assertion, 'ID')]);
  const spend = spendOnce('saml-assertion', id, expiresAt, () =>
    samlError('This SAML assertion has been used. Sign in again.'),
  );
  return { identity, writes: [spend, ...rememberName(provider, identity, nameIdIn(assertion).value)] };
}

/** For a Response that belongs to no sign-in of ours: the provider that may send such a thing, and what it proves. */
export async function acceptUnsolicited(message: Message): Promise<SamlResult & { provider: SamlProviderSettings }> {
  const allowed = requireSaml().filter(({ allowIdpInitiated }) => allowIdpInitiated);
  if (attributeOf(message.root, 'InResponseTo'))
    throw new Refusal('invalid_state', 'This sign-in is unknown, finished or expired. Start again.');
  let refusal: unknown = samlError(
    'Sign-in that starts at this provider is not switched on. Start from the application.',
  );
  // Two connections to one provider differ by audience.
  for (const provider of await withProvider((deadline) => providersCalled(message.issuer, allowed, deadline))) {
    try {
      return { provider, ...(await acceptResponse(provider, message)) };
    } catch (error) {
      refusal = error;
    }
  }
  throw refusal;
}
