// A person comes back through any identity that an account of theirs has, and goes on from there.
import { labelOf } from '../effects.ts';
import { linksIn } from '../standing.ts';
import { readStoredTokens } from './applications.ts';
import type { Client } from './client.ts';
import { changePrimary } from './identities.ts';
import { askForAccess } from './resources.ts';
import { deleteOwnAccount } from './sessions.ts';
import { signIn } from './sign-in.ts';
import { identityOf } from './world.ts';

export async function comeBack(client: Client): Promise<void> {
  const accounts = client.world.journal.stored('account').filter((account) => linksIn(account).length > 1);
  const login = await signIn(client, identityOf(labelOf(client.oneOf(...linksIn(client.pick(accounts))))));
  await client.oneOf(
    askForAccess,
    askForAccess,
    readStoredTokens,
    readStoredTokens,
    changePrimary,
    deleteOwnAccount,
  )(client, login);
}

/** The provider that has the rebind on gives a person whom it knows another subject. */
export async function signInWithNewSubject(client: Client): Promise<void> {
  const { person } = client.operation;
  const isKnown = client.world.logins.some((login) => login.person === person && login.identity.provider === 'corp');
  if (!isKnown) await signIn(client, { provider: 'corp', name: person });
  await signIn(client, { provider: 'corp', name: person + client.oneOf('', '.2', '.3') });
}
