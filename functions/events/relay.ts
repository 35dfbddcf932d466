import type { DynamoDBBatchResponse, DynamoDBStreamEvent } from 'aws-lambda';
import { publicEntry } from '../../shared/audit/entry.ts';
import { EVENTS_PER_CALL, publish } from '../../shared/audit/event-bus.ts';
import type { AuditEntry } from '../../shared/audit/record.ts';
import { causeOf } from '../../shared/base/cause.ts';
import { log } from '../../shared/base/telemetry.ts';
import { worker } from '../../shared/http/worker.ts';
import { decode, type RawItem } from '../../shared/store/item.ts';

export const handler = worker({
  trigger: { kind: 'stream' },
  permissions: ['bus:publish'],
  async handle({ Records }: DynamoDBStreamEvent, context): Promise<DynamoDBBatchResponse> {
    for (let start = 0; start < Records.length; start += EVENTS_PER_CALL) {
      const chunk = Records.slice(start, start + EVENTS_PER_CALL).map((record) => record.dynamodb);
      try {
        await publish(chunk.map((change) => publicEntry(decode<AuditEntry>(change?.NewImage as RawItem))));
      } catch (error) {
        log('error', { requestId: context.awsRequestId, message: 'Audit events not relayed', cause: causeOf(error) });
        // Lambda resumes from this record, so later ones must wait for it.
        return { batchItemFailures: [{ itemIdentifier: chunk[0]?.SequenceNumber ?? '' }] };
      }
    }
    return { batchItemFailures: [] };
  },
});
