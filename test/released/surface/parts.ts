import type { Fields } from '../shape.ts';
import { commands } from './commands.ts';
import { eventNames } from './event-names.ts';
import { packageExports } from './exports.ts';
import { messages } from './messages.ts';
import { routes } from './routes.ts';
import { settings } from './settings.ts';
import { stacks } from './stacks.ts';

/** How to read each part of today's surface, by the name of its recording. */
export const PARTS: Record<string, () => Fields | Promise<Fields>> = {
  routes,
  messages,
  events: eventNames,
  settings,
  commands,
  exports: packageExports,
  stacks,
};
