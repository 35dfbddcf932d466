import type { Account } from '../../accounts/account.ts';
import { isLoopback } from '../../config/callbacks.ts';
import { settings } from '../../config/settings.ts';
import { accessOf, type ConsentRequest } from '../../oauth/consent-request.ts';
import type { Forms } from '../../views/forms.ts';
import { html } from '../../views/html.ts';
import type { Page } from '../../views/layout.ts';
import { named, notice } from '../../views/parts.ts';
import { accessFacts, allowOrDeny } from './access.ts';

export function consentPage(account: Account, waiting: ConsentRequest, forms: Forms): Page {
  const { delivery } = waiting.request;
  if (delivery.kind !== 'code') throw new Error('A third party is only ever sent a code');
  const url = new URL(delivery.redirectUri);
  const isWeb = /^https?:$/.test(url.protocol);
  const isLocal = isLoopback(url) || !isWeb;
  const warning = html`This application is not part of ${settings().brand.name}, and its name is unverified.
${isLocal ? 'It runs on this device, where any program could use that name. Allow it only if you have just started it.' : html`Allow it only if you trust ${named(url.host)}.`}`;
  return {
    title: 'Allow this application?',
    symbol: { icon: 'shield' },
    intro: html`${named(waiting.clientName)} asks for access in your name.`,
    body: html`${accessFacts(account, accessOf(waiting), { 'Sends you to': named(isWeb ? url.host : url.protocol) })}
${notice('warn', warning)}${allowOrDeny(forms)}
<p class="centred"><small>You can withdraw this at any time on <a href="/account#consents">your account page</a>.</small></p>`,
    leadsAway: true,
  };
}
