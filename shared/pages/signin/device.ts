import type { Account } from '../../accounts/account.ts';
import { isThirdParty } from '../../config/third-parties.ts';
import { DEVICE_PAGE, type WaitingDevice } from '../../oauth/user-code.ts';
import { button, type Forms, field, linkButton } from '../../views/forms.ts';
import { html } from '../../views/html.ts';
import type { Page } from '../../views/layout.ts';
import { named, notice } from '../../views/parts.ts';
import { accessFacts, allowOrDeny } from './access.ts';

export function userCodePage(typed?: string): Page {
  const attributes = html`required maxlength="32" autocomplete="off" autocapitalize="characters" spellcheck="false"`;
  return {
    title: 'Connect a device',
    symbol: { icon: 'screen' },
    intro: 'Enter the code that your device or command line shows.',
    body: html`<form method="get" action="${DEVICE_PAGE}" class="stack">
${field('Code', 'user_code', { value: typed, attributes })}${button('Continue', 'primary')}</form>`,
  };
}

/** RFC 8628 §5.4: a link with a code in it may have come from someone else's device. */
export function deviceQuestionPage(account: Account, { userCode, access, ip }: WaitingDevice, forms: Forms): Page {
  const warning = html`Allow this only if you started it yourself, and your device shows the same code. If someone sent you the code or
this link, they would be signed in as you. ${isThirdParty(access.clientId) && "The application is a third party's, and its name is unverified."}`;
  return {
    title: 'Allow this device?',
    symbol: { icon: 'screen' },
    intro: html`${named(access.clientName)} asks to sign in as you.`,
    body: html`${accessFacts(account, access, { Code: named(userCode), 'Asked from': ip })}
${notice('warn', warning)}${allowOrDeny(forms)}`,
  };
}

export function deviceAnsweredPage({ access }: WaitingDevice, isAllowed: boolean): Page {
  return {
    title: isAllowed ? 'The device is allowed' : 'The device is denied',
    symbol: { icon: 'check', tone: isAllowed ? 'good' : 'plain' },
    intro: isAllowed
      ? html`You can go back to ${named(access.clientName)}. It stays signed in for as long as this browser's session lasts.`
      : html`${named(access.clientName)} was given nothing. You can close this tab.`,
    body: linkButton('/account', 'Go to your account'),
  };
}
