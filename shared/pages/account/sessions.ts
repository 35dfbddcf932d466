import { findClient } from '../../config/settings.ts';
import type { User } from '../../sessions/caller.ts';
import { isStillAllowed } from '../../sessions/grant.ts';
import type { SessionBlock } from '../../sessions/list.ts';
import type { Session } from '../../sessions/session.ts';
import { button, type Forms, form } from '../../views/forms.ts';
import { type Html, html } from '../../views/html.ts';
import { icon } from '../../views/icons.ts';
import { badge, dotted, when } from '../../views/parts.ts';
import { providerName } from '../../views/provider-marks.ts';
import { asking, labelFor, panel, row, rows } from '../workspace.ts';

const SHOWN = 50;

// In order, because each browser and system also claims to be those after it.
const BROWSERS = {
  Edge: /Edg\w*\//,
  Opera: /OPR\//,
  Firefox: /Firefox|FxiOS/,
  Chrome: /Chrome|CriOS/,
  Safari: /Safari/,
};
const SYSTEMS = {
  iPhone: /iPhone/,
  iPad: /iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Mac OS/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

function deviceName(userAgent = ''): string {
  const [browser, system] = [BROWSERS, SYSTEMS].map(
    (names) => Object.entries(names).find(([, pattern]) => pattern.test(userAgent))?.[0],
  );
  if (browser) return system ? `${browser} on ${system}` : browser;
  return userAgent.slice(0, 40) || 'Unknown device';
}

function sessionRow({ account, session: current }: User, session: Session, forms: Forms): Html {
  const { id, device, through, grants, createdAt } = session;
  const name = deviceName(device.userAgent);
  const providers = [...through].map((linkId) => providerName(account.links[linkId]?.provider ?? ''));
  const allowed = Object.values(grants).filter((grant) => isStillAllowed(account, grant));
  const clients = new Set(allowed.flatMap(({ clientId = '' }) => findClient(clientId)?.name ?? []));
  return row({
    mark: icon(/Mobile/.test(device.userAgent ?? '') ? 'phone' : 'screen'),
    title: html`<strong>${name}</strong> ${id === current.id && badge('This browser', 'good')}`,
    lines: [
      dotted(html`Signed in ${when(createdAt)} with ${providers.join(' and ')}`, device.ip),
      clients.size > 0 && `Used by ${[...clients].join(', ')}`,
    ],
    controls: id !== current.id && form(forms, { action: 'end_session', id }, button(labelFor('End session', name))),
  });
}

export function sessionsPanel(user: User, { sessions, next }: SessionBlock, forms: Forms): Html {
  const others = sessions.filter(({ id }) => id !== user.session.id);
  const shown = [user.session, ...others].slice(0, SHOWN);
  return panel({
    id: 'sessions',
    title: 'Sessions',
    about: 'Where you are signed in. End any that you do not recognise.',
    control: asking(
      forms,
      { action: 'end_all_sessions' },
      {
        label: 'Sign out everywhere',
        title: 'Sign out everywhere?',
        consequence: 'Every session ends, this one included. Client credentials go on working.',
        yes: 'Yes, sign out everywhere',
      },
    ),
    body: rows(
      shown.map((session) => sessionRow(user, session, forms)),
      '',
    ),
    footer: next
      ? html`<small>There may be more. Signing out everywhere ends them all.</small>`
      : sessions.length > SHOWN && html`<small>These are the newest ${SHOWN} of ${sessions.length}.</small>`,
  });
}
