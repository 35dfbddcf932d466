import { Refusal } from '../base/refusal.ts';
import { optionalText } from '../http/fields.ts';
import type { HttpRequest } from '../http/request.ts';
import type { ClientCredentials } from '../oauth/clients.ts';

export const clientFields = { client_id: optionalText(256), client_secret: optionalText(1024) };

/** Both halves are form-encoded (RFC 6749 §2.3.1). `curl -u` does not encode them, so a bare `%` or `+` is kept. */
function formDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** From HTTP Basic or from the body, but not from both. */
export function clientCredentials(
  request: HttpRequest,
  body: { client_id?: string; client_secret?: string },
): ClientCredentials {
  const encoded = /^basic +(.*)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (encoded === undefined) return { id: body.client_id, secret: body.client_secret };
  const [, id, secret = ''] = /^([^:]+):(.*)$/s.exec(Buffer.from(encoded, 'base64').toString()) ?? [];
  if (!id) throw new Refusal('invalid_client', 'Basic credentials must be client_id:client_secret, in base64.');
  if (body.client_secret !== undefined || (body.client_id ?? formDecoded(id)) !== formDecoded(id)) {
    throw new Refusal(
      'invalid_request',
      'Send client credentials one way: in the Authorization header or in the body.',
    );
  }
  return { id: formDecoded(id), secret: formDecoded(secret) };
}
