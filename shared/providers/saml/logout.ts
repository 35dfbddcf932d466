// SAML profiles section 4.4: a provider tells us that a person has signed out there.
import { inflateRawSync } from 'node:zlib';
import type { Profile, SAML } from '@node-saml/node-saml';
import { MINUTE, now } from '../../base/time.ts';
import type { IdpMetadata, SamlProviderSettings } from '../../config/saml-settings.ts';
import { attributeOf, select } from '../../config/saml-xml.ts';
import { spendOnce } from '../../store/once.ts';
import { get } from '../../store/read.ts';
import type { Write } from '../../store/write.ts';
import { withProvider } from '../failure.ts';
import type { Identity } from '../identity.ts';
import { CLOCK_SKEW_SECONDS, connect } from './connection.ts';
import { providersCalled, withCertificates } from './idp.ts';
import { identityNamed } from './logout-names.ts';
import { isSameUrl, type Message, readMessage, refusalFor, samlError, textOf, timeOf } from './message.ts';
import { ourSide, requireSaml } from './our-side.ts';

const LIFETIME_SECONDS = 5 * MINUTE;

export interface LogoutRequest {
  encoded: string;
  relayState?: string;
  /** The query as it was sent, which is what the redirect binding signs. Absent for a POST. */
  rawQuery?: string;
}

export interface Logout {
  /** The person, at each connection to that provider. */
  identities: Identity[];
  /** Empty: all of their sessions. */
  upstreamSessions: string[];
  /** Commit it once the sessions have ended, so that a request that met a fault can be sent again. */
  spend: Write;
  /** Our LogoutResponse in base64, and the provider's URL that takes it, if it has one. */
  response: { base64: string; url?: string };
}

interface Verified {
  provider: SamlProviderSettings;
  idp: IdpMetadata;
  saml: SAML;
  profile: Profile;
}

async function verify(
  provider: SamlProviderSettings,
  idp: IdpMetadata,
  message: Message,
  { rawQuery }: LogoutRequest,
): Promise<Verified> {
  const saml = await connect(provider, idp);
  try {
    const { profile } = await (rawQuery === undefined
      ? saml.validatePostRequestAsync({ SAMLRequest: message.base64 })
      : saml.validateRedirectAsync(rawQuery));
    if (profile) return { provider, idp, saml, profile };
  } catch (error) {
    throw refusalFor(error, 'The logout request');
  }
  throw samlError('The SAML message is not a LogoutRequest.');
}

/** Each connection whose provider signed the request, and to which it was sent. */
async function verifyAll(
  message: Message,
  request: LogoutRequest,
  deadline: AbortSignal,
): Promise<[Verified, ...Verified[]]> {
  const destination = attributeOf(message.root, 'Destination');
  const named = await providersCalled(message.issuer, requireSaml(), deadline);
  const addressed = named.filter((provider) => isSameUrl(destination, ourSide(provider).sloUrl));
  const results = await Promise.allSettled(
    addressed.map((provider) => withCertificates(provider, deadline, (idp) => verify(provider, idp, message, request))),
  );
  const [first, ...others] = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  if (first) return [first, ...others];
  if (results[0]?.status === 'rejected') throw results[0].reason;
  throw samlError(
    `The logout request ${named.length > 0 ? 'was sent to another destination' : 'is from no configured provider'}.`,
  );
}

async function responseTo({ saml, profile, idp }: Verified, relayState = ''): Promise<Logout['response']> {
  const url = await saml.getLogoutResponseUrlAsync(profile, relayState, {}, true);
  const deflated = Buffer.from(new URL(url).searchParams.get('SAMLResponse') ?? '', 'base64');
  return { base64: inflateRawSync(deflated).toString('base64'), url: idp.logoutUrl && url };
}

export async function acceptLogout(request: LogoutRequest): Promise<Logout> {
  const message = readMessage(request.encoded, 'LogoutRequest', request.rawQuery !== undefined);
  const verified = await withProvider((deadline) => verifyAll(message, request, deadline));
  // Either binding's signature covers the whole message, so from here on its root can be read.
  const [{ idp, profile }] = verified;
  const issuedAt = timeOf(message.root, 'IssueInstant') ?? 0;
  const expiresAt = issuedAt + LIFETIME_SECONDS;
  if (expiresAt <= now() || issuedAt > now() + CLOCK_SKEW_SECONDS)
    throw samlError("The logout request has expired, or the provider's clock is wrong.");
  const used = (): Error => samlError('This logout request has been used.');
  const spend = spendOnce('saml-logout', JSON.stringify([idp.entityId, profile.ID]), expiresAt, used);
  if (await get(spend.key)) throw used();
  const nameId = textOf(select(message.root, 'saml:NameID')[0]) ?? profile.nameID;
  const identities = await Promise.all(verified.map(({ provider }) => identityNamed(provider, idp.entityId, nameId)));
  return {
    identities: identities.filter((identity) => identity !== undefined),
    upstreamSessions: select(message.root, 'samlp:SessionIndex').flatMap((index) => textOf(index) ?? []),
    spend,
    response: await responseTo(verified[0], request.relayState),
  };
}
