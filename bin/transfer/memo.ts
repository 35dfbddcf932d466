// "Ended means ended", for an import: a file that is older than the table must not bring back an identity, credential,
// membership or project that someone has removed. So an account or tenant remembers what imports have given it.
import { hash } from '../../shared/base/random.ts';
import type { Row } from './columns.ts';

export interface Remembering {
  imported?: {
    /** The export that made it, if one did. */
    from?: string;
    /** Short hashes of the parts that imports have added. */
    parts: string[];
  };
}

/** Enough for every part at its limit, several times over. */
const REMEMBERED = 500;

const markOf = (part: string): string => hash(part).slice(0, 11);

/** For an account or tenant that this row makes. */
export function madeBy<T extends object>(row: Row, holder: T): T & Remembering {
  return { ...holder, imported: { from: row.export_id, parts: [] } };
}

export function wasImported(holder: object, part: string): boolean {
  return (holder as Remembering).imported?.parts.includes(markOf(part)) ?? false;
}

export function remembering<T extends object>(holder: T, part: string): T {
  const { from, parts = [] } = (holder as Remembering).imported ?? {};
  return { ...holder, imported: { from, parts: [...new Set([...parts, markOf(part)])].slice(-REMEMBERED) } };
}

/** Why a part that the holder lacks may be missing on purpose. An export completes only what it made itself. */
export function whyLeftOut(holder: object, part: string, { export_id }: Row): string | undefined {
  if (wasImported(holder, part)) return 'it was imported before and has been removed since';
  const isOlder = export_id !== undefined && export_id !== (holder as Remembering).imported?.from;
  return isOlder ? 'what it belongs to was here before this export, so it may have been removed on purpose' : undefined;
}
