// The one place where a provider's word becomes a VerifiedIdentity. Only this folder may import it.
import { Refusal } from '../base/refusal.ts';
import { log } from '../base/telemetry.ts';
import { now } from '../base/time.ts';
import { ProviderFailure } from './failure.ts';
import type { Profile, VerifiedIdentity } from './identity.ts';
import { address, displayText, identifier, isVerified, LIMITS, type Policy } from './profile-rules.ts';

export interface Testimony extends Profile {
  issuer: string;
  subject: string | undefined;
  authTime?: number;
  upstreamSession?: string;
}

/** Leaving groups out can only take rights away, so a sign-in with too many goes on with those that fit. */
function groupsThatFit(policy: Policy, groups: string[]): string[] {
  let bytes = 0;
  const usable = [...new Set(groups)].filter((group) => identifier(group, LIMITS.group));
  const kept = usable.filter((group) => {
    bytes += Buffer.byteLength(group) + 3;
    return bytes <= LIMITS.groups;
  });
  if (kept.length < usable.length)
    log('warn', { message: 'too many groups', provider: policy.id, sent: usable.length, kept: kept.length });
  return kept;
}

export function vouch(policy: Policy, said: Testimony): VerifiedIdentity {
  const subject = identifier(said.subject, LIMITS.subject);
  if (!subject) {
    const fault = said.subject?.trim()
      ? `sent a subject with control characters or over ${LIMITS.subject} bytes`
      : 'sent no subject';
    throw new Refusal(
      'missing_subject',
      `${policy.name} ${fault}, so it is not known who signed in. Its claim mapping may be wrong.`,
    );
  }
  if (said.issuer.length > LIMITS.issuer) {
    throw new ProviderFailure('provider_response_invalid', policy, `names itself in over ${LIMITS.issuer} characters`);
  }
  const email = address(said.email);
  const givenName = displayText(said.givenName);
  const familyName = displayText(said.familyName);
  const picture = identifier(said.picture, LIMITS.picture);
  const fields = {
    provider: policy.id,
    issuer: said.issuer,
    subject,
    email,
    emailVerified: email !== undefined && isVerified(policy, email, said.emailVerified),
    name: displayText(said.name) ?? displayText([givenName, familyName].join(' ')),
    givenName,
    familyName,
    username: identifier(said.username, LIMITS.name),
    picture: picture && /^https?:\/\//i.test(picture) ? picture : undefined,
    groups: said.groups && groupsThatFit(policy, said.groups),
    authTime: Number.isFinite(said.authTime)
      ? Math.max(0, Math.min(Math.floor(Number(said.authTime)), now()))
      : undefined,
    upstreamSession: identifier(said.upstreamSession, LIMITS.subject),
  };
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => value !== undefined),
  ) as unknown as VerifiedIdentity;
}
