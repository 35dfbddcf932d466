// Taking turns, summing up, and writing the result down.
import type { Usage } from './site.ts';

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return ((sorted[(sorted.length - 1) >> 1] ?? Number.NaN) + (sorted[sorted.length >> 1] ?? Number.NaN)) / 2;
}

/** Gives each entrant one turn a round, starting with another each time, and resolves to the medians of their turns. */
export async function interleaved<Entrant>(
  entrants: Entrant[],
  rounds: number,
  turn: (entrant: Entrant) => Promise<Usage>,
): Promise<Usage[]> {
  const turns = entrants.map((): Usage[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const place of entrants.keys()) {
      const index = (round + place) % entrants.length;
      turns[index].push(await turn(entrants[index]));
    }
  }
  return turns.map((all) => {
    const names = Object.keys(all[0]) as (keyof Usage)[];
    return Object.fromEntries(names.map((name) => [name, median(all.map((usage) => usage[name]))])) as Usage;
  });
}

export function fixed(value: number, digits = 0): string {
  return value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

/** Markdown. The first `textColumns` are set left, and the rest, being numbers, right. */
export function table(headings: string[], rows: string[][], textColumns = 1): string {
  const alignments = headings.map((_, column) => (column < textColumns ? '---' : '--:'));
  return [headings, alignments, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
