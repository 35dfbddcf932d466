import { type Account, displayName, linksOf } from '../../accounts/account.ts';
import { isAdministrator, isConfiguredAdministrator } from '../../accounts/roles.ts';
import type { Activity } from '../../audit/activity.ts';
import type { SessionBlock } from '../../sessions/list.ts';
import type { OwnTenant } from '../../tenants/manage.ts';
import { button, type Forms, field, form, linkButton, select, typedInto } from '../../views/forms.ts';
import { type Html, html } from '../../views/html.ts';
import type { Page } from '../../views/layout.ts';
import { facts, named, pathWith, when } from '../../views/parts.ts';
import { describeLink, identityRows, unlinkControl } from '../account/identities.ts';
import { tenantRows } from '../account/overview.ts';
import { idEnding } from '../signin/link-confirmation.ts';
import { asking, panel, row, rows } from '../workspace.ts';
import { AUDIT_PATH, auditRows } from './audit.ts';
import { consoleFrame, userBadges } from './lists.ts';

/** A form may not repeat a field, so each identity to keep has a field of its own. */
export const KEEP_PREFIX = 'keep.';

function recoveryForm(account: Account, forms: Forms): Html {
  const typed = typedInto(forms, { action: 'recover' });
  const links = linksOf(account);
  const ticks = links.map((link) => {
    const name = KEEP_PREFIX + link.id;
    const ticked = !typed.action || name in typed;
    return html`<label class="tick"><input type="checkbox" name="${name}" value="yes"${ticked && html` checked`}>
<span><bdi>${describeLink(link)}</bdi> <small>${idEnding(link)}</small></span></label>`;
  });
  const primaries = links.map((link): [string, string] => [link.id, describeLink(link)]);
  const attributes = html`required maxlength="500" autocomplete="off" placeholder="How you checked who owns it"`;
  const content = html`<fieldset><legend>Identities to keep</legend>${ticks}</fieldset>
<div class="line">${select('Primary afterwards', 'primary', primaries, typed.primary ?? account.primaryId)}
${field('Reason', 'reason', { value: typed.reason, attributes })}${button('Recover account', 'danger')}</div>`;
  return form(forms, { action: 'recover' }, content);
}

function accessRows(viewer: Account, account: Account, forms: Forms): Html {
  const name = named(displayName(account));
  const [admin, own, disabled] = [isAdministrator(account), account.id === viewer.id, account.disabled];
  const configured = isConfiguredAdministrator(account);
  const role = row({
    title: html`<strong>Administrator</strong>`,
    lines: [configured ? 'Granted by the settings.' : 'An administrator can take over any account.'],
    controls:
      !configured &&
      !own &&
      asking(
        forms,
        { action: 'set_administrator', value: String(!admin) },
        {
          label: admin ? 'Revoke role' : 'Make administrator',
          title: admin ? 'Revoke this role?' : 'Make this user an administrator?',
          consequence: html`${name} will ${admin ? 'no longer ' : ''}be able to use this console and the admin API.`,
          yes: admin ? 'Yes, revoke it' : 'Yes, grant it',
        },
      ),
  });
  const state = row({
    title: html`<strong>${disabled ? 'Enable' : 'Disable'}</strong>`,
    lines: ['A disabled account keeps its identities, and cannot sign in.'],
    controls: disabled
      ? form(forms, { action: 'set_disabled', value: 'false' }, button('Enable account'))
      : asking(
          forms,
          { action: 'set_disabled', value: 'true' },
          {
            label: 'Disable account',
            look: 'danger',
            title: 'Disable this account?',
            consequence: html`${name} will be signed out everywhere, until the account is enabled again.`,
            yes: 'Yes, disable it',
          },
        ),
  });
  const deletion = row({
    title: html`<strong>Delete</strong>`,
    lines: ['Frees its identities, addresses and username.'],
    controls: asking(
      forms,
      { action: 'delete' },
      {
        label: 'Delete account',
        look: 'danger',
        title: 'Delete this account?',
        consequence: html`The account of ${name} will be gone. This cannot be undone.`,
        yes: 'Yes, delete it',
      },
    ),
  });
  return rows(own ? [role] : [role, state, deletion], '');
}

export interface UserOverview {
  viewer: Account;
  account: Account;
  sessions: SessionBlock;
  tenants: OwnTenant[];
  activity: Activity[];
}

export function userPage({ viewer, account, sessions, tenants, activity }: UserOverview, forms: Forms): Page {
  const profile = facts({
    'Account id': html`<code>${account.id}</code>`,
    Username: html`<bdi>${account.username}</bdi>`,
    Created: when(account.createdAt),
    Sessions: `${sessions.sessions.length}${sessions.next ? ' or more' : ''}`,
    Credentials: String(Object.keys(account.credentials).length),
  });
  const panels = [
    panel({ id: 'profile', title: 'Profile', control: html`<div>${userBadges(account)}</div>`, body: profile }),
    panel({ id: 'identities', title: 'Identities', body: identityRows(account, (link) => unlinkControl(forms, link)) }),
    panel({ id: 'tenants', title: 'Tenants', body: tenantRows(tenants) }),
    panel({
      id: 'recovery',
      title: 'Recovery',
      about:
        'Takes the account back from an intruder. It ends every session, credential, account invite and pending link, and drops the identities that you do not keep.',
      body: recoveryForm(account, forms),
    }),
    panel({
      id: 'activity',
      title: 'Recent activity',
      control: linkButton(pathWith(AUDIT_PATH, { account_id: account.id }), 'See all'),
      body: auditRows({ items: activity.map(({ entry }) => entry) }),
    }),
    panel({ id: 'access', title: 'Access', body: accessRows(viewer, account, forms) }),
  ];
  return { title: displayName(account), body: html`${panels}`, frame: consoleFrame(viewer, '/console') };
}
