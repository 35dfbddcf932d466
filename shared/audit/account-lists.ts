// An account's entries are on several lists, so that no flood of one kind can bury another.
import { type List, ownersList } from '../store/lists.ts';

export type AccountList = 'ways-in' | 'own' | 'others' | 'routine';

const WAYS_IN = [
  'account.create',
  'account.import',
  'account.recovery',
  'auth.identity_link_complete',
  'auth.identity_rebind',
  'auth.identity_unlink',
  'auth.primary_change',
];

export function isRoutine(event: string): boolean {
  return event.startsWith('resource.') || event === 'auth.sign_in' || event === 'auth.provider_token_read';
}

export function listFor(event: string, isOwnDoing: boolean): AccountList {
  if (WAYS_IN.includes(event)) return 'ways-in';
  return isRoutine(event) ? 'routine' : isOwnDoing ? 'own' : 'others';
}

/** `ways-in` also holds entries of every kind from releases that had one list. */
export function accountLists(accountId: string, ...names: AccountList[]): List {
  const lists = names.map((name) => ownersList('audit', name === 'ways-in' ? accountId : `${accountId}/${name}`));
  return { index: 'byOwner', partitions: lists.flatMap(({ partitions }) => partitions) };
}
