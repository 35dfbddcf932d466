// `npm run test:soak`, with `-- -t histories` or `-- -t plants` for one half. It takes a new seed unless MODEL_SEED gives one.
// MODEL_OPERATIONS says how many operations the histories add up to, and MODEL_THREADS=1 plays one share after the other.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { describeFailure, explore, givenSeed, SEEDS, SHARES } from './explore.ts';
import { FURTHER_PLANTS, onPlantedSite } from './plants.ts';
import { IN_THE_SOAK, Tally } from './tally.ts';

const seed = givenSeed() ?? randomInt(SEEDS);
const operations = Number(process.env.MODEL_OPERATIONS ?? 100_000);
process.stdout.write(`MODEL_SEED=${seed}\n`);

const NO_LIMIT = { timeout: 0 };

async function playShare(share) {
  const workerData = { seed, share, operations: operations / SHARES };
  const resourceLimits = { maxYoungGenerationSizeMb: 192 };
  const worker = new Worker(new URL('soak-share.ts', import.meta.url), { workerData, resourceLimits });
  const [{ tally, failure }] = await once(worker, 'message');
  if (failure)
    expect.fail(`After ${tally.totals.operations} operations of share ${share}. ${describeFailure(seed, failure)}`);
  return tally;
}

describe('histories', () => {
  test(`the promises hold through ${operations} operations`, NO_LIMIT, async () => {
    const tally = new Tally();
    const shares = [...Array(SHARES).keys()];
    const thread = async () => {
      while (shares.length > 0) tally.include(await playShare(shares.shift()));
    };
    await Promise.all(Array.from({ length: Number(process.env.MODEL_THREADS ?? SHARES) }, thread));
    process.stdout.write(`${JSON.stringify({ seed, totals: tally.totals, ...tally.counts }, null, 2)}\n`);
    expect(tally.totals.operations).toBeGreaterThanOrEqual(operations);
    expect(tally.missing(IN_THE_SOAK)).toEqual([]);
  });
});

describe('plants', () => {
  test.for(FURTHER_PLANTS)('the model finds a violation when $bug', NO_LIMIT, async (plant) => {
    const search = { seed, operations: 50_000, only: plant.caught, shrink: false };
    const { tally, failure } = await onPlantedSite(plant, (site) => explore(site, search));
    expect(failure?.violations[0]).toMatch(plant.caught);
    process.stdout.write(`Found after ${tally.totals.operations} operations: ${plant.bug}\n`);
  });
});
