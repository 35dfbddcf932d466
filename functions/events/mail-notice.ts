import type { EventBridgeEvent } from 'aws-lambda';
import { type Account, accountKey, primaryOf } from '../../shared/accounts/account.ts';
import type { PublicEntry } from '../../shared/audit/entry.ts';
import { AwsError } from '../../shared/aws/transport.ts';
import { count, log } from '../../shared/base/telemetry.ts';
import { settings } from '../../shared/config/settings.ts';
import { worker } from '../../shared/http/worker.ts';
import { NOTICE_EVENTS, noticeOf } from '../../shared/mail/notice.ts';
import { sendMail } from '../../shared/mail/send.ts';
import { get } from '../../shared/store/read.ts';

/** Whoever takes an account over moves its primary first, so the address that it had before must hear of it too. */
function recipients(account: Account, event: string): string[] {
  const { email, emailVerified } = primaryOf(account);
  const movesPrimary = event === 'auth.primary_change' || event === 'account.recovery';
  const addresses = [movesPrimary ? account.formerAddress : undefined, emailVerified ? email : undefined];
  return [...new Set(addresses.flatMap((address) => address ?? []))];
}

export const handler = worker({
  trigger: { kind: 'bus', events: NOTICE_EVENTS },
  permissions: ['account:read', 'mail:send'],
  async handle({ detail }: EventBridgeEvent<string, PublicEntry>, context): Promise<void> {
    const notice = settings().mailFrom && noticeOf(detail);
    const account = notice && detail.account_id && (await get(accountKey(detail.account_id)));
    if (!notice || !account) return;
    for (const to of recipients(account, detail.event)) {
      await sendMail({ to, ...notice }).catch((error: unknown) => {
        // A fault is thrown, so that Lambda tries again. A refusal would only be repeated, and its text names the address.
        if (!(error instanceof AwsError)) throw error;
        log('warn', {
          requestId: context.awsRequestId,
          message: 'Notice not sent',
          entryId: detail.id,
          cause: error.type,
        });
        count('AlertFailure');
      });
    }
  },
});
