import { Refusal } from '../base/refusal.ts';
import type { CallerRule } from './endpoint.ts';

export interface Feature {
  isOn: () => boolean;
  /** Says what turns it on. */
  off: string;
}

/** The same callers while the feature is on. While it is off, everyone gets 404. */
export function whileOn<Caller>({ isOn, off }: Feature, rule: CallerRule<Caller>): CallerRule<Caller> {
  return {
    ...rule,
    async admit(request) {
      if (!isOn()) throw new Refusal('not_found', off);
      return rule.admit(request);
    },
  };
}
