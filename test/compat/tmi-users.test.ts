// The user list, as TMI's web client and its generated client page through it.
import { afterAll, describe, expect, test } from 'vitest';
import { expectError, signedIn, times, withQuery } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';

const server = await startSelfsame({ SELFSAME_API_DIALECT: 'tmi-1.8' });
afterAll(server.stop);

/** By age. Each other order differs from it and from the rest. */
const NAMES = ['admin', 'cleo', 'bea', 'joann', 'ann'];
const people = {};
for (const name of [...NAMES, 'bea']) {
  people[name] = await signedIn(server, 'tmi', name);
  advanceClock(2);
}
await people.admin.api('PATCH', `/admin/users/${people.joann.claims.account_id}`, { name: 'Ärni' });

const ask = (query) => people.admin.api('GET', withQuery('/admin/users', query));
const namesIn = ({ users }) => users.map(({ username }) => username);

async function list(query) {
  const reply = await ask(query);
  expect(reply.status, reply.text).toBe(200);
  return reply.json;
}

async function byCursor(query, cursor = undefined) {
  const page = await list({ ...query, cursor });
  return [...namesIn(page), ...(page.next_cursor === null ? [] : await byCursor(query, page.next_cursor))];
}

describe('up to the limit', () => {
  test('has a total, and a page at any offset, newest first', async () => {
    const pages = await times(4, (i) => list({ limit: 2, offset: i * 2 }));
    expect(pages.map(namesIn)).toEqual([['ann', 'joann'], ['bea', 'cleo'], ['admin'], []]);
    expect(pages).toMatchObject([0, 2, 4, 6].map((offset) => ({ total: 5, limit: 2, offset })));
    expect(await list({})).toMatchObject({ total: 5, limit: 50, offset: 0, next_cursor: null });
  });

  test.each([
    ['created_at', NAMES],
    ['last_login', ['admin', 'cleo', 'joann', 'ann', 'bea']],
    ['email', ['admin', 'ann', 'bea', 'cleo', 'joann']],
    ['name', ['admin', 'ann', 'joann', 'bea', 'cleo']],
  ])('sorts by %s in both directions, by offset and by cursor', async (sort_by, ascending) => {
    expect(await byCursor({ sort_by, sort_order: 'asc', limit: 2 })).toEqual(ascending);
    expect(namesIn(await list({ sort_by, offset: 1 }))).toEqual(ascending.toReversed().slice(1));
  });

  test('counts what the filters match, and keeps an exact match first and once', async () => {
    const query = { email: 'ann@tmi.local', sort_order: 'asc', limit: 1 };
    const pages = await times(2, (offset) => list({ ...query, offset }));
    expect(pages.map((page) => [namesIn(page), page.total])).toEqual([
      [['ann'], 2],
      [['joann'], 2],
    ]);
    expect(await byCursor(query)).toEqual(['ann', 'joann']);
    expect(await byCursor({ email: 'n@', limit: 1 })).toEqual(['ann', 'joann', 'admin']);
    expect(await list({ automation: true })).toMatchObject({ users: [], total: 0, next_cursor: null });
    const reversed = { created_after: '2031-01-01T00:00:00Z', created_before: '2030-01-01T00:00:00Z' };
    expect((await list(reversed)).total).toBe(0);
  });

  test('refuses an unknown order, a bad offset, and a cursor that does not fit', async () => {
    const { next_cursor: cursor } = await list({ limit: 1 });
    for (const [query, cause] of [
      [{ sort_by: 'size' }, /^sort_by must be created_at or last_login/],
      [{ offset: -1 }, /^offset must be a whole number/],
      [{ cursor, offset: 1 }, /either cursor or offset/],
      [{ cursor, sort_by: 'name' }, /the same sort_by/],
    ]) {
      const reply = await ask(query);
      expect([reply.status, reply.json.error_description]).toEqual([400, expect.stringMatching(cause)]);
    }
  });
});

describe('at the limit of 2,000 accounts', () => {
  async function addOldAccounts(from, to) {
    const [model] = await server.table.items(`account#${people.cleo.claims.account_id}`);
    for (let start = from; start < to; start += 50) {
      await times(Math.min(50, to - start), (i) => {
        const id = `acct_${String(start + i).padStart(32, '0')}`;
        const allPk = model.allPk.replace(/\d$/, i % 8);
        const place = { pk: `account#${id}`, allPk, allSk: `2001-09-09T01:46:40Z/${id}`, createdAt: 1e9 };
        return server.table.put({ ...model, ...place, id, username: `old-${start + i}` });
      });
    }
  }

  /** How many items the request read, beyond its caller's account and session. */
  function itemsRead(reply) {
    const batches = server.callsOf(reply).filter(({ action }) => action === 'BatchGetItem');
    return batches.flatMap(({ input }) => Object.values(input.RequestItems)[0].Keys).length - 2;
  }

  test('a page by age reads only its own accounts', async () => {
    await addOldAccounts(NAMES.length, 2000);
    const last = await ask({ offset: 1998 });
    expect([namesIn(last.json), last.json.total, itemsRead(last)]).toEqual([['old-6', 'old-5'], 2000, 2]);
  });

  test('one more ends offsets, other orders and the total, with no account read', async () => {
    await addOldAccounts(2000, 2001);
    for (const query of [{ offset: 25 }, { sort_by: 'email' }]) {
      const reply = await ask(query);
      expectError(reply, 400, 'invalid_request');
      expect([reply.json.error_description, itemsRead(reply)]).toEqual([expect.stringMatching(/2000.*next_cursor/), 0]);
    }
  });

  test('cursors, exact matches and a span of time go on working beyond it', async () => {
    const first = await list({ offset: 0, limit: 3 });
    const second = await list({ limit: 3, cursor: first.next_cursor });
    expect([first.total, ...namesIn(first), ...namesIn(second)]).toEqual([
      undefined,
      ...NAMES.toReversed(),
      'old-2000',
    ]);
    expect(namesIn(await list({ email: 'bea@tmi.local', limit: 1 }))).toEqual(['bea']);
    expect((await list({ account_id: people.bea.claims.account_id })).total).toBe(1);
    expect((await list({ created_after: '2002-01-01T00:00:00Z', sort_by: 'name', offset: 1 })).total).toBe(5);
  });
});

test('without the dialect there are only cursors', async () => {
  await server.restart({ SELFSAME_API_DIALECT: '' });
  const query = { created_after: '2002-01-01T00:00:00Z', limit: 2 };
  expect(Object.keys(await list({ ...query, offset: 0 }))).toEqual(['users', 'limit', 'next_cursor']);
  expect(await byCursor(query)).toEqual(NAMES.toReversed());
  for (const extra of [{ offset: 2 }, { sort_by: 'email' }]) {
    expectError(await ask({ ...query, ...extra }), 400, 'invalid_request');
  }
});
