import { issuer } from '../../config/settings.ts';
import { type Credential, isActive, type NewCredential } from '../../sessions/credential.ts';
import { button, type Forms, field, form, select, typedInto } from '../../views/forms.ts';
import { type Html, html } from '../../views/html.ts';
import { icon } from '../../views/icons.ts';
import type { Page } from '../../views/layout.ts';
import { badge, dotted, named, when } from '../../views/parts.ts';
import { asking, labelFor, panel, row, rows } from '../workspace.ts';
import { shownOncePage } from './shown-once.ts';

const LIFETIMES: [days: string, text: string][] = [
  ['30', 'In 30 days'],
  ['90', 'In 90 days'],
  ['365', 'In a year'],
  ['', 'Never'],
];

function credentialRow(credential: Credential, forms: Forms): Html {
  const { id, name, description, clientId, createdAt, lastUsedAt, expiresAt } = credential;
  const active = isActive(credential);
  return row({
    mark: icon('key'),
    title: html`${named(name)} ${!active && badge('Expired', 'warn')}`,
    lines: [
      description,
      html`<code>${clientId}</code>`,
      dotted(
        html`Created ${when(createdAt)}`,
        lastUsedAt ? html`Last used ${when(lastUsedAt)}` : 'Not used yet',
        active && expiresAt && html`Expires ${when(expiresAt)}`,
      ),
    ],
    controls: asking(
      forms,
      { action: 'delete_credential', id },
      {
        label: labelFor('Delete', name),
        look: 'danger',
        title: 'Delete this credential?',
        consequence: html`Whatever uses ${named(name)} will stop working, and its tokens end.`,
        yes: 'Yes, delete it',
      },
    ),
  });
}

export function credentialsPanel(credentials: Credential[], forms: Forms): Html {
  const creating = { action: 'create_credential' };
  const { name, days = '90' } = typedInto(forms, creating);
  const attributes = html`required maxlength="100" autocomplete="off" placeholder="What it is for"`;
  const inputs = [field('Name', 'name', { value: name, attributes }), select('Expires', 'days', LIFETIMES, days)];
  return panel({
    id: 'credentials',
    title: 'Client credentials',
    about: 'For scripts and services that act as you. They cannot change your identities.',
    body: rows(
      credentials.map((credential) => credentialRow(credential, forms)),
      'You have no client credentials.',
    ),
    footer: form(forms, creating, [inputs, button('Create credential')], 'line'),
  });
}

export function newCredentialPage({ credential, secret }: NewCredential): Page {
  const intro = html`Trade ${named(credential.name)} for tokens at <code>${issuer()}/oauth2/token</code>.`;
  const values = { 'Client id': credential.clientId, 'Client secret': secret };
  return shownOncePage('Your credential is ready', intro, values, '/account?done=credential_created');
}
