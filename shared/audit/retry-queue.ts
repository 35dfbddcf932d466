import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { callAws } from '../aws/call.ts';
import { MINUTE } from '../base/time.ts';

/** The wait after each failed try. */
export const RETRY_SECONDS = [5, 15, 30, ...[1, 2, 5, 10, 15, 30, 30, 30].map((minutes) => minutes * MINUTE)];

/**
 * Tries the messages of a batch side by side. One that `succeeds` says no to comes back alone, later each time, and in
 * the end goes to the queue's dead-letter queue.
 */
export async function tryEach(
  { Records }: SQSEvent,
  queueUrl: string,
  succeeds: (body: string, attempt: number) => Promise<boolean>,
): Promise<SQSBatchResponse> {
  async function tryOne({ body, attributes, receiptHandle }: SQSRecord): Promise<boolean> {
    const attempt = Number(attributes.ApproximateReceiveCount);
    if (await succeeds(body, attempt)) return true;
    // After the last try there is nothing to wait for: the next receive moves it to the dead-letter queue.
    const VisibilityTimeout = RETRY_SECONDS[attempt - 1] ?? RETRY_SECONDS[0];
    const input = { QueueUrl: queueUrl, ReceiptHandle: receiptHandle, VisibilityTimeout };
    // If this fails too, the message comes back after the queue's own timeout.
    await callAws('sqs', 'ChangeMessageVisibility', input).catch(() => undefined);
    return false;
  }
  const outcomes = await Promise.all(Records.map(tryOne));
  const failed = Records.filter((_, index) => !outcomes[index]);
  return { batchItemFailures: failed.map(({ messageId }) => ({ itemIdentifier: messageId })) };
}
