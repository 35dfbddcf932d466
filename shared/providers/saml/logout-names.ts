// A logout request names a person by NameID. Where the subject is an attribute instead, this is the way from one to the other.
import { hash } from '../../base/random.ts';
import { HOUR, now } from '../../base/time.ts';
import type { SamlProviderSettings } from '../../config/saml-settings.ts';
import { settings } from '../../config/settings.ts';
import type { ItemKey } from '../../store/item.ts';
import { get } from '../../store/read.ts';
import { key } from '../../store/table.ts';
import { put, type Write } from '../../store/write.ts';
import type { Identity } from '../identity.ts';
import { identifier, LIMITS } from '../profile-rules.ts';
import type { NameId } from './name-id.ts';

function nameKey(provider: string, issuer: string, nameId: string): ItemKey<{ subject: string }> {
  return key('flow', hash(JSON.stringify([provider, issuer, nameId])), 'saml-name');
}

export function rememberName(provider: SamlProviderSettings, identity: Identity, nameId: string | undefined): Write[] {
  if (!provider.attributes.subject || !nameId) return [];
  const ttl = now() + settings().sessionSeconds + HOUR;
  return [put(nameKey(provider.id, identity.issuer, nameId), { subject: identity.subject, ttl })];
}

/** Undefined when the name is none that a sign-in can have left: it may be of someone who is still signed in. */
export async function identityNamed(
  provider: SamlProviderSettings,
  issuer: string,
  { value, format }: NameId & { value: string },
): Promise<Identity | undefined> {
  const asSubject = format === 'transient' ? undefined : identifier(value, LIMITS.subject);
  const subject = provider.attributes.subject ? (await get(nameKey(provider.id, issuer, value)))?.subject : asSubject;
  return subject === undefined ? undefined : { provider: provider.id, issuer, subject };
}
