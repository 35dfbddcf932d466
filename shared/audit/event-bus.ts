import { callAws, withRetries } from '../aws/call.ts';
import { AwsError } from '../aws/transport.ts';
import { wiring } from '../config/wiring.ts';
import type { PublicEntry } from './entry.ts';

export const EVENT_SOURCE = 'selfsame';

/** The most entries that one `PutEvents` takes. */
export const EVENTS_PER_CALL = 10;

/** The bus has refused what was sent, and would refuse it again. Any other failure may be mended. */
export function isRefusedForGood(error: unknown): boolean {
  return (
    error instanceof AwsError && ['ValidationException', 'MalformedDetail', 'InvalidArgument'].includes(error.type)
  );
}

/** Puts entries on the bus, or throws. A reply of 200 can still list failed entries, which are sent again. */
export async function publish(entries: PublicEntry[]): Promise<void> {
  let left = entries.map((entry) => ({
    EventBusName: wiring('bus'),
    Source: EVENT_SOURCE,
    DetailType: entry.event,
    Time: Math.floor(Date.parse(entry.created_at) / 1000),
    Detail: JSON.stringify(entry),
  }));
  await withRetries(async () => {
    const reply = await callAws<{ Entries?: { EventId?: string; ErrorCode?: string }[] }>('events', 'PutEvents', {
      Entries: left,
    });
    left = left.filter((_, index) => !reply.Entries?.[index]?.EventId);
    const cause = reply.Entries?.find((result) => result.ErrorCode)?.ErrorCode;
    if (left.length === 0) return;
    const failure = (status: number): AwsError =>
      new AwsError(cause ?? 'InternalFailure', status, `${left.length} events were not put`);
    throw isRefusedForGood(failure(400)) ? failure(400) : failure(500);
  });
}
