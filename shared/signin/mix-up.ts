// RFC 9700 §4.4. A tenant's provider that shares the callback with others can forward a person to a sign-in that its
// operator began elsewhere, and so be sent another provider's code. That code must then be of no use to them here.

import { Refusal } from '../base/refusal.ts';
import { HOUR, now } from '../base/time.ts';
import type { ProviderSettings } from '../config/provider-settings.ts';
import { settings } from '../config/settings.ts';
import { spendOnce } from '../store/once.ts';
import { get } from '../store/read.ts';
import { commit } from '../store/write.ts';

function sharesCallback(provider: ProviderSettings): boolean {
  return provider.kind === 'oauth' && provider.tenant !== undefined && !provider.ownCallback;
}

/** A provider may forgive padding, spaces or case in its own code, so these must not make it another. */
function essenceOf(code: string): string {
  return code.replace(/%[0-9a-f]{2}|[^a-z0-9]/gi, '').toLowerCase();
}

/** Call it before the code goes anywhere. A deployment without such a provider pays nothing for it. */
export async function requireUnusedCode(provider: ProviderSettings, code: string | undefined): Promise<void> {
  if (provider.kind !== 'oauth' || !code || !settings().providers.some(sharesCallback)) return;
  const used = (): Refusal =>
    new Refusal('provider_response_invalid', 'This code has been sent to the callback before. Start again.', {
      status: 400,
    });
  const spend = spendOnce('provider code', essenceOf(code), now() + HOUR, used);
  if (sharesCallback(provider)) await commit(spend);
  else if (await get(spend.key)) throw used();
}
