import { Refusal } from '../base/refusal.ts';
import { count } from '../base/telemetry.ts';
import type { ProviderPolicy } from '../config/provider-policy.ts';

export type FailureCode =
  'provider_unavailable' | 'provider_response_invalid' | 'code_exchange_failed' | 'userinfo_fetch_failed';

/** A provider did not do its part. That says nothing about the person. */
export class ProviderFailure extends Refusal {
  /** Completes a sentence that starts with the provider's name. */
  readonly fault: string;

  constructor(code: FailureCode, provider: Pick<ProviderPolicy, 'id' | 'name'>, fault: string) {
    const wayOut =
      code === 'provider_unavailable' ? 'Try again in a moment.' : 'Try again; if it persists, tell the operator.';
    super(code, `${provider.name} ${fault}. ${wayOut}`, { detail: `${provider.id} ${fault}` });
    this.fault = fault;
  }
}

/** Long enough for a slow provider's few calls, and short enough to answer within ten seconds. */
const DEADLINE_MS = 7000;

export function upstreamDeadline(): AbortSignal {
  return AbortSignal.timeout(DEADLINE_MS);
}

/** Runs all of one request's dealings with a provider under one deadline, and counts a failure once. */
export async function withProvider<T>(work: (deadline: AbortSignal) => Promise<T>): Promise<T> {
  try {
    return await work(upstreamDeadline());
  } catch (error) {
    if (error instanceof ProviderFailure) count('ProviderFailure');
    throw error;
  }
}

/** A provider's error code, if it is shaped like one. Its free text is never passed on. */
export function errorCodeOf(value: unknown): string | undefined {
  return typeof value === 'string' && /^[\w.-]{1,64}$/.test(value) ? value : undefined;
}
