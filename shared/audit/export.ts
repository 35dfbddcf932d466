import { stringify } from 'csv-stringify/sync';
import { type PublicEntry, publicEntry } from './entry.ts';
import { type AuditFilter, searchAudit } from './search.ts';

export const EXPORT_TYPES = { csv: 'text/csv', ndjson: 'application/x-ndjson' } as const;
export type ExportFormat = keyof typeof EXPORT_TYPES;

/** These keep one reply inside API Gateway's 30 seconds and Lambda's 6 MB, with room for a last page of the largest entries. */
const MAX_PAGES = 20;
const ENOUGH_BYTES = 2 * 1024 * 1024;

const COLUMNS = [
  ...['id', 'created_at', 'event', 'action', 'account_id', 'tenant_id', 'proof'],
  ...['actor.account_id', 'actor.email', 'actor.provider', 'actor.provider_id', 'actor.display_name'],
  ...[
    'http_method',
    'http_path',
    'request_id',
    'field_path',
    'old_value_redacted',
    'new_value_redacted',
    'change_summary',
  ],
  ...[
    'actor.email_verified',
    'via.identity_id',
    'via.provider',
    'via.client_id',
    'via.session_id',
    'via.credential_id',
    'via.network',
  ],
].map((key) => ({ key, header: key.replace('.', '_') }));

function asText(entries: PublicEntry[], format: ExportFormat): string {
  if (format === 'ndjson') return entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');
  return stringify(entries, { header: true, columns: COLUMNS, escape_formulas: true, cast: { boolean: String } });
}

/** One page if there is a `limit`, and otherwise up to 2,000 entries or about 2 MB. */
export async function exportAudit(
  filter: AuditFilter,
  format: ExportFormat,
  { limit, cursor }: { limit?: number; cursor?: string },
): Promise<{ text: string; nextCursor?: string }> {
  const entries: PublicEntry[] = [];
  let bytes = 0;
  let nextCursor = cursor;
  for (let pages = 0; pages < (limit ? 1 : MAX_PAGES); pages++) {
    const page = await searchAudit(filter, { limit: limit ?? 100, cursor: nextCursor });
    const shown = page.items.map(publicEntry);
    entries.push(...shown);
    bytes += Buffer.byteLength(JSON.stringify(shown));
    nextCursor = page.nextCursor;
    if (!nextCursor || bytes > ENOUGH_BYTES) break;
  }
  return { text: asText(entries, format), nextCursor };
}
