import { Refusal } from '../base/refusal.ts';
import { findClient } from '../config/settings.ts';
import { isThirdParty } from '../config/third-parties.ts';
import type { Caller } from '../sessions/caller.ts';

/** The operator limits a registered client. The default client and credentials may do all that their account may. */
export function hasResourceRight(caller: Caller, needed: 'read' | 'manage'): boolean {
  if (caller.kind === 'user' && isThirdParty(caller.clientId)) return false;
  const client = caller.kind === 'user' && caller.clientId !== undefined ? findClient(caller.clientId) : undefined;
  return client === undefined || client.resources === 'manage' || client.resources === needed;
}

export function requireResourceRight(caller: Caller, needed: 'read' | 'manage'): void {
  if (hasResourceRight(caller, needed)) return;
  throw new Refusal(
    'insufficient_scope',
    `This token's client may not ${needed} resources. The operator allows it with the client's RESOURCES setting.`,
  );
}
