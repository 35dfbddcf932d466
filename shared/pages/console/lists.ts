// The console's frame, and its two plain lists.
import { type Account, displayName, linksOf, primaryOf } from '../../accounts/account.ts';
import { isAdministrator } from '../../accounts/roles.ts';
import { lastLogin } from '../../admin/find-users.ts';
import type { Page as Listing } from '../../store/lists.ts';
import type { Tenant } from '../../tenants/tenant.ts';
import { button, type Forms, field, form, typedInto } from '../../views/forms.ts';
import { type Html, html } from '../../views/html.ts';
import { icon } from '../../views/icons.ts';
import type { Page } from '../../views/layout.ts';
import { badge, counted, dotted, named, when } from '../../views/parts.ts';
import { providerMark } from '../../views/provider-marks.ts';
import { tenantPath } from '../account/overview.ts';
import { identityEmail } from '../signin/link-confirmation.ts';
import { nextPage, type Place, panel, row, rows, workspace } from '../workspace.ts';

const CONFLICTS: Place = ['/console/conflicts', 'Conflicts', 'alert'];

const PLACES: Place[] = [
  ['/console', 'Users', 'person'],
  CONFLICTS,
  ['/console/tenants', 'Tenants', 'organisation'],
  ['/console/audit', 'Audit log', 'clock'],
];

export function consoleFrame(viewer: Account, current: string): Page['frame'] {
  return workspace(viewer, isAdministrator(viewer) ? PLACES : [CONFLICTS], current);
}

export function userPath(accountId: string): string {
  return `/console/users/${accountId}`;
}

export function userBadges(account: Account): Html {
  return html`${isAdministrator(account) && badge('Administrator')} ${account.securityReviewer && badge('Security reviewer')}
${account.automation && badge('Automation', 'plain')} ${account.disabled && badge('Disabled', 'bad')}`;
}

function userRow(account: Account): Html {
  const [primary, last] = [primaryOf(account), lastLogin(account)];
  return row({
    mark: providerMark(primary.provider),
    title: html`<a class="title" href="${userPath(account.id)}">${named(displayName(account))}</a> ${userBadges(account)}`,
    lines: [
      dotted(identityEmail(primary) ?? account.username, counted(linksOf(account).length, 'identity', 'identities')),
    ],
    controls: html`<small>${last ? html`Signed in ${when(last)}` : 'Never signed in'}</small>`,
  });
}

export function usersPage(viewer: Account, found: Listing<Account>, text: string | undefined, forms: Forms): Page {
  const attributes = html`type="search" maxlength="254" placeholder="Address, name, username, subject or id"`;
  const more = nextPage(forms, found.nextCursor);
  const none = found.nextCursor ? 'No match so far. The next page looks further back.' : 'No user matches.';
  return {
    title: 'Users',
    intro: 'Newest first. A whole address, username or id is found at once.',
    body: html`<div class="panel"><form method="get" action="/console" class="joined" role="search">
${field('Find a user', 'q', { value: text, attributes })}${button('Search', 'primary')}</form>
${rows(found.items.map(userRow), none)}${more && html`<footer>${more}</footer>`}</div>`,
    frame: consoleFrame(viewer, '/console'),
  };
}

function tenantRow({ id, name, admins, projects }: Tenant): Html {
  return row({
    mark: icon('organisation'),
    title: html`<a class="title" href="${tenantPath(id)}">${named(name)}</a> ${admins.length === 0 && badge('No admin yet', 'warn')}`,
    lines: [
      dotted(
        html`<code>${id}</code>`,
        counted(admins.length, 'admin'),
        counted(Object.keys(projects).length, 'project'),
      ),
    ],
  });
}

export function tenantsPage(viewer: Account, found: Listing<Tenant>, forms: Forms): Page {
  const typed = typedInto(forms, { action: 'create' });
  const inputs = [
    field('Name', 'name', { value: typed.name, attributes: html`required maxlength="100" autocomplete="off"` }),
    field('Id', 'id', {
      value: typed.id,
      attributes: html`required maxlength="64" autocomplete="off" placeholder="Letters, digits, _ or -"`,
    }),
  ];
  return {
    title: 'Tenants',
    intro: 'Open one to manage its members, invites and projects.',
    body: panel({
      id: 'organisations',
      title: 'Organisations',
      body: rows(found.items.map(tenantRow), 'No organisations yet.'),
      footer: [
        nextPage(forms, found.nextCursor),
        html`<h3>New organisation</h3>`,
        form(forms, { action: 'create' }, [inputs, button('Create tenant')], 'line'),
      ],
    }),
    frame: consoleFrame(viewer, '/console/tenants'),
  };
}
