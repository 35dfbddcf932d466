import type { Context } from 'aws-lambda';
import type { Declaration, Permission, Trigger } from './declaration.ts';

export type Worker<Event, Result> = ((event: Event, context: Context) => Promise<Result>) & {
  declaration: Declaration;
};

/** Declares a function that something other than an HTTP request sets off. */
export function worker<Event, Result>(definition: {
  trigger: Exclude<Trigger, { kind: 'http' }>;
  permissions: Permission[];
  handle: (event: Event, context: Context) => Promise<Result>;
}): Worker<Event, Result> {
  const { trigger, permissions, handle } = definition;
  return Object.assign((event: Event, context: Context) => handle(event, context), {
    declaration: { trigger, permissions, permissionsInDev: [] },
  });
}
