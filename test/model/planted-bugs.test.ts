import { expect, test } from 'vitest';
import { explore, givenSeed } from './explore.ts';
import { judge } from './judge.ts';
import {
  AUDIT_OUTSIDE_THE_TRANSACTION,
  CONFLICT_TAKEN_FOR_REUSE,
  OWNERSHIP_CONDITION_REMOVED,
  onPlantedSite,
} from './plants.ts';
import { play } from './play.ts';
import { onSite, realBundles } from './site.ts';

const BUSY_MACHINE = { timeout: 600_000 };

/** These bugs are in the core, and the test providers are the quickest way to it. */
const CHEAP = { boost: { tenants: 0, rights: 0, delegation: 0 }, providers: { tmi: 1, 'tmi-b': 5 } };

function search(plant, shrink) {
  const terms = { seed: givenSeed() ?? 1, focus: CHEAP, operations: 5000, only: plant.caught, shrink };
  return onPlantedSite(plant, (site) => explore(site, terms));
}

test.for([OWNERSHIP_CONDITION_REMOVED, AUDIT_OUTSIDE_THE_TRANSACTION])(
  'the model finds a violation when $bug',
  BUSY_MACHINE,
  async (plant) => {
    const { failure } = await search(plant, false);
    expect(failure?.violations[0]).toMatch(plant.caught);
  },
);

test(
  `the model finds a violation when ${CONFLICT_TAKEN_FOR_REUSE.bug}, and shrinks it to its cause`,
  BUSY_MACHINE,
  async () => {
    const { failure } = await search(CONFLICT_TAKEN_FOR_REUSE, true);
    expect(failure?.violations[0]).toMatch(CONFLICT_TAKEN_FOR_REUSE.caught);
    const operations = failure.history.flatMap((round) => round.operations);
    expect(operations.length).toBeLessThanOrEqual(3);
    expect(operations.flatMap(({ faults }) => faults.map(({ kind }) => kind))).toContain('conflict');

    const replayed = await onPlantedSite(CONFLICT_TAKEN_FOR_REUSE, (site) => play(site, failure.history));
    expect(replayed.journal.trace).toEqual(failure.trace);
    const unplanted = await onSite(await realBundles(), async (site) =>
      judge(await play(site, failure.history), site.deployment.settings),
    );
    expect(unplanted).toEqual([]);
  },
);
