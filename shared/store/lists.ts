// Lists for people to read. An index only suggests keys, and may lag; the items themselves come from the table.
import { hexHash } from '../base/random.ts';
import { Refusal } from '../base/refusal.ts';
import type { Bookkeeping, ItemKey } from './item.ts';
import { getAll, queryRaw } from './read.ts';
import { type IndexName, type Partition, partitionKey, TABLE } from './table.ts';

/** Part of the stored format: a list is read from exactly this many partitions. */
const SHARDS = 8;

/** How many items one request looks through for matches before it hands back a cursor. */
const EXAMINED_PER_PAGE = 1000;

export interface List {
  index: IndexName;
  partitions: string[];
}

export function shardedList(partition: Partition, name = 'all'): List {
  const partitions = Array.from({ length: SHARDS }, (_, shard) => partitionKey(partition, `${name}-${shard}`));
  return { index: 'all', partitions };
}

export function ownersList(partition: Partition, ownerId: string): List {
  return { index: 'byOwner', partitions: [partitionKey(partition, ownerId)] };
}

/** The attributes that put an item on a list. `position` orders the list and is unique within it. */
export function listed({ index, partitions }: List, position: string): Bookkeeping {
  const shard = partitions[Number.parseInt(hexHash(position).slice(0, 4), 16) % partitions.length];
  return index === 'all' ? { allPk: shard, allSk: position } : { ownerPk: shard, ownerSk: position };
}

export interface Paging {
  limit: number;
  cursor?: string;
}

export interface Page<Item> {
  items: Item[];
  /** Present while there may be more, even after a short page. */
  nextCursor?: string;
}

export interface ListOptions<Item> extends Paging {
  /** Inclusive bounds on positions. */
  from?: string;
  to?: string;
  ascending?: boolean;
  keep?: (item: Item) => boolean;
}

export function cursorAt(position: string): string {
  return Buffer.from(position).toString('base64url');
}

export function positionOf(cursor: string): string {
  const position = Buffer.from(cursor, 'base64url').toString();
  if (/^[!-}]{1,200}$/.test(position) && cursorAt(position) === cursor) return position;
  throw new Refusal('invalid_request', 'cursor must be the next_cursor of an earlier page, unchanged.');
}

async function readShard<Item>(
  index: IndexName,
  partition: string,
  { from, to, ascending }: { from: string; to: string; ascending: boolean },
  limit: number,
): Promise<{ position: string; key: ItemKey<Item> }[]> {
  const { partitionKey: pk, sortKey: sk } = TABLE.indexes[index];
  const input = {
    IndexName: index,
    ScanIndexForward: ascending,
    KeyConditionExpression: `${pk} = :pk AND ${sk} BETWEEN :from AND :to`,
    ExpressionAttributeValues: { ':pk': { S: partition }, ':from': { S: from }, ':to': { S: to } },
  };
  const rows = await queryRaw(input, limit);
  return rows.map((row) => ({ position: row[sk]?.S ?? '', key: { pk: row.pk?.S ?? '', sk: row.sk?.S ?? '' } }));
}

/** The whole of a list between two positions, lowest first, as keys; `undefined` if that is more than `max`. */
export async function readKeys<Item>(
  list: List,
  { from = '!', to = '~' }: { from?: string; to?: string },
  max: number,
): Promise<{ position: string; key: ItemKey<Item> }[] | undefined> {
  if (from > to) return [];
  const shards = list.partitions.map((pk) => readShard<Item>(list.index, pk, { from, to, ascending: true }, max + 1));
  const rows = (await Promise.all(shards)).flat();
  return rows.length > max ? undefined : rows.sort((a, b) => (a.position < b.position ? -1 : 1));
}

/** One page of a list, highest position first unless `ascending`. */
export async function readList<Item>(list: List, options: ListOptions<Item>): Promise<Page<Item>> {
  const { limit, ascending = false, keep, from: lowest = '!', to: highest = '~' } = options;
  const stride = keep ? Math.max(limit, 100) : limit;
  const items: Item[] = [];
  let last = options.cursor === undefined ? undefined : positionOf(options.cursor);
  for (let examined = 0; examined < EXAMINED_PER_PAGE; examined += stride) {
    const from = ascending && last && last > lowest ? last : lowest;
    const to = !ascending && last && last < highest ? last : highest;
    if (from > to) return { items };
    // Two spare rows: the cursor's own, and one that shows whether there is more.
    const shards = list.partitions.map((pk) => readShard<Item>(list.index, pk, { from, to, ascending }, stride + 2));
    const rows = (await Promise.all(shards))
      .flat()
      .filter(({ position }) => position !== last)
      .sort((a, b) => (a.position < b.position === ascending ? -1 : 1));
    const found = await getAll(rows.slice(0, stride).map((row) => row.key));
    for (const [i, item] of found.entries()) {
      if (items.length === limit) return { items, nextCursor: last && cursorAt(last) };
      last = rows[i]?.position;
      if (item && (keep?.(item) ?? true)) items.push(item);
    }
    if (rows.length <= stride) return { items };
    if (items.length === limit) break;
  }
  return { items, nextCursor: last && cursorAt(last) };
}
