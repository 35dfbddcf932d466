import { entry } from '../base/entries.ts';
import { UNSUPPORTED } from './schema/general.ts';
import type { Source } from './source.ts';
import { WIRING } from './wiring.ts';

const OURS = /^(SELFSAME|TMI|OAUTH_(PROVIDER|CLIENT)S?|OAUTH_APIS|SAML_PROVIDERS?)_/i;

/** Levenshtein's distance. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + (a[i] === b[j] ? 0 : 1)));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** The candidate that takes the fewest edits, if any takes at most `limit`. */
export function nearest(name: string, candidates: Iterable<string>, limit: number): string | undefined {
  const close = [...candidates].filter((candidate) => Math.abs(candidate.length - name.length) <= limit);
  const scored = close.map((candidate) => ({ candidate, edits: distance(name, candidate) }));
  return scored.filter(({ edits }) => edits <= limit).sort((a, b) => a.edits - b.edits)[0]?.candidate;
}

function warningFor(name: string, known: Set<string>): string | undefined {
  const reason = entry(UNSUPPORTED, name.replace(/^(SELFSAME|TMI)_/, ''));
  if (reason && OURS.test(name)) return `${name} is not supported, and is ignored: ${reason}`;
  const upper = name.toUpperCase();
  const prefixed = upper.includes('_') && known.has(`SELFSAME_${upper}`) ? `SELFSAME_${upper}` : undefined;
  // The environment is full of other programs' names: those are worth a word only when they are nearly ours.
  const limit = OURS.test(name) ? Math.ceil(name.length / 3) : Math.min(2, Math.floor(name.length / 7));
  const meant = prefixed ?? nearest(upper, known, limit);
  if (!meant && !OURS.test(name)) return undefined;
  return `${name} is not a setting, and is ignored${meant ? `. Did you mean ${meant}?` : ''}`;
}

/** Call it last: a name is unknown when nothing has looked for it. */
export function unknownNames({ env, known }: Source): string[] {
  const wired = new Set<string>(Object.values(WIRING));
  const unknown = [...env.keys()].filter((name) => !known.has(name) && !wired.has(name));
  return unknown.flatMap((name) => warningFor(name, known) ?? []);
}
