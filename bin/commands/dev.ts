import { type Command, UsageError } from './command.ts';

export const command: Command = {
  summary: 'Run Selfsame on this machine, with no AWS account',
  usage: 'dev',
  options: {},
  async run({ positionals }) {
    if (positionals.length > 0) throw new UsageError('It takes its settings from the environment and .env.');
    const { runDev } = await import('../../infra/local/dev.ts');
    await runDev();
  },
};
