import * as z from 'zod/mini';
import type { PublicEntry } from '../audit/entry.ts';

const text = z.string();
const optionalText = z.nullable(text);

export const entryShape: z.ZodMiniType<PublicEntry> = z.object({
  id: text,
  event: text,
  action: text,
  account_id: optionalText,
  tenant_id: optionalText,
  proof: optionalText,
  actor: z.object({
    account_id: optionalText,
    email: text,
    provider: text,
    provider_id: text,
    display_name: text,
    email_verified: z.nullable(z.boolean()),
  }),
  via: z.object({
    identity_id: optionalText,
    provider: optionalText,
    client_id: optionalText,
    session_id: optionalText,
    credential_id: optionalText,
    network: optionalText,
  }),
  http_method: text,
  http_path: text,
  request_id: optionalText,
  field_path: text,
  old_value_redacted: optionalText,
  new_value_redacted: optionalText,
  change_summary: text,
  created_at: text,
});
