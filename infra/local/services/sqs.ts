import { createHash } from 'node:crypto';
import { DAY, HOUR } from '../../../shared/base/time.ts';
import { ALERT_QUEUE } from '../../aws/alert-queue.ts';
import { type AwsReply, failure, type StandIn, success, unsupported } from '../aws/call.ts';
import type { Database } from '../database.ts';
import { type Message, Queue } from '../queue.ts';
import { QUEUES, queueName } from '../resources.ts';

export interface Sqs {
  answer: StandIn;
  alerts: Queue<string>;
  deadLetters: Queue<string>;
  logouts: Queue<string>;
  deadLogouts: Queue<string>;
  /** Takes visible messages and hides them. Those that have had all their tries become dead letters instead. */
  receive(queue: Queue<string>, limit: number, visibilitySeconds: number): Promise<Message<string>[]>;
}

export const md5 = (text: string): string => createHash('md5').update(text).digest('hex');
export const receiptHandle = ({ id, receiveCount }: Message<string>): string => `${id}/${receiveCount}`;

export function attributesOf({ receiveCount, sentAt }: Message<string>): Record<string, string> {
  return { ApproximateReceiveCount: String(receiveCount), SentTimestamp: String(sentAt) };
}

/** The alert queue and the logout queue, each with its dead-letter queue. */
export async function openSqs(database: Database): Promise<Sqs> {
  const queues = new Map<string, Queue<string>>();
  async function open(name: string): Promise<Queue<string>> {
    const queue = await Queue.open<string>(database, name);
    queues.set(name, queue);
    return queue;
  }
  const [alerts, deadLetters] = [await open(QUEUES.alerts), await open(QUEUES.deadLetters)];
  const [logouts, deadLogouts] = [await open(QUEUES.logouts), await open(QUEUES.deadLogouts)];
  const deadQueues = new Map([
    [alerts, deadLetters],
    [logouts, deadLogouts],
  ]);

  const receive: Sqs['receive'] = async (queue, limit, visibilitySeconds) => {
    const due = queue.due(limit);
    await Promise.all(due.map((message) => queue.take(message, visibilitySeconds)));
    const expired = due.filter(({ sentAt }) => Date.now() - sentAt > ALERT_QUEUE.retentionDays * DAY * 1000);
    const dead = deadQueues.get(queue);
    const spent = due.filter(({ receiveCount }) => dead && receiveCount > ALERT_QUEUE.maxReceives);
    await dead?.send(spent.map(({ body }) => body));
    await queue.remove([...expired, ...spent]);
    return due.filter(({ id }) => queue.find(id));
  };

  async function act(queue: Queue<string>, action: string, input: Record<string, unknown>): Promise<AwsReply> {
    const held = queue.find(String(input.ReceiptHandle).split('/')[0] ?? '');
    const visibility = Number(input.VisibilityTimeout ?? 30);
    if (!Number.isInteger(visibility) || visibility < 0 || visibility > 12 * HOUR) {
      return failure('InvalidParameterValue', 'VisibilityTimeout must be a whole number of seconds up to 12 hours');
    }
    switch (action) {
      case 'SendMessage': {
        const [sent] = await queue.send([String(input.MessageBody)]);
        return success({ MessageId: sent?.id, MD5OfMessageBody: md5(String(input.MessageBody)) });
      }
      case 'ReceiveMessage': {
        const Messages = (await receive(queue, Number(input.MaxNumberOfMessages ?? 1), visibility)).map((message) => ({
          MessageId: message.id,
          ReceiptHandle: receiptHandle(message),
          Body: message.body,
          MD5OfBody: md5(message.body),
          Attributes: attributesOf(message),
        }));
        return success(Messages.length > 0 ? { Messages } : {});
      }
      case 'DeleteMessage':
        if (held) await queue.remove([held]);
        return success();
      case 'ChangeMessageVisibility':
        if (!held) return failure('ReceiptHandleIsInvalid', 'The message is no longer in the queue');
        await queue.postpone(held, visibility);
        return success();
      default:
        return unsupported({ service: 'sqs', action });
    }
  }

  return {
    alerts,
    deadLetters,
    logouts,
    deadLogouts,
    receive,
    async answer({ action, input }) {
      const queue = queues.get(queueName(input.QueueUrl));
      return queue ? act(queue, action, input) : failure('QueueDoesNotExist', 'The specified queue does not exist.');
    },
  };
}
