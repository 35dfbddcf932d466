import * as z from 'zod/mini';
import { type Account, primaryOf } from '../accounts/account.ts';
import { groupsOf } from '../accounts/roles.ts';
import { hexHash } from '../base/random.ts';

export const groupShape = z.object({ internal_uuid: z.string(), group_name: z.string(), name: z.string() });

/** Groups are not stored as such, so the id that TMI's clients expect derives from the provider and the name. */
export function groupsShown(account: Account): z.infer<typeof groupShape>[] {
  const { provider } = primaryOf(account);
  return (groupsOf(account) ?? []).map((name) => ({
    internal_uuid: hexHash(`group:${provider}:${name}`).replace(
      /^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/,
      '$1-$2-8$3-8$4-$5',
    ),
    group_name: name,
    name,
  }));
}
