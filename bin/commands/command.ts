export interface Option {
  type: 'string' | 'boolean';
  short?: string;
  /** For `--help`. */
  about: string;
  /** What `--help` calls the value of a string option. */
  value?: string;
}

export interface Invocation {
  /** By long name. Absent when not given. */
  options: Record<string, string | boolean | undefined>;
  positionals: string[];
}

/** One word of the command line. Its file exports it as `command`, and `main.ts` lists it. */
export interface Command {
  /** One line, for the list of commands. */
  summary: string;
  /** What follows `selfsame`, such as `doctor [--url ISSUER]`. */
  usage: string;
  options: Record<string, Option>;
  /** Resolves to the exit code; nothing means 0. A thrown error is printed, and exits with 1. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a command that only succeeds or throws returns nothing
  run: (invocation: Invocation) => Promise<number | void>;
}

/** The arguments make no sense. It is printed with the command's usage, and exits with 2. */
export class UsageError extends Error {}
