import type { Account, Consent } from '../../accounts/account.ts';
import { consentsOf } from '../../accounts/consents.ts';
import { button, type Forms, form } from '../../views/forms.ts';
import { type Html, html } from '../../views/html.ts';
import { icon } from '../../views/icons.ts';
import { dotted, named, when } from '../../views/parts.ts';
import { apiName, publisherOf } from '../signin/access.ts';
import { labelFor, panel, row, rows } from '../workspace.ts';

function consentRow({ id, clientId, clientName, host, resource, scope, createdAt }: Consent, forms: Forms): Html {
  return row({
    mark: icon('shield'),
    title: named(clientName),
    lines: [
      dotted(html`Allowed ${when(createdAt)}`, publisherOf(clientId), host && `sends you to ${host}`),
      dotted(apiName(resource), scope.join(', ')),
    ],
    controls: form(forms, { action: 'withdraw_consent', id }, button(labelFor('Withdraw', clientName))),
  });
}

export function consentsPanel(account: Account, forms: Forms): Html {
  return panel({
    id: 'consents',
    title: 'Applications',
    about: "Other people's applications that you have allowed. Their names are unverified.",
    body: rows(
      consentsOf(account).map((consent) => consentRow(consent, forms)),
      'You have allowed none.',
    ),
  });
}
