import type { Fault } from '../history.ts';
import type { Chance } from './chance.ts';

/** What decides the fate of one operation's calls. Each has its own, so that shrinking one disturbs no other. */
export interface Weather {
  chance: Chance;
  /** Counted down as calls pass. */
  faults: Fault[];
}

/** The fault that is due at a call, of the kinds that it can meet. */
export function faultFor({ faults }: Weather, canMeet: (kind: Fault['kind']) => boolean): Fault['kind'] | undefined {
  const [due] = faults.filter((fault) => fault.times > 0 && canMeet(fault.kind) && fault.after-- <= 0);
  if (due) due.times -= 1;
  return due?.kind;
}
