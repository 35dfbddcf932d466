// The bridge's way to Selfsame: its public routes, as any other client would call them.
import { causeOf } from '../../shared/base/cause.ts';

/** Just above API Gateway's own deadline, so that its answer comes first. */
const DEADLINE_MS = 31_000;

export interface BridgeCredentials {
  clientId: string;
  clientSecret: string;
}

/** Selfsame said no. Anything else that is thrown here is a fault, and says nothing about the request. */
export class Refused extends Error {
  readonly code: string;
  /** The reply's `error`, which on the link route is LFX's wording and not the code. */
  readonly words: string;
  readonly retryAfter: number | undefined;
  /** `already_linked`, when the identity's owner is the account that asked. */
  readonly outcome: string | undefined;

  constructor(body: {
    error: string;
    error_code?: string;
    error_description?: string;
    retry_after?: number;
    outcome?: string;
  }) {
    super(body.error_description ?? body.error);
    this.code = body.error_code ?? body.error;
    this.words = body.error;
    this.retryAfter = body.retry_after;
    this.outcome = body.outcome;
  }
}

export interface Api {
  call<Body>(method: string, path: string, options?: { token?: string; json?: object }): Promise<Body>;
  /** Runs `work` with the bridge's own token, if it has credentials. */
  asBridge<T>(work: (token: string | undefined) => Promise<T>): Promise<T>;
}

function parsed(text: string): ReturnType<typeof JSON.parse> {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function apiAt(issuer: string, credentials?: BridgeCredentials): Api {
  const call: Api['call'] = async (method, path, { token, json } = {}) => {
    const response = await fetch(`${issuer}${path}`, {
      method,
      body: json && JSON.stringify(json),
      headers: {
        ...(json && { 'content-type': 'application/json' }),
        ...(token && { authorization: `Bearer ${token}` }),
      },
      redirect: 'error',
      signal: AbortSignal.timeout(DEADLINE_MS),
    }).catch((error) => {
      throw new Error(`${issuer} did not answer: ${causeOf(error.cause ?? error)}`);
    });
    const body = parsed(await response.text());
    if (response.status === 204 || (response.ok && body)) return body;
    // API Gateway's own 404 and 429 have no `error`: they are not Selfsame's word on the request.
    if (response.status < 500 && typeof body?.error === 'string') throw new Refused(body);
    throw new Error(`${issuer} answered ${response.status}`);
  };

  let own: Promise<string> | undefined;

  function ownToken({ clientId, clientSecret }: BridgeCredentials): Promise<string> {
    const json = { grant_type: 'client_credentials', client_id: clientId, client_secret: clientSecret };
    own ??= call<{ access_token: string }>('POST', '/oauth2/token', { json }).then(
      ({ access_token: token }) => token,
      (error) => {
        own = undefined;
        throw error instanceof Refused
          ? new Error(`the bridge's client credentials were refused: ${error.message}`)
          : error;
      },
    );
    return own;
  }

  const asBridge: Api['asBridge'] = async (work) => {
    if (!credentials) return work(undefined);
    const used = ownToken(credentials);
    try {
      return await work(await used);
    } catch (error) {
      if (!(error instanceof Refused) || error.code !== 'invalid_token') throw error;
      if (own === used) own = undefined;
      return work(await ownToken(credentials));
    }
  };

  return { call, asBridge };
}
