import type { SQSEvent } from 'aws-lambda';
import { RETRY_SECONDS, tryEach } from '../../shared/audit/retry-queue.ts';
import { causeOf } from '../../shared/base/cause.ts';
import { count, log } from '../../shared/base/telemetry.ts';
import { wiring } from '../../shared/config/wiring.ts';
import { worker } from '../../shared/http/worker.ts';
import { type Logout, postLogout } from '../../shared/oauth/backchannel-logout.ts';
import { type LogoutMessage, queueLogouts, sweepAfter } from '../../shared/oauth/logout-queue.ts';
import { ENDING_EVENTS, type SessionSweep } from '../../shared/sessions/sweep.ts';

export const handler = worker({
  trigger: { kind: 'logout-queue', events: ['auth.session_end', ...ENDING_EVENTS] },
  permissions: ['account:read', 'session:read', 'session:query', 'session:write', 'secret:signing', 'logouts:queue'],
  handle(event: SQSEvent, { awsRequestId: requestId }) {
    // One change may write several events, as a recovery does. A sweep for each would tell a client more than once.
    const sweeps = new Map<string, Promise<void>>();
    function sweepOnce(sweep: SessionSweep): Promise<void> {
      const started = sweeps.get(JSON.stringify(sweep)) ?? queueLogouts(sweep);
      sweeps.set(JSON.stringify(sweep), started);
      return started;
    }

    return tryEach(event, wiring('logoutQueue'), async (body, attempt) => {
      let logout: Logout | undefined;
      try {
        const message = JSON.parse(body) as LogoutMessage;
        if ('logout' in message) {
          logout = message.logout;
          await postLogout(logout, { isLastTry: attempt > RETRY_SECONDS.length });
        } else await sweepOnce('sweep' in message ? message.sweep : sweepAfter(message.detail));
        return true;
      } catch (error) {
        log('warn', { requestId, message: 'Logout not delivered', ...logout, attempt, cause: causeOf(error) });
        count('AlertFailure');
        return false;
      }
    });
  },
});
