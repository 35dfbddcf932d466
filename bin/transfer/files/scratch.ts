import type { Scratch } from '../destination.ts';

type OpenScratch = Scratch & { close(): void };

function inMemory(): OpenScratch {
  const notes = new Map<string, string>();
  return {
    get: (name) => JSON.parse(notes.get(name) ?? 'null') ?? undefined,
    set: (name, value) => void notes.set(name, JSON.stringify(value)),
    close: () => notes.clear(),
  };
}

/** A database without a name spills from a small cache into a private file, which not even `kill -9` leaves behind. */
export function openScratch(): OpenScratch {
  // Node has SQLite from 22.13.
  const sqlite = process.getBuiltinModule('node:sqlite') as typeof import('node:sqlite') | undefined;
  if (!sqlite) return inMemory();
  const database = new sqlite.DatabaseSync('');
  database.exec('PRAGMA journal_mode = OFF; CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT)');
  const select = database.prepare('SELECT value FROM notes WHERE name = ?');
  const replace = database.prepare('REPLACE INTO notes VALUES (?, ?)');
  return {
    get(name) {
      const found = select.get(name);
      return found && JSON.parse(String(found.value));
    },
    set: (name, value) => void replace.run(name, JSON.stringify(value)),
    close: () => database.close(),
  };
}
