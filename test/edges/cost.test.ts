import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { auditOf, signedIn, times, unique, withQuery } from '../support/person.ts';
import { advanceClock } from '../support/server.ts';
import { idOf, ok, startEdges } from './site.ts';

const { server, admin, boss, invite, entries } = await startEdges();

/** Stores a copy of an audit item, as an earlier release might have written it. */
async function plantEntry(changes) {
  const [model] = await auditOf(server, idOf(admin));
  const id = `${model.id.slice(0, -12)}${randomUUID().slice(-12)}`;
  await server.table.put({ ...model, pk: `audit#${id}`, id, allSk: id, ownerSk: id, ...changes });
  return id;
}

const isRelayed = (id) => server.events.some(({ detail }) => detail.id === id);
const toBus = ({ service }) => service === 'events';

describe('the audit log', () => {
  test('cuts an entry of any size to what the bus and a reply can hold', async () => {
    const ids = await times(7, () => plantEntry({ details: { linked_issuer: '\\'.repeat(300_000) } }));
    await server.drain();
    expect(ids.every(isRelayed)).toBe(true);
    expect(JSON.stringify(await entries({ account_id: idOf(admin) })).length).toBeLessThan(100_000);
  });

  test('sets aside a record that the bus will never take, and relays those around it', async () => {
    const refusal = { status: 400, body: { __type: 'ValidationException', message: 'No' } };
    const undo = server.intercept((call, proceed) =>
      toBus(call) && JSON.stringify(call.input).includes('Poison') ? refusal : proceed(),
    );
    const ids = [
      await plantEntry({}),
      await plantEntry({ summary: 'Poison' }),
      await plantEntry({ actor: undefined, allPk: undefined, ownerPk: undefined }),
      await plantEntry({}),
    ];
    await server.drain().finally(undo);
    expect(ids.map(isRelayed)).toEqual([true, false, false, true]);
    expect(server.logs.filter(({ text }) => text.includes('set aside'))).toHaveLength(2);
  });

  test('lets no record overtake one that met a fault which can be mended', async () => {
    const denied = { status: 400, body: { __type: 'AccessDeniedException', message: 'No' } };
    const undo = server.intercept((call, proceed) => (toBus(call) ? denied : proceed()));
    const first = await plantEntry({});
    await server.drain().finally(undo);
    const second = await plantEntry({});
    await server.drain();
    expect([first, second].map(isRelayed)).toEqual([false, false]);
    advanceClock(61);
    await server.drain();
    expect(server.events.slice(-2).map(({ detail }) => detail.id)).toEqual([first, second]);
  });
});

test('any number of sessions is read a block at a time, listed once each, and swept', async () => {
  const person = await signedIn(server);
  const [model] = await server.table.items(`session#${idOf(person)}`);
  for (let i = 0; i < 300; i++) {
    const id = randomUUID().slice(-16);
    await server.table.put({ ...model, sk: id, id, grants: {} });
  }
  const queries = server
    .callsOf(await person.browser.open('/account'))
    .filter(({ input }) => input.ExpressionAttributeValues?.[':pk']?.S.startsWith('session#'));
  expect(queries.map(({ input }) => input.Limit)).toEqual([250]);
  const ids = [];
  for (let cursor = ''; cursor !== null; ) {
    const page = await ok(person.api('GET', withQuery('/me/sessions', { cursor })));
    ids.push(...page.sessions.map(({ id }) => id));
    cursor = page.next_cursor;
  }
  expect([ids.length, new Set(ids).size]).toEqual([301, 301]);
  await ok(person.api('DELETE', '/me/sessions'), 204);
  await server.drain();
  expect(await server.table.items(`session#${idOf(person)}`)).toEqual([]);
});

test("a membership's projects do not pile up as projects come and go", async () => {
  const name = unique();
  let project = null;
  for (let i = 0; i < 3; i++) {
    if (project) await ok(boss.api('DELETE', `/tenants/acme/projects/${project.id}`), 204);
    project = await ok(boss.api('POST', '/tenants/acme/projects', { name: `p${i}` }), 201);
    await signedIn(server, 'tmi', name, { invite: await invite(boss, { project_id: project.id }) });
  }
  const { members } = await ok(boss.api('GET', '/tenants/acme/members'));
  expect(members.find(({ username }) => username === name).project_ids).toEqual([project.id]);
});
