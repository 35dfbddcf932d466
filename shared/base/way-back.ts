import { Refusal } from './refusal.ts';

export interface WayBack {
  url: string;
  /** The application's, if it has one. */
  name?: string;
}

/** A refusal whose page can lead the person back to where they came from. */
export class RefusalWithWayBack extends Refusal {
  readonly wayBack: WayBack;

  constructor({ code, message }: Refusal, wayBack: WayBack) {
    super(code, message);
    this.wayBack = wayBack;
  }
}
