import { button, hidden } from './forms.ts';
import { html } from './html.ts';
import type { Page } from './layout.ts';

/** `response_mode=form_post`: a form that sends itself to the client. */
export function formPostPage(url: string, fields: [string, string][]): Page {
  return {
    title: 'One moment',
    intro: 'If nothing happens, press Continue.',
    body: html`<form method="post" action="${url}">${hidden(Object.fromEntries(fields))}${button('Continue', 'primary')}</form>`,
    script: html`document.forms[0].submit()`,
    leadsAway: true,
  };
}
