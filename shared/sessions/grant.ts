import type { Account } from '../accounts/account.ts';
import { consentsOf } from '../accounts/consents.ts';
import { entry } from '../base/entries.ts';
import { findApi, isOpenTo } from '../config/apis.ts';
import { findClient } from '../config/settings.ts';
import { isThirdParty, selfDescription } from '../config/third-parties.ts';
import type { Grant, LiveSession } from './session.ts';

/** Whether today's settings, and the person's consent, still allow what was granted. It reads nothing. */
export function isStillAllowed(account: Account, grant: Pick<Grant, 'clientId' | 'resource' | 'consentId'>): boolean {
  const { clientId, resource, consentId } = grant;
  if (clientId === undefined) return true;
  if (!findClient(clientId) && !selfDescription(clientId)) return false;
  const api = findApi(resource);
  if (resource !== undefined && !(api && isOpenTo(api, clientId))) return false;
  return consentId === undefined ? !isThirdParty(clientId) : consentsOf(account).some(({ id }) => id === consentId);
}

/** The promise "ended means ended", for grants. */
export function grantIn({ account, session }: LiveSession, grantId: string): Grant | undefined {
  const grant = entry(session.grants, grantId);
  return grant && isStillAllowed(account, grant) ? grant : undefined;
}
