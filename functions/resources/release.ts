import type { EventBridgeEvent } from 'aws-lambda';
import { releaseResources } from '../../shared/access/orphans.ts';
import type { PublicEntry } from '../../shared/audit/entry.ts';
import { withOrigin } from '../../shared/audit/origin.ts';
import { worker } from '../../shared/http/worker.ts';

export const handler = worker({
  trigger: { kind: 'bus', events: ['account.delete'] },
  permissions: ['account:read', 'resource:list', 'resource:read', 'resource:write', 'audit:append'],
  async handle({ detail }: EventBridgeEvent<string, PublicEntry>) {
    const { account_id: accountId, http_method: method, http_path: path, request_id: requestId } = detail;
    if (!accountId) return;
    await withOrigin({ method, path, requestId: requestId ?? undefined }, () => releaseResources(accountId));
  },
});
