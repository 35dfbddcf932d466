import type { Account } from '../../accounts/account.ts';
import { bounded } from '../../audit/bounds.ts';
import type { AuditEntry, Details } from '../../audit/record.ts';
import type { Page as Listing } from '../../store/lists.ts';
import { button, type Fields, type Forms, field, linkButton } from '../../views/forms.ts';
import { type Content, type Html, html } from '../../views/html.ts';
import type { Page } from '../../views/layout.ts';
import { facts } from '../../views/parts.ts';
import { nextPage, rows } from '../workspace.ts';
import { consoleFrame, userPath } from './lists.ts';

export const AUDIT_PATH = '/console/audit';

function accountLink(id: string | undefined): Content {
  return id && html`<a href="${userPath(id)}"><code>${id}</code></a>`;
}

function detailed(details: Details = {}, prefix = ''): Record<string, Content> {
  const given = Object.entries(details).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.sort().map(([name, value]) => [prefix + name, html`<code>${String(value)}</code>`]));
}

function entryRow(stored: AuditEntry): Html {
  const entry = bounded(stored);
  const { summary, event, action, actor, via, createdAt } = entry;
  const all = facts({
    Account: accountLink(entry.accountId),
    Actor: accountLink(actor.accountId) ?? actor.provider,
    Address: actor.email && html`<bdi>${actor.email}</bdi>${actor.emailVerified === false && ' (not verified)'}`,
    Identity: via?.identityId && html`${via.provider} <code>${via.identityId}</code>`,
    Client: via?.clientId,
    Session: via?.sessionId,
    Credential: via?.credentialId,
    Network: via?.network,
    Tenant: entry.tenantId,
    Action: action !== event && html`<code>${action}</code>`,
    Proof: entry.proof,
    Request: html`<code>${entry.method} ${entry.path} ${entry.requestId}</code>`,
    ...detailed(entry.previous, 'before: '),
    ...detailed(entry.details),
  });
  return html`<li><details class="entry"><summary><span class="grow">${summary}
<small><code>${event}</code> · <bdi>${actor.name ?? `Someone at ${actor.provider}`}</bdi></small></span>
<small><time datetime="${createdAt}">${createdAt.slice(0, 19).replace('T', ' ')} UTC</time></small></summary>${all}</details></li>`;
}

export function auditRows({ items, nextCursor }: Listing<AuditEntry>): Html {
  return rows(
    items.map(entryRow),
    nextCursor ? 'No match so far. The next page looks further back.' : 'No entry matches.',
    'dense',
  );
}

export function auditPage(viewer: Account, found: Listing<AuditEntry>, filter: Fields, forms: Forms): Page {
  const input = (label: string, name: string, attributes: Html): Html =>
    field(label, name, { value: filter[name], attributes });
  const events = [...new Set(found.items.map(({ event }) => event))].sort();
  const more = nextPage(forms, found.nextCursor);
  return {
    title: 'Audit log',
    intro: 'Newest first. Each entry was written in the same transaction as its change.',
    body: html`<div class="panel"><form method="get" action="${AUDIT_PATH}" class="stack" role="search"><div class="line">
${input('Event', 'event', html`list="events" placeholder="auth.identity_unlink"`)}
${input('Account id', 'account_id', html`placeholder="acct_…"`)}${input('Tenant id', 'tenant_id', html``)}</div>
<div class="line">${input('From (UTC)', 'from', html`type="date"`)}${input('Through (UTC)', 'through', html`type="date"`)}
<div class="controls">${button('Filter', 'primary')}${linkButton(AUDIT_PATH, 'Clear', 'quiet')}</div></div>
<datalist id="events">${events.map((event) => html`<option value="${event}"></option>`)}</datalist></form>
${auditRows(found)}${more && html`<footer>${more}</footer>`}</div>`,
    frame: consoleFrame(viewer, AUDIT_PATH),
  };
}
