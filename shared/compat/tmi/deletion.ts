// TMI's clients delete an account in two steps. A bare `DELETE /me` only fetches a challenge, before the person has confirmed.
import * as z from 'zod/mini';
import { sameSecret } from '../../base/random.ts';
import { Refusal } from '../../base/refusal.ts';
import { iso, MINUTE, now } from '../../base/time.ts';
import type { User } from '../../sessions/caller.ts';
import { keyedHash } from '../../tokens/keyed.ts';

const CHALLENGE_SECONDS = 3 * MINUTE;

export const challengeShape = z.object({ challenge_text: z.string(), expires_at: z.string() });

/** Nothing is stored: it names its expiry, and a keyed hash ties it to the session. */
async function challengeText({ account, session }: User, expiresAt: number): Promise<string> {
  const tag = await keyedHash('deletion challenge', `${account.id} ${session.id} ${expiresAt}`);
  return `Delete my account ${expiresAt}.${tag.slice(0, 16)}`;
}

export async function newChallenge(user: User): Promise<z.infer<typeof challengeShape>> {
  const expiresAt = now() + CHALLENGE_SECONDS;
  return { challenge_text: await challengeText(user, expiresAt), expires_at: iso(expiresAt) };
}

export async function requireChallenge(user: User, given: string): Promise<void> {
  const expiresAt = Number(/ (\d{1,12})\./.exec(given)?.[1]);
  if (expiresAt > now() && sameSecret(given, await challengeText(user, expiresAt))) return;
  throw new Refusal('invalid_challenge', 'challenge is wrong or has expired, so nothing was deleted.');
}
