import * as z from 'zod/mini';
import { searchAudit } from '../../../shared/audit/search.ts';
import { DAY } from '../../../shared/base/time.ts';
import { endpoint } from '../../../shared/http/endpoint.ts';
import { optionalText } from '../../../shared/http/fields.ts';
import { AUDIT_PATH, auditPage } from '../../../shared/pages/console/audit.ts';
import { pageAdmin } from '../../../shared/pages/hosting/callers.ts';
import { hosted } from '../../../shared/pages/hosting/operations.ts';

const day = z.optional(z.iso.date('must be a date such as 2030-01-31'));

export const handler = endpoint({
  path: AUDIT_PATH,
  permissions: ['audit:list', 'audit:read'],
  ...hosted({
    summary: 'The audit log, with filters',
    caller: pageAdmin,
    query: z.object({
      event: optionalText(100),
      account_id: optionalText(100),
      tenant_id: optionalText(100),
      from: day,
      through: day,
      cursor: optionalText(512),
    }),
    async show(visit) {
      const { event, account_id: accountId, tenant_id: tenantId, from, through, cursor } = visit.query;
      const filter = {
        event: event?.trim(),
        accountId: accountId?.trim(),
        tenantId: tenantId?.trim(),
        after: from ? Date.parse(from) : undefined,
        before: through ? Date.parse(through) + DAY * 1000 : undefined,
      };
      return auditPage(visit.user.account, await searchAudit(filter, { limit: 50, cursor }), visit.query, visit);
    },
  }),
});
