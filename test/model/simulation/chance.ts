// Every random choice of a history, the product's own included, comes from a seed.
import crypto from 'node:crypto';
import type { Overlay } from './overlay.ts';

/** What one hash gives. Hashing for each draw would be a large part of a history's cost. */
const POOL_BYTES = 1024;

export class Chance {
  readonly #seed: string;
  #pools = 0;
  #pool = Buffer.alloc(0);
  #used = 0;

  constructor(seed: string) {
    this.#seed = seed;
  }

  /** Where the next `count` bytes are in the pool. */
  #take(count: number): number {
    if (this.#used + count > this.#pool.length) {
      const outputLength = Math.max(count, POOL_BYTES);
      this.#pool = crypto
        .createHash('shake256', { outputLength })
        .update(`${this.#seed} ${this.#pools++}`)
        .digest();
      this.#used = 0;
    }
    this.#used += count;
    return this.#used - count;
  }

  bytes(count: number): Buffer {
    const at = this.#take(count);
    return this.#pool.subarray(at, at + count);
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    const at = this.#take(4);
    return this.#pool.readUInt32BE(at) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }
}

/** Ids come from `ids`, and the back-off's jitter from whatever `jitter` gives at that moment. */
export function seededRandomness(ids: Chance, jitter: () => Chance): Overlay[] {
  const hex = (): string => ids.bytes(15).toString('hex');
  return [
    [Math, { random: () => jitter().fraction() }],
    [
      crypto,
      {
        randomBytes: (count: number) => ids.bytes(count),
        randomUUID: () => hex().replace(/^(.{8})(.{4})(.{3})(.{3})/, '$1-$2-4$3-8$4-'),
        randomInt: (first: number, last?: number) => (last ? first + ids.below(last - first) : ids.below(first)),
      },
    ],
  ];
}
