import { button, type Fields, hidden, linkButton } from '../../views/forms.ts';
import { html } from '../../views/html.ts';
import type { Page } from '../../views/layout.ts';

export function confirmLogoutPage(action: string, fields: Fields): Page {
  return {
    title: 'Sign out?',
    symbol: { icon: 'person' },
    intro: 'This also signs you out of the applications that you opened with this sign-in.',
    body: html`<form method="post" action="${action}" class="stack">${hidden(fields)}${button('Sign out', 'primary')}
${linkButton('/account', 'Stay signed in')}</form>`,
    leadsAway: true,
  };
}

export function signedOutPage(intro = 'You can close this tab.'): Page {
  return {
    title: 'You are signed out',
    symbol: { icon: 'check', tone: 'good' },
    intro,
    body: linkButton('/account', 'Sign in again'),
  };
}
