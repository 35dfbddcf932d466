import { actorOf } from '../accounts/roles.ts';
import { actsThrough, currentOrigin, currentVia, type Via } from '../audit/origin.ts';
import type { AuditEvent } from '../audit/record.ts';
import { entry } from '../base/entries.ts';
import { log } from '../base/telemetry.ts';
import { settings } from '../config/settings.ts';
import type { Authentication, LiveSession } from './session.ts';

export function viaOf({ account, session }: LiveSession, { linkId }: Authentication, clientId?: string): Via {
  return { identityId: linkId, provider: entry(account.links, linkId)?.provider, clientId, sessionId: session.id };
}

export interface SignInTrace {
  /** For the sign-in's transaction. Empty unless the operator has asked for sign-ins to be audited. */
  audit: AuditEvent[];
  /** Call it once that has committed. */
  log: () => void;
}

/** `how`: through a provider just now, or by single sign-on from the session that the browser had. */
export function traceSignIn(
  live: LiveSession,
  authentication: Authentication,
  clientId: string | undefined,
  how: 'provider' | 'session',
): SignInTrace {
  const { account } = live;
  actsThrough(account.id, viaOf(live, authentication, clientId));
  const { identityId, provider, sessionId, network } = currentVia(account.id) ?? {};
  const summary = how === 'provider' ? `Signed in through ${provider}` : 'Signed in by single sign-on';
  const event: AuditEvent = {
    event: 'auth.sign_in',
    actor: actorOf(account),
    accountId: account.id,
    summary,
    details: { how },
  };
  const { requestId } = currentOrigin();
  const line = {
    message: 'sign-in',
    requestId,
    how,
    accountId: account.id,
    identityId,
    provider,
    clientId,
    sessionId,
    network,
  };
  return { audit: settings().auditSignIns ? [event] : [], log: () => log('info', line) };
}
