/** Ten entries of this size fit in one call to the bus, and a page of them in one reply, however they are escaped. */
const MAX_ENTRY_BYTES = 16 * 1024;

function fits(entry: object): boolean {
  return Buffer.byteLength(JSON.stringify(entry)) <= MAX_ENTRY_BYTES;
}

function cutTo<Entry extends object>(entry: Entry, length: number): Entry {
  const cut = (_: string, value: unknown): unknown =>
    typeof value === 'string' && value.length > length ? `${value.slice(0, length).toWellFormed()}…` : value;
  return JSON.parse(JSON.stringify(entry, cut)) as Entry;
}

/** The entry, with its long texts cut if it is too large. Reading applies this too, for entries of earlier releases. */
export function bounded<Entry extends object>(entry: Entry): Entry {
  if (fits(entry)) return entry;
  const gently = cutTo(entry, 1024);
  return fits(gently) ? gently : cutTo(entry, 100);
}
