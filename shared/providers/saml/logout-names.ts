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

function nameKey(provider: string, issuer: string, nameId: string): ItemKey<{ subject: string }> {
  return key('flow', hash(JSON.stringify([provider, issuer, nameId])), 'saml-name');
}

export function rememberName(provider: SamlProviderSettings, identity: Identity, nameId: string | undefined): Write[] {
  if (!provider.attributes.subject || !nameId) return [];
  const ttl = now() + settings().sessionSeconds + HOUR;
  return [put(nameKey(provider.id, identity.issuer, nameId), { subject: identity.subject, ttl })];
}

export async function identityNamed(
  provider: SamlProviderSettings,
  issuer: string,
  nameId: string,
): Promise<Identity | undefined> {
  const subject = provider.attributes.subject ? (await get(nameKey(provider.id, issuer, nameId)))?.subject : nameId;
  return subject === undefined ? undefined : { provider: provider.id, issuer, subject };
}
