import type { Device } from './session.ts';

/** What the browser at hand presents. */
export interface Browser {
  /** The random values that earlier sign-ins marked it with. */
  marks: string[];
  signInCookie?: string;
  device: Device;
}
