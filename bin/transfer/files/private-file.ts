// Files that hold secret hashes or people's details.
import { randomUUID } from 'node:crypto';
import { fchmodSync, fstatSync } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';

const OWNER_ONLY = 0o600;

/** The file appears only when it is whole, so an export that fails leaves the last good one as it was. */
export async function writePrivately(path: string, text: AsyncIterable<string>): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  // A pipe or a device cannot be replaced, only written to.
  const target = existing?.isFile() ? await realpath(path) : path;
  const draft = existing && !existing.isFile() ? undefined : `${target}.${randomUUID().slice(0, 8)}.partial`;
  const file = await open(draft ?? target, draft ? 'wx' : 'w', OWNER_ONLY).catch((error: NodeJS.ErrnoException) => {
    throw new Error(`Cannot write ${path}: ${reasonOf(error)}.`);
  });
  try {
    await pipeline(text, file.createWriteStream({ flush: draft !== undefined }));
    if (draft) await rename(draft, target);
  } finally {
    if (draft) await rm(draft, { force: true });
  }
}

/** A shell makes the file of `> users.csv` readable by everyone. */
export async function writeToStdout(text: AsyncIterable<string>): Promise<void> {
  if (fstatSync(process.stdout.fd).isFile()) fchmodSync(process.stdout.fd, OWNER_ONLY);
  await pipeline(text, process.stdout, { end: false });
}

/** "no such file or directory", without the code and the system call around it. */
export function reasonOf({ message }: Error): string {
  return /^\w+: (.+?), \w+/.exec(message)?.[1] ?? message;
}
