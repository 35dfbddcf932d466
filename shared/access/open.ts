// Every request about a resource starts here.
import { identityKey } from '../accounts/ownership.ts';
import { Refusal } from '../base/refusal.ts';
import type { Caller } from '../sessions/caller.ts';
import { get } from '../store/read.ts';
import { untilCurrent } from '../store/stale.ts';
import { accessFor, doneBy, type Resource, resourceKey, saveResource } from './resource.ts';
import type { Access, Entry } from './rules.ts';

export interface Opened {
  resource: Resource;
  access: Access;
}

/** An entry that waits for an identity becomes the account's for good, so that no later holder of it inherits. */
async function withEntriesTakenUp(resource: Resource, caller: Caller): Promise<Resource> {
  const { id: accountId, links } = caller.account;
  const held = new Set(Object.values(links).map((link) => identityKey(link).pk));
  const waitsForCaller = (entry: Entry): boolean => entry.type === 'user' && held.has(entry.awaits ?? '');
  if (!resource.entries.some(waitsForCaller)) return resource;
  const entries = resource.entries.map((entry) =>
    waitsForCaller(entry) ? { ...entry, accountId, awaits: undefined } : entry,
  );
  const summary = 'Took up an entry that was waiting for this identity';
  return saveResource({ ...resource, entries }, doneBy(caller, { event: 'resource.entry_claim', summary }));
}

/** A stranger is told the same as someone who asks for a resource that never was. */
export function openResource(caller: Caller, id: string): Promise<Opened> {
  return untilCurrent(async () => {
    const found = await get(resourceKey(id));
    const resource = found && (await withEntriesTakenUp(found, caller));
    const access = resource && accessFor(resource, caller.account);
    if (resource && access) return { resource, access };
    throw new Refusal('not_found', 'There is no such resource, or it has not been shared with you.');
  });
}
