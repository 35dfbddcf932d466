// Races whose window is so narrow that a short random run would miss them. Each history is aimed at one: it must break a
// promise when the guard is taken out, and keep them all with it.
import { expect, test } from 'vitest';
import { judge } from './judge.ts';
import { onPlantedSite } from './plants.ts';
import { play } from './play.ts';
import { onSite, realBundles } from './site.ts';

const RACES = [
  {
    name: 'a credential ends with an identity that its session stepped up through while it was being made',
    steps: [
      { kind: 'linkByApi' },
      { kind: 'createCredentialWhileSteppingUp', faults: [{ kind: 'tornBatch', after: 2, times: 1 }] },
    ],
    edits: [['shared/sessions/credential.ts', 'await get(sessionKey(account.id, id))', 'user.session']],
    into: ['me/client-credentials/index.ts'],
    caught: /^Ended means ended: .*use a credential/,
  },
  {
    name: 'a spent e-mail code stays spent when the write that stored it is repeated',
    steps: [{ kind: 'useCodeAtOnce', faults: [{ kind: 'lostReply', after: 1, times: 4 }] }],
    edits: [['shared/signin/email/code.ts', 'ttl: expiresAt }, { when })', 'ttl: expiresAt })']],
    into: ['email/verification.ts'],
    caught: /^Once means once: one e-mail code/,
  },
  {
    name: 'an account invite is not redeemed after a recovery that lands between two reads of the account',
    steps: [{ kind: 'redeemAcrossRecovery' }],
    edits: [['shared/accounts/guards.ts', "...readSoFar<Account>('account')", '']],
    into: ['oauth2/callback.ts'],
    caught: /^Once means once: an invite that had ended worked/,
  },
];

const PLAIN = { person: 'ann', provider: 'tmi-b', pick: 0, whim: 0, twice: false, faults: [] };
const violationsIn = async (site, history) => judge(await play(site, history), site.deployment.settings);

test.for(RACES)('$name', { timeout: 600_000 }, async (race) => {
  const found = await onPlantedSite(race, async (site) => {
    for (let pace = 0; pace < 100; pace++) {
      const history = race.steps.map((step) => ({ wait: 0, ttl: false, operations: [{ ...PLAIN, ...step, pace }] }));
      const violations = await violationsIn(site, history);
      if (violations.length > 0) return { history, violations };
    }
  });
  expect(found?.violations[0]).toMatch(race.caught);
  expect(await onSite(await realBundles(), (site) => violationsIn(site, found.history))).toEqual([]);
});
