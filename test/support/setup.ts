import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { bundleFunctionsSync } from '../../infra/bundle.ts';

/** Bundles once for the whole run. Node itself imports the sources, as it does for `npm start`. */
export function setup(): void {
  // Each test file and each command is a new process, which would compile the same modules again.
  process.env.NODE_COMPILE_CACHE ??= join(tmpdir(), 'node-compile-cache');
  const [first] = bundleFunctionsSync();
  process.env.TEST_BUILD = first && dirname(first.directory);
}
