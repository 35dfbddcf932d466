// A refresh token names its grant and generation, and carries a secret and a tag. The stored hash recognises the
// current token; the tag recognises a spent one, so that only a token we really issued can end a grant as reused.
import { ACCOUNT_ID_PATTERN } from '../accounts/account.ts';
import { randomSecret, sameSecret } from '../base/random.ts';
import { now } from '../base/time.ts';
import { grantIn } from '../sessions/grant.ts';
import { type Grant, type LiveSession, readLiveSession, SESSION_ID_PATTERN } from '../sessions/session.ts';
import { keyedHash } from '../tokens/keyed.ts';

export interface GrantRef {
  accountId: string;
  sessionId: string;
  grantId: string;
}

export interface RefreshToken extends GrantRef {
  generation: number;
  text: string;
}

/** `e30` is `{}` in base64url: keycloak-js decodes a refresh token's second part as JSON, and fails if it cannot. */
const FORM = new RegExp(
  `^(rt\\.e30\\.(${ACCOUNT_ID_PATTERN})\\.(${SESSION_ID_PATTERN})\\.([\\w-]{16})\\.(\\d{1,9})\\.[\\w-]{43})\\.([\\w-]{22})$`,
);

async function tagOf(body: string): Promise<string> {
  return (await keyedHash('refresh tag', body)).slice(0, 22);
}

async function build({ accountId, sessionId, grantId }: GrantRef, generation: number, secret: string): Promise<string> {
  const body = ['rt', 'e30', accountId, sessionId, grantId, generation, secret].join('.');
  return `${body}.${await tagOf(body)}`;
}

export function firstRefreshToken(grant: GrantRef): Promise<string> {
  return build(grant, 0, randomSecret());
}

/** Derived, not random, so that a second tab or a retry can be given the same one without its being stored. */
export async function successorOf(token: RefreshToken): Promise<string> {
  return build(token, token.generation + 1, await keyedHash('refresh successor', token.text));
}

/** The token, if Selfsame issued it. It may be spent or ended. */
export async function genuineRefreshToken(text: string): Promise<RefreshToken | undefined> {
  const [, body, accountId, sessionId, grantId, generation, tag] = FORM.exec(text) ?? [];
  if (!body || !accountId || !sessionId || !grantId || !tag || !sameSecret(tag, await tagOf(body))) return undefined;
  return { accountId, sessionId, grantId, generation: Number(generation), text };
}

/** The token's grant, if it can still be refreshed. The token itself may be one that is spent. */
export async function liveGrantOf(token: RefreshToken): Promise<{ live: LiveSession; grant: Grant } | undefined> {
  const live = await readLiveSession(token.accountId, token.sessionId);
  const grant = live && grantIn(live, token.grantId);
  return live && grant && grant.expiresAt > now() ? { live, grant } : undefined;
}
