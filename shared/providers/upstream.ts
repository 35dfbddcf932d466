// Requests to providers go over node:https, because the first use of fetch costs a cold start about 50 ms.
import type { request as nodeRequest } from 'node:http';
import { isLoopback } from '../config/callbacks.ts';
import type { ProviderPolicy } from '../config/provider-policy.ts';
import { ProviderFailure } from './failure.ts';

const MAX_BYTES = 2 * 1024 * 1024;
const MAX_REDIRECTS = 3;

export interface UpstreamRequest {
  provider: Pick<ProviderPolicy, 'id' | 'name'>;
  /** Names the endpoint in messages: `token endpoint`, say. */
  what: string;
  url: string;
  deadline: AbortSignal;
  headers?: Record<string, string>;
  /** Makes it a POST. */
  form?: URLSearchParams;
}

export interface UpstreamReply {
  status: number;
  location?: string;
  text: string;
}

function send(call: UpstreamRequest): Promise<UpstreamReply> {
  const { provider, what, deadline, form } = call;
  const url = new URL(call.url);
  const request: typeof nodeRequest = process.getBuiltinModule(
    url.protocol === 'http:' ? 'node:http' : 'node:https',
  ).request;
  const headers = {
    // GitHub refuses a request without one.
    'user-agent': 'Selfsame',
    accept: 'application/json',
    ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
    ...call.headers,
  };
  return new Promise((resolve, reject) => {
    const fail = (error: NodeJS.ErrnoException): void => {
      const fault = deadline.aborted
        ? `did not answer in time at its ${what}`
        : `could not be reached at its ${what} (${error.code})`;
      reject(new ProviderFailure('provider_unavailable', provider, fault));
    };
    // No pooled connection: one that was idle while Lambda froze us fails just when a code can be redeemed only once.
    const outgoing = request(
      url,
      { method: form ? 'POST' : 'GET', headers, signal: deadline, agent: false },
      (reply) => {
        const chunks: Buffer[] = [];
        let bytes = 0;
        reply.on('data', (chunk: Buffer) => {
          bytes += chunk.length;
          chunks.push(chunk);
          if (bytes <= MAX_BYTES) return;
          reject(new ProviderFailure('provider_response_invalid', provider, `sent over 2 MiB from its ${what}`));
          outgoing.destroy();
        });
        reply.on('error', fail);
        reply.on('end', () => {
          resolve({
            status: reply.statusCode ?? 0,
            location: reply.headers.location,
            text: new TextDecoder().decode(Buffer.concat(chunks)),
          });
        });
      },
    );
    outgoing.on('error', fail);
    outgoing.end(form?.toString());
  });
}

/** One request. It may carry credentials, so no redirect is followed. Throws when the provider is down or overloaded. */
export async function callUpstream(call: UpstreamRequest): Promise<UpstreamReply> {
  const reply = await send(call);
  if (reply.status < 500 && reply.status !== 429) return reply;
  throw new ProviderFailure('provider_unavailable', call.provider, `answered ${reply.status} at its ${call.what}`);
}

/** Whether a URL that a provider names is protected as well as the one where it named it. */
export function isAsSafe(url: URL, source: URL): boolean {
  if (url.protocol !== 'http:') return url.protocol === 'https:';
  return source.protocol === 'http:' && (isLoopback(url) || !isLoopback(source));
}

/** A document that anyone may read: discovery, keys or metadata. */
export async function fetchPublic(call: Omit<UpstreamRequest, 'form'>, redirects = 0): Promise<string> {
  const { status, location, text } = await callUpstream(call);
  if (status === 200) return text;
  const next = location && status >= 300 && status < 400 ? URL.parse(location, call.url) : null;
  if (next && redirects < MAX_REDIRECTS && isAsSafe(next, new URL(call.url)))
    return fetchPublic({ ...call, url: next.href }, redirects + 1);
  throw new ProviderFailure('provider_response_invalid', call.provider, `answered ${status} at its ${call.what}`);
}
