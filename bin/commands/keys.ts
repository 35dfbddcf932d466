import { iso } from '../../shared/base/time.ts';
import { settings } from '../../shared/config/settings.ts';
import { type KeySummary, listKeys, rotateKeys } from '../../shared/tokens/key-rotation.ts';
import { type Command, UsageError } from './command.ts';
import { TARGET_OPTIONS, type Target, withTarget } from './deployment.ts';

export function printKeys(keys: KeySummary[]): void {
  if (keys.length === 0) console.log('There is no signing key yet.');
  for (const { kid, alg, state, signsFrom } of keys) {
    console.log(
      `${state.padEnd(7)}  ${alg}  ${kid}  ${state === 'next' ? 'signs from' : 'first signed'} ${iso(signsFrom)}`,
    );
  }
}

function rotate(revoke: boolean, { secrets }: Target): Promise<KeySummary[]> {
  const { ownKey } = settings().signing;
  if (!ownKey) return rotateKeys({ force: revoke ? 'revoke' : 'early' });
  if (!revoke)
    throw new Error(`The key is your own. To rotate it, replace ${ownKey.setting} and run "selfsame secrets push".`);
  const ownKeyText = secrets[ownKey.setting];
  if (!ownKeyText && !ownKey.secretId) throw new Error(`Set ${ownKey.setting} to the key that is to sign from now on.`);
  return rotateKeys({ force: 'revoke', ownKeyText });
}

export const command: Command = {
  summary: 'List the signing keys, or replace the current one',
  usage: 'keys list | rotate [--revoke] [--aws]',
  options: {
    revoke: { type: 'boolean', about: 'After a leak: sign with the new key at once, and withdraw all others' },
    ...TARGET_OPTIONS,
  },
  async run({ positionals, options }) {
    const action = positionals.join(' ');
    if (action !== 'list' && action !== 'rotate') throw new UsageError('Say "list" or "rotate".');
    const keys = await withTarget(options, async (target) =>
      action === 'list' ? listKeys() : rotate(options.revoke === true, target),
    );
    printKeys(keys);
  },
};
