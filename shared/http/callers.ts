// The kinds of caller that hold an access token, from the least demanding to the most.
import { requireAdministrator } from '../accounts/roles.ts';
import { Refusal } from '../base/refusal.ts';
import { issuer } from '../config/settings.ts';
import { type Authenticated, authenticate } from '../sessions/authenticate.ts';
import { type Caller, type FreshUser, requireFresh, requireScope, requireUser, type User } from '../sessions/caller.ts';
import { administersAnything } from '../tenants/tenant.ts';
import { presentedTokens } from './cookies.ts';
import type { CallerRule } from './endpoint.ts';
import { foreignOrigin, mayUseCookies } from './origins.ts';
import type { HttpRequest } from './request.ts';

export function bearerToken({ headers }: HttpRequest): string | undefined {
  return /^bearer(?: +|$)(.*)$/i.exec(headers.authorization ?? '')?.[1];
}

/** Bearer before cookie. A bad Bearer token does not fall back to the cookie. */
function accessToken(request: HttpRequest): string {
  const bearer = bearerToken(request);
  if (bearer !== undefined) return bearer;
  const { access } = presentedTokens(request);
  if (!access) throw new Refusal('unauthorized', 'Send an access token, as "Authorization: Bearer" or in its cookie.');
  if (!mayUseCookies(request.method, request.headers)) throw foreignOrigin();
  return access;
}

function rule<C>(name: string, description: string, narrow: (caller: Authenticated) => C): CallerRule<C> {
  return {
    name,
    description,
    security: 'token',
    permissions: ['secret:verification', 'account:read', 'session:read'],
    admit: async (request) => narrow(await authenticate(accessToken(request))),
  };
}

/** A person whose token was made for Selfsame itself, and may manage what `scope` names. */
export function managing(caller: Caller, scope: 'account' | 'admin'): User {
  const person = requireUser(caller);
  if (!person.audience.includes(issuer())) {
    throw new Refusal('invalid_token', 'This token is for another audience. Its aud must include the issuer.');
  }
  requireScope(person, scope);
  return person;
}

export const anyToken: CallerRule<Authenticated> = /* @__PURE__ */ rule(
  'token',
  'Any live access token.',
  (caller) => caller,
);

export const anyPerson: CallerRule<User> = /* @__PURE__ */ rule(
  'person',
  "A person's token, for any audience.",
  requireUser,
);

export const userOrMachine: CallerRule<Caller> = /* @__PURE__ */ rule(
  'user-or-machine',
  'A token with the scope `account`, or a client-credentials token.',
  (caller) => (caller.kind === 'machine' ? caller : managing(caller, 'account')),
);

export const user: CallerRule<User> = /* @__PURE__ */ rule(
  'user',
  "A person's token with the scope `account`.",
  (caller) => managing(caller, 'account'),
);

export const fresh: CallerRule<FreshUser> = /* @__PURE__ */ rule(
  'fresh',
  "A person's token with the scope `account`, inside the step-up window.",
  (caller) => requireFresh(managing(caller, 'account')),
);

/** For what tenant admins share with platform administrators. The operation itself decides how far each may go. */
export const anyAdmin: CallerRule<User> = /* @__PURE__ */ rule(
  'any-admin',
  "A platform or tenant administrator's token with the scope `admin`.",
  (caller) => {
    const person = managing(caller, 'admin');
    if (!administersAnything(person.account)) requireAdministrator(person.account);
    return person;
  },
);

export const admin: CallerRule<User> = /* @__PURE__ */ rule(
  'admin',
  "An administrator's token with the scope `admin`.",
  (caller) => {
    const person = managing(caller, 'admin');
    requireAdministrator(person.account);
    return person;
  },
);

/** The same caller, inside the step-up window. */
export function freshly(base: CallerRule<User>): CallerRule<FreshUser> {
  return {
    ...base,
    name: `fresh-${base.name}`,
    description: `${base.description} It must be inside the step-up window.`,
    admit: async (request) => requireFresh(await base.admit(request)),
  };
}
