import type { ReceiveMessageResult } from '@aws-sdk/client-sqs';
import { callAws, withRetries } from '../../shared/aws/call.ts';
import { wiring } from '../../shared/config/wiring.ts';
import { type Command, UsageError } from './command.ts';
import { TARGET_OPTIONS, withTarget } from './deployment.ts';

function sqs<Output>(action: string, input: object): Promise<Output> {
  return withRetries(() => callAws<Output>('sqs', action, input));
}

/** Moves the messages itself, because those that EventBridge put in the queue never came from the alert queue. */
async function redrive(deadQueue: string, queue: string): Promise<number> {
  for (let moved = 0; ; ) {
    // Only a long poll asks every one of SQS's servers.
    const receive = { QueueUrl: deadQueue, MaxNumberOfMessages: 10, WaitTimeSeconds: 1, VisibilityTimeout: 60 };
    const { Messages = [] } = await sqs<ReceiveMessageResult>('ReceiveMessage', receive);
    if (Messages.length === 0) return moved;
    // Sent before it is deleted, so that an interruption can repeat an alert but not lose one.
    const moves = Messages.map(async ({ Body, ReceiptHandle }) => {
      await sqs('SendMessage', { QueueUrl: queue, MessageBody: Body });
      await sqs('DeleteMessage', { QueueUrl: deadQueue, ReceiptHandle });
    });
    await Promise.all(moves);
    moved += Messages.length;
  }
}

export const command: Command = {
  summary: 'Send again the alerts and back-channel logouts that were never accepted',
  usage: 'alerts redrive [--aws]',
  options: TARGET_OPTIONS,
  async run({ positionals, options }) {
    if (positionals.join(' ') !== 'redrive') throw new UsageError('The one thing to do with alerts is "redrive".');
    await withTarget(options, async ({ deadAlertQueue, deadLogoutQueue, description }) => {
      const moved = await redrive(deadAlertQueue, wiring('alertQueue'));
      console.log(`${moved} ${moved === 1 ? 'alert is' : 'alerts are'} queued for delivery again in ${description}.`);
      const logouts = deadLogoutQueue && (await redrive(deadLogoutQueue, wiring('logoutQueue')));
      if (logouts) console.log(`${logouts} ${logouts === 1 ? 'logout is' : 'logouts are'} queued for delivery again.`);
    });
  },
};
