import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import type { PublicEntry } from '../../shared/audit/entry.ts';
import { postAlert, RETRY_SECONDS } from '../../shared/audit/webhook.ts';
import { callAws } from '../../shared/aws/call.ts';
import { causeOf } from '../../shared/base/cause.ts';
import { count, log } from '../../shared/base/telemetry.ts';
import { settings } from '../../shared/config/settings.ts';
import { wiring } from '../../shared/config/wiring.ts';
import { worker } from '../../shared/http/worker.ts';

async function delivered({ body, attributes, receiptHandle }: SQSRecord, requestId: string): Promise<boolean> {
  const attempt = Number(attributes.ApproximateReceiveCount);
  let entry: PublicEntry | undefined;
  try {
    entry = (JSON.parse(body) as { detail: PublicEntry }).detail;
    const { alerting } = settings();
    if (!alerting) throw new Error('alerting has been turned off');
    await postAlert(entry, alerting);
    return true;
  } catch (error) {
    log('warn', { requestId, message: 'Alert not delivered', entryId: entry?.id, attempt, cause: causeOf(error) });
    count('AlertFailure');
    // After the last try there is nothing to wait for: the next receive moves it to the dead-letter queue.
    const VisibilityTimeout = RETRY_SECONDS[attempt - 1] ?? RETRY_SECONDS[0];
    const input = { QueueUrl: wiring('alertQueue'), ReceiptHandle: receiptHandle, VisibilityTimeout };
    // If this fails too, the message comes back after the queue's own timeout.
    await callAws('sqs', 'ChangeMessageVisibility', input).catch(() => undefined);
    return false;
  }
}

export const handler = worker({
  trigger: { kind: 'alert-queue' },
  permissions: ['secret:settings', 'alerts:delay'],
  async handle({ Records }: SQSEvent, context): Promise<SQSBatchResponse> {
    const outcomes = await Promise.all(Records.map((record) => delivered(record, context.awsRequestId)));
    const failed = Records.filter((_, index) => !outcomes[index]);
    return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
  },
});
