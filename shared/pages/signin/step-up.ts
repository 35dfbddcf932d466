import { linksOf, requireLink } from '../../accounts/account.ts';
import { findProvider } from '../../config/settings.ts';
import type { User } from '../../sessions/caller.ts';
import { button, type Fields, type Forms, form, hidden, linkButton } from '../../views/forms.ts';
import { type Html, html } from '../../views/html.ts';
import type { Page } from '../../views/layout.ts';
import { providerMark, providerName } from '../../views/provider-marks.ts';

export const STEP_UP_PAGE = '/step-up';

export interface StepUpOffer {
  user: User;
  csrf: string;
  /** Where to go afterwards. */
  returnTo: string;
  /** Where to go instead. */
  back: string;
  /** The provider of the primary, when no other identity will do. */
  primaryProvider?: string;
}

export function stepUpPage({ user, csrf, returnTo, back, primaryProvider }: StepUpOffer): Page {
  const { account, authentication } = user;
  const own = new Set([requireLink(account, authentication.linkId), ...linksOf(account)].map((link) => link.provider));
  const usable = primaryProvider ? [primaryProvider] : [...own].filter((id) => findProvider(id)?.signIn);
  const choice = (idp: string): Html => {
    const label = html`${providerMark(idp)}<span>Continue with ${providerName(idp)}</span>`;
    return form({ here: STEP_UP_PAGE, csrf }, { action: 'step_up', idp, return_to: returnTo }, button(label, 'choice'));
  };
  return {
    title: 'Confirm it’s you',
    symbol: { icon: 'shield' },
    intro: `To make this change, sign in again${primaryProvider ? ' with your primary identity' : ''}. You will come straight back to it.`,
    body: html`<div class="stack">${usable.map(choice)}${linkButton(back, 'Not now', 'quiet')}</div>`,
    leadsAway: true,
  };
}

/** A form that a step-up interrupted. */
export interface HeldForm {
  /** The text of its button. */
  label: string;
  here: string;
  fields: Fields;
}

export function resumePage({ label, here, fields }: HeldForm, { csrf }: Forms): Page {
  return {
    title: 'Thanks, it’s you',
    symbol: { icon: 'check', tone: 'good' },
    intro: 'Nothing has changed yet. You can now finish what you started.',
    body: html`<form method="post" action="${here}" class="stack">${hidden({ ...fields, csrf })}${button(label, 'primary')}
${linkButton(here, 'Cancel')}</form>`,
    leadsAway: true,
  };
}
