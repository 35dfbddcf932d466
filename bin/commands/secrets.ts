import { randomUUID } from 'node:crypto';
import { callAws, withRetries } from '../../shared/aws/call.ts';
import { entry, without } from '../../shared/base/entries.ts';
import { secretText } from '../../shared/config/secrets.ts';
import { settings } from '../../shared/config/settings.ts';
import { wiring } from '../../shared/config/wiring.ts';
import { rotateKeys } from '../../shared/tokens/key-rotation.ts';
import { type Command, UsageError } from './command.ts';
import { AWS_OPTIONS, withTarget } from './deployment.ts';
import { printKeys } from './keys.ts';

const MAX_SECRET_BYTES = 65_536;

async function pushSettings(wanted: Record<string, string>, prune: boolean): Promise<void> {
  const SecretId = wiring('settingsSecret');
  const stored = JSON.parse(await secretText(SecretId, 0)) as Record<string, string>;
  const unused = without(stored, ...Object.keys(wanted));
  const SecretString = JSON.stringify(prune ? wanted : { ...unused, ...wanted });
  if (Buffer.byteLength(SecretString) > MAX_SECRET_BYTES) {
    throw new Error(
      'The secret settings exceed the 64 KiB of one secret. Give the largest as ARNs of secrets of your own.',
    );
  }
  const changed = Object.keys(wanted).filter((name) => entry(stored, name) !== wanted[name]);
  if (changed.length > 0 || (prune && Object.keys(unused).length > 0)) {
    const input = { SecretId, SecretString, ClientRequestToken: randomUUID() };
    await withRetries(() => callAws('secretsmanager', 'PutSecretValue', input));
  }
  for (const name of Object.keys(wanted)) console.log(`${changed.includes(name) ? 'pushed   ' : 'unchanged'}  ${name}`);
  for (const name of Object.keys(unused))
    console.log(prune ? `removed    ${name}` : `kept       ${name} (not set here; --prune removes it)`);
}

export const command: Command = {
  summary: 'Copy the secret settings from the environment and .env to Secrets Manager',
  usage: 'secrets push [--prune] [--profile NAME] [--region REGION]',
  options: { prune: { type: 'boolean', about: 'Also remove secrets that are no longer set' }, ...AWS_OPTIONS },
  async run({ positionals, options }) {
    if (positionals.join(' ') !== 'push') throw new UsageError('The one thing to do with secrets is "push".');
    await withTarget({ ...options, aws: true }, async ({ secrets, localSettings, description }) => {
      // The signing key goes to the signing secret alone: many functions read the settings secret.
      const keyName = localSettings.signing.ownKey?.setting ?? '';
      const ownKeyText = entry(secrets, keyName);
      if (ownKeyText && JSON.stringify(localSettings.signing) !== JSON.stringify(settings().signing)) {
        throw new Error('The signing settings here differ from the deployed ones. Run "cdk deploy --all" first.');
      }
      await pushSettings(without(secrets, keyName), options.prune === true);
      if (ownKeyText) printKeys(await rotateKeys({ ownKeyText }));
      console.log(`The secrets of ${description} are up to date. Running functions notice within five minutes.`);
    });
  },
};
