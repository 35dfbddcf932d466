// The administrators' user routes as TMI's clients read them: pages by offset, with a total, and groups by name.
import * as z from 'zod/mini';
import type { Account } from '../../accounts/account.ts';
import {
  findAndCountUsers,
  findUsers,
  MAX_COUNTED,
  type OffsetPaging,
  type UserFilter,
} from '../../admin/find-users.ts';
import { userShape, userShown } from '../../api/users.ts';
import { Refusal } from '../../base/refusal.ts';
import { nextCursor } from '../../http/fields.ts';
import { speaksTmi } from './dialect.ts';

export const eitherUserShape = z.extend(userShape, { groups: z.union([userShape.shape.groups, z.array(z.string())]) });

export function userInDialect(account: Account): z.infer<typeof eitherUserShape> {
  const user = userShown(account);
  return speaksTmi() ? { ...user, groups: user.groups.map(({ name }) => name) } : user;
}

export const userListShape = z.object({
  users: z.array(eitherUserShape),
  limit: z.number(),
  next_cursor: nextCursor(),
  offset: z.optional(z.number()),
  total: z.optional(z.number()),
});

/** No position in the index stands for a place in another order than by age, so there the cursor is an offset. */
const OFFSET_CURSOR = /^~(\d{1,7})$/;

function invalid(why: string): Refusal {
  return new Refusal('invalid_request', why);
}

async function byCursor(
  filter: UserFilter,
  { offset, sortBy, ...paging }: OffsetPaging & { cursor?: string },
): Promise<z.infer<typeof userListShape>> {
  if (offset > 0) throw invalid('offset is not supported: pass the next_cursor of the page before as cursor.');
  if (sortBy !== 'created_at') throw invalid('sort_by must be created_at.');
  const page = await findUsers(filter, paging);
  return { users: page.items.map(userInDialect), limit: paging.limit, next_cursor: page.nextCursor ?? null };
}

export async function userList(
  filter: UserFilter,
  paging: OffsetPaging & { cursor?: string },
): Promise<z.infer<typeof userListShape>> {
  if (!speaksTmi()) return byCursor(filter, paging);
  const { cursor, sortBy, limit } = paging;
  if (cursor !== undefined && paging.offset > 0) throw invalid('Send either cursor or offset.');
  if (cursor !== undefined && sortBy === 'created_at') return byCursor(filter, paging);
  const offset = cursor === undefined ? paging.offset : Number(OFFSET_CURSOR.exec(cursor)?.[1]);
  if (Number.isNaN(offset)) throw invalid('cursor must be the next_cursor of an earlier page with the same sort_by.');

  const page = await findAndCountUsers(filter, { ...paging, offset });
  if (page) {
    const next = offset + limit < page.total ? (page.nextCursor ?? `~${offset + limit}`) : null;
    return { users: page.items.map(userInDialect), limit, next_cursor: next, offset, total: page.total };
  }
  if (offset === 0 && sortBy === 'created_at') return { ...(await byCursor(filter, paging)), offset };
  throw invalid(
    `offset and sort_by work for up to ${MAX_COUNTED} accounts, and there are more. ` +
      'Narrow the list with created_after and created_before, or leave both out and follow next_cursor.',
  );
}
