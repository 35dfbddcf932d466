import { afterAll, expect, test } from 'vitest';
import { expectError, signedIn, withQuery } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';

const server = await startSelfsame({ SELFSAME_API_DIALECT: 'tmi-1.8' });
afterAll(server.stop);

const deleteWith = (person, challenge) => person.api('DELETE', withQuery('/me', { challenge }));

test('a bare DELETE /me only fetches a challenge, and that challenge deletes', async () => {
  const person = await signedIn(server);
  const { status, json } = await deleteWith(person);
  expect([status, await person.isSignedIn()]).toEqual([200, true]);
  expect(Math.round((Date.parse(json.expires_at) - Date.now()) / 60_000)).toBe(3);
  expect((await deleteWith(person, json.challenge_text)).status).toBe(204);
  expect(await person.isSignedIn()).toBe(false);
});

test("a challenge that is wrong, empty, another's or expired deletes nothing", async () => {
  const [person, other] = [await signedIn(server), await signedIn(server)];
  const [own, foreign] = [(await deleteWith(person)).json, (await deleteWith(other)).json];
  const prolonged = own.challenge_text.replace(/\d+/, (time) => Number(time) + 1);
  for (const challenge of ['wrong', '', foreign.challenge_text, prolonged]) {
    expectError(await deleteWith(person, challenge), 400, 'invalid_challenge');
  }
  advanceClock(181);
  expectError(await deleteWith(person, own.challenge_text), 400, 'invalid_challenge');
  expect(await person.isSignedIn()).toBe(true);
});

test('without the dialect, a wrong challenge deletes nothing either, and none is needed', async () => {
  await server.restart({ SELFSAME_API_DIALECT: '' });
  const person = await signedIn(server);
  for (const challenge of ['wrong', '']) expectError(await deleteWith(person, challenge), 400, 'invalid_challenge');
  expect((await deleteWith(person)).status).toBe(204);
});
