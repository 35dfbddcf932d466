// The providers of dev mode, which believe whatever name they are given.
import { randomInt } from 'node:crypto';
import { Refusal } from '../base/refusal.ts';
import { now } from '../base/time.ts';
import { TEST_DOMAIN, TEST_NAME_SUFFIX } from '../base/wire-names.ts';
import type { ProviderSettings } from '../config/provider-settings.ts';
import type { VerifiedIdentity } from './identity.ts';
import { builtInIssuer } from './issuers.ts';
import { vouch } from './vouch.ts';

/** The person whom a hint names, or a new one when there is no hint. */
export function testUserName(loginHint?: string): string {
  if (!loginHint) return `testuser-${randomInt(10_000_000, 100_000_000)}`;
  const [, name, domain = TEST_DOMAIN] = /^([a-z0-9-]{3,20})(?:@(.*))?$/i.exec(loginHint) ?? [];
  if (name && domain.toLowerCase() === TEST_DOMAIN) return name.toLowerCase();
  throw new Refusal('invalid_request', 'For a test provider, login_hint must be 3 to 20 letters, digits or hyphens.');
}

export function testIdentity(provider: ProviderSettings, loginHint?: string): VerifiedIdentity {
  if (provider.kind !== 'test') throw new Error(`${provider.id} is not a test provider`);
  const name = testUserName(loginHint);
  return vouch(provider, {
    issuer: builtInIssuer(provider.id),
    subject: name,
    email: `${name}@${TEST_DOMAIN}`,
    emailVerified: true,
    name: `${name.charAt(0).toUpperCase()}${name.slice(1)} ${TEST_NAME_SUFFIX}`,
    username: name,
    groups: [],
    authTime: now(),
  });
}
