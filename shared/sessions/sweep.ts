import { type Account, accountKey } from '../accounts/account.ts';
import { type StoredTokens, storedTokensKey } from '../accounts/provider-tokens.ts';
import { isAdmittedThrough } from '../accounts/standing.ts';
import { entry } from '../base/entries.ts';
import { get, query } from '../store/read.ts';
import type { Key } from '../store/table.ts';
import { commit, remove } from '../store/write.ts';
import { type Credential, credentialKey } from './credential.ts';
import { sessionBlocks } from './list.ts';
import { sessionKey } from './session.ts';

/** Each step reads the account last, so that it is at least as new as anything that the step has found. */
async function deleteDead<Item>(
  accountId: string,
  found: Item[],
  keyIfDead: (item: Item, account: Account | undefined) => Key | false,
): Promise<void> {
  const account = found.length > 0 ? await get(accountKey(accountId)) : undefined;
  for (const key of found.map((item) => keyIfDead(item, account))) if (key) await commit(remove(key));
}

/**
 * Deletes the sessions, credentials and provider tokens that an account no longer stands behind. They are dead
 * already; this only frees the storage, and can be interrupted and run again.
 */
export async function sweep(accountId: string): Promise<void> {
  await deleteDead(accountId, await query<StoredTokens>('upstream', accountId), ({ linkId }, account) => {
    const link = account && entry(account.links, linkId);
    const isDead = !link || (link.cutOffs !== undefined && !isAdmittedThrough(account, link.provider));
    return isDead && storedTokensKey(accountId, linkId);
  });
  await deleteDead(
    accountId,
    await query<Credential>('credential', accountId),
    ({ id }, account) => !entry(account?.credentials ?? {}, id) && credentialKey(accountId, id),
  );
  for await (const sessions of sessionBlocks(accountId)) {
    await deleteDead(accountId, sessions, ({ id, epoch, through }, account) => {
      const isDead = epoch !== account?.sessionEpoch || ![...through].every((linkId) => entry(account.links, linkId));
      return isDead && sessionKey(accountId, id);
    });
  }
}
