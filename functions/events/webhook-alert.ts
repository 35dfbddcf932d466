import type { SQSEvent } from 'aws-lambda';
import type { PublicEntry } from '../../shared/audit/entry.ts';
import { tryEach } from '../../shared/audit/retry-queue.ts';
import { postAlert } from '../../shared/audit/webhook.ts';
import { causeOf } from '../../shared/base/cause.ts';
import { count, log } from '../../shared/base/telemetry.ts';
import { settings } from '../../shared/config/settings.ts';
import { wiring } from '../../shared/config/wiring.ts';
import { worker } from '../../shared/http/worker.ts';

async function delivered(body: string, attempt: number, requestId: string): Promise<boolean> {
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
    return false;
  }
}

export const handler = worker({
  trigger: { kind: 'alert-queue' },
  permissions: ['secret:settings', 'alerts:delay'],
  handle: (event: SQSEvent, { awsRequestId }) =>
    tryEach(event, wiring('alertQueue'), (body, attempt) => delivered(body, attempt, awsRequestId)),
});
