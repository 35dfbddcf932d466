import { Refusal } from '../base/refusal.ts';
import { log } from '../base/telemetry.ts';
import { errorToClient, type Outcome } from '../oauth/authorization-response.ts';
import { redeemCallback } from '../providers/callback.ts';
import type { Browser } from '../sessions/browser.ts';
import { type Flow, type ProviderResponse, providerResponseOf, requireProvider } from './flow.ts';
import { requireUnusedCode } from './mix-up.ts';
import type { SignInPurpose, StepUpPurpose } from './purpose.ts';
import type { KeepOutcome } from './repeat.ts';
import { finishSignIn } from './sign-in.ts';
import { finishStepUp, refuseStepUp } from './step-up.ts';

/** What a provider sends to the callback, and `callbackOf`: whose own callback that was, if anyone's. */
export type CallbackParameters = { state: string } & Record<string, string | undefined>;

/** The provider's answer to a flow, or the reason that there is none. Our own faults are thrown. */
export async function responseTo(flow: Flow, parameters: CallbackParameters): Promise<ProviderResponse | Refusal> {
  if (flow.providerResponse) return flow.providerResponse;
  if (flow.failure) return Refusal.from(flow.failure);
  try {
    const provider = requireProvider(flow.providerId);
    if (provider.kind === 'saml' || provider.kind === 'email') {
      throw new Refusal('invalid_request', `This flow is for ${provider.name}, which does not answer here.`);
    }
    await requireUnusedCode(provider, parameters.code);
    return await providerResponseOf(
      await redeemCallback(provider, { ...flow.providerRequest, state: parameters.state }, parameters),
    );
  } catch (error) {
    if (!(error instanceof Refusal) || error.code === 'temporarily_unavailable') throw error;
    log('warn', {
      message: 'no identity from the provider',
      provider: flow.providerId,
      error: error.code,
      cause: error.detail,
    });
    return error;
  }
}

/** Finishes a sign-in or a step-up whose flow has just been spent. */
export async function finishFlow(
  flow: Flow<SignInPurpose> | Flow<StepUpPurpose>,
  parameters: CallbackParameters,
  browser: Browser,
  keep: KeepOutcome,
): Promise<Outcome> {
  const answer = await responseTo(flow, parameters);
  if (flow.purpose === 'step_up') {
    return answer instanceof Refusal ? refuseStepUp(flow, answer) : finishStepUp(flow, answer, browser);
  }
  return answer instanceof Refusal ? errorToClient(flow.request, answer) : finishSignIn(flow, answer, browser, keep);
}
