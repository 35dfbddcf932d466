import type { DynamoDBBatchResponse, DynamoDBStreamEvent, StreamRecord } from 'aws-lambda';
import { type PublicEntry, publicEntry } from '../../shared/audit/entry.ts';
import { EVENTS_PER_CALL, isRefusedForGood, publish } from '../../shared/audit/event-bus.ts';
import type { AuditEntry } from '../../shared/audit/record.ts';
import { causeOf } from '../../shared/base/cause.ts';
import { count, log } from '../../shared/base/telemetry.ts';
import { worker } from '../../shared/http/worker.ts';
import { decode, type RawItem } from '../../shared/store/item.ts';

/** The entry stays in the table, where the audit API finds it. */
function setAside(change: StreamRecord | undefined, error: unknown, requestId: string): void {
  log('error', { requestId, message: 'Audit event set aside', key: change?.Keys?.pk?.S, cause: causeOf(error) });
  count('AlertFailure');
}

/** A record that can never pass must not hold up all that come after it. Any other failure is thrown. */
async function relay(chunk: (StreamRecord | undefined)[], requestId: string): Promise<void> {
  let entries: PublicEntry[] | undefined;
  try {
    entries = chunk.map((change) => publicEntry(decode<AuditEntry>(change?.NewImage as RawItem)));
    await publish(entries);
  } catch (error) {
    if (entries && !isRefusedForGood(error)) throw error;
    if (chunk.length === 1) return setAside(chunk[0], error, requestId);
    for (const change of chunk) await relay([change], requestId);
  }
}

export const handler = worker({
  trigger: { kind: 'stream' },
  permissions: ['bus:publish'],
  async handle({ Records }: DynamoDBStreamEvent, context): Promise<DynamoDBBatchResponse> {
    for (let start = 0; start < Records.length; start += EVENTS_PER_CALL) {
      const chunk = Records.slice(start, start + EVENTS_PER_CALL).map((record) => record.dynamodb);
      try {
        await relay(chunk, context.awsRequestId);
      } catch (error) {
        log('error', { requestId: context.awsRequestId, message: 'Audit events not relayed', cause: causeOf(error) });
        // Lambda resumes from this record, so later ones must wait for it.
        return { batchItemFailures: [{ itemIdentifier: chunk[0]?.SequenceNumber ?? '' }] };
      }
    }
    return { batchItemFailures: [] };
  },
});
