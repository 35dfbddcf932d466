import type { EventBridgeEvent } from 'aws-lambda';
import { forgetConflicts } from '../../shared/accounts/conflicts.ts';
import type { PublicEntry } from '../../shared/audit/entry.ts';
import { worker } from '../../shared/http/worker.ts';
import { ENDING_EVENTS, sweep } from '../../shared/sessions/sweep.ts';

export const handler = worker({
  trigger: { kind: 'bus', events: ENDING_EVENTS },
  permissions: [
    'account:read',
    'session:query',
    'session:write',
    'credential:query',
    'credential:write',
    'upstream:query',
    'upstream:write',
    'conflict:list',
    'conflict:read',
    'conflict:write',
  ],
  async handle({ detail }: EventBridgeEvent<string, PublicEntry>) {
    if (!detail.account_id) return;
    if (detail.event === 'account.delete') await forgetConflicts(detail.account_id);
    await sweep(detail.account_id);
  },
});
