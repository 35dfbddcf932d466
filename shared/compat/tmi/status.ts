import * as z from 'zod/mini';
import manifest from '../../../package.json' with { type: 'json' };
import { iso, now } from '../../base/time.ts';
import { issuer, settings } from '../../config/settings.ts';
import { speaksTmi } from './dialect.ts';

export const statusShape = z.object({
  status: z.object({ code: z.literal('ok'), time: z.string() }),
  service: z.object({ name: z.string(), build: z.string() }),
  api: z.object({ version: z.string(), specification: z.string() }),
});

/** The JSON of `GET /`, in either dialect. TMI's web client polls it, and skips `/me/logout` unless it says `ok`. */
export function statusDocument(): z.infer<typeof statusShape> {
  return {
    status: { code: 'ok', time: iso(now()) },
    service: { name: settings().brand.name, build: manifest.version },
    api: { version: speaksTmi() ? '1.8.0' : '1', specification: `${issuer()}/openapi.json` },
  };
}
