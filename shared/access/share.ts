import { accountKey } from '../accounts/account.ts';
import { Refusal } from '../base/refusal.ts';
import type { Caller, FreshUser } from '../sessions/caller.ts';
import { get } from '../store/read.ts';
import { untilCurrent } from '../store/stale.ts';
import { listChanged, ownerChanged } from './changes.ts';
import { asOwner, type Target } from './manage.ts';
import { type GivenEntry, type GivenUser, resolveEntries, resolveOwner } from './principals.ts';
import { type Resource, resourceKey, revised, saveResource } from './resource.ts';

export interface Terms {
  entries: GivenEntry[];
  /** Absent: the owner stays. */
  owner?: GivenUser;
}

/** Replaces the list. A former owner keeps only what the new list gives them. */
export function setAuthorization(caller: Caller, target: Target, terms: Terms): Promise<Resource> {
  return asOwner(caller, target, async (before) => {
    const entries = await resolveEntries(terms.entries, before);
    const owner = terms.owner ? await resolveOwner(terms.owner, before.owner) : before.owner;
    const after = revised(before, { entries, owner });
    const transfer = owner?.accountId === before.owner?.accountId ? [] : [ownerChanged(caller, before, after)];
    return saveResource(after, listChanged(caller, before, after), ...transfer);
  });
}

/**
 * An administrator's only power over resources. Taking one from an owner needs a reason. Whether there still is an
 * owner is asked of the table, so this works even where the clean-up has not.
 */
export function rehome(administrator: FreshUser, id: string, heir: GivenUser, reason?: string): Promise<Resource> {
  return untilCurrent(async () => {
    const before = await get(resourceKey(id));
    if (!before) throw new Refusal('not_found', 'There is no such resource.');
    if (!reason && before.owner && (await get(accountKey(before.owner.accountId)))) {
      throw new Refusal('conflict', 'This resource still has an owner. To take it from them, give a reason.');
    }
    const after = revised(before, { owner: await resolveOwner(heir, undefined) });
    const event = ownerChanged(administrator, before, after);
    return saveResource(after, { ...event, details: { ...event.details, reason } });
  });
}
