import { linkButton } from '../../views/forms.ts';
import { html } from '../../views/html.ts';
import type { Page } from '../../views/layout.ts';

/** Anyone can send a browser a request that proves nothing, so it ends no session. But the person probably meant to leave. */
export function refusedLogoutPage(reason: string): Page {
  return {
    title: 'You may still be signed in',
    symbol: { icon: 'alert', tone: 'warn' },
    intro: 'We were asked to sign you out, but could not act on the request. You can sign out here yourself.',
    body: html`${linkButton('/oauth2/logout', 'Sign out', 'primary')}
<p class="centred">For an administrator: ${reason}</p>`,
  };
}
