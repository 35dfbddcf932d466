import { createHmac, randomBytes } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { afterAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { ALERT_QUEUE } from '../../infra/aws/alert-queue.ts';
import { RETRY_SECONDS } from '../../shared/audit/retry-queue.ts';
import { selfsame } from '../aws/cli.ts';
import { Browser } from '../support/browser.ts';
import { signedIn, unique } from '../support/person.ts';
import { advanceClock, startSelfsame } from '../support/server.ts';
import { scratchFolder, spawnSelfsame } from '../support/server-process.ts';
import { accept, startReceiver } from './receiver.ts';

const LINKED = 'auth.identity_link_complete';
const SECRET = `whsec_${randomBytes(32).toString('base64')}`;
const receiver = await startReceiver();
const server = await startSelfsame({
  SELFSAME_ALERTING_ENABLED: 'true',
  SELFSAME_ALERTING_WEBHOOK_URL: `${receiver.url}/hook/${randomBytes(16).toString('hex')}`,
  SELFSAME_ALERTING_WEBHOOK_SECRET: SECRET,
});
afterAll(() => server.stop().finally(receiver.close));

beforeEach(() => {
  receiver.answer = accept;
  receiver.received.length = 0;
});

/** A new person, whose sign-in has left nothing on the way to the receiver. */
async function newcomer() {
  const person = await signedIn(server);
  await server.drain();
  receiver.received.length = 0;
  const subject = unique('linked');
  return { subject, link: () => person.link('tmi-b', subject) };
}

const linkAlerts = () => receiver.received.filter(({ body }) => JSON.parse(body).data.event === LINKED);
const answerWith = (status, headers) => (response) => response.writeHead(status, headers).end();

async function after(seconds) {
  advanceClock(seconds);
  await server.drain();
}

test('a link whose server was killed before the webhook took it arrives after the restart', async () => {
  const folder = scratchFolder();
  const env = { SELFSAME_ALERTING_ENABLED: 'true', SELFSAME_ALERTING_WEBHOOK_URL: `${receiver.url}/hook` };
  const doomed = spawnSelfsame(folder, env);
  const url = await doomed.ready();
  receiver.answer = () => {};
  await (await signedIn({ browser: () => new Browser(url) })).link('tmi-b', unique());
  await doomed.exit('SIGKILL');

  receiver.answer = accept;
  await spawnSelfsame(folder, { ...env, SELFSAME_ALERTING_WEBHOOK_URL: `${receiver.url}/again` }).ready();
  await vi.waitFor(() => expect(linkAlerts().map(({ path }) => path)).toContain('/again'), { timeout: 30_000 });
});

describe('the webhook', () => {
  test('hears of a link, with both signatures valid and neither subject nor address of the new identity', async () => {
    const person = await newcomer();
    await person.link();
    await server.drain();
    expect(linkAlerts()).toHaveLength(1);
    const [{ headers, body }] = linkAlerts();
    const { id, accountId } = (await server.table.items('audit#')).find(({ event }) => event === LINKED);
    expect(new Webhook(SECRET).verify(body, headers)).toMatchObject({
      event_type: 'system_audit.admin_write',
      object_id: id,
      data: { entry_id: id, field_path: LINKED, action: 'auth.identity_link.create', account_id: accountId },
    });
    expect(headers).toMatchObject({
      'x-webhook-signature': `sha256=${createHmac('sha256', SECRET).update(body).digest('hex')}`,
      'x-webhook-event': 'system_audit.admin_write',
      'x-webhook-delivery-id': id,
    });
    expect(body).not.toContain(person.subject);
    expect(server.events).toContainEqual(
      expect.objectContaining({ source: 'selfsame', 'detail-type': LINKED, detail: expect.objectContaining({ id }) }),
    );
  });

  test('that was down gets the alert within ten seconds of being back, under the same id', async () => {
    const person = await newcomer();
    receiver.answer = (response) => response.destroy();
    await person.link();
    await server.drain();
    receiver.answer = accept;
    await after(9);
    expect(linkAlerts()).toHaveLength(2);
    await after(3600);
    const ids = linkAlerts().map(({ headers }) => headers['webhook-id']);
    expect(ids).toEqual([ids[0], ids[0]]);
  });

  test('is not followed to where it redirects', async () => {
    const person = await newcomer();
    receiver.answer = answerWith(307, { location: '/elsewhere' });
    await person.link();
    await server.drain();
    receiver.answer = accept;
    await after(9);
    expect(linkAlerts().map(({ path }) => path.slice(0, 5))).toEqual(['/hook', '/hook']);
  });

  test('that hangs on one alert is given up on, and the rest of the batch is not sent again', async () => {
    await (await newcomer()).link();
    await server.drain();
    const event = server.events.at(-1);
    const record = (id) => ({
      messageId: id,
      receiptHandle: id,
      attributes: { ApproximateReceiveCount: '1' },
      body: JSON.stringify({ ...event, detail: { ...event.detail, id } }),
    });
    receiver.answer = (response) => response.req.headers['webhook-id'] === 'hangs' || response.end();
    const Records = [record('first'), record('hangs'), { ...record('garbled'), body: '{' }, record('last')];
    expect(await server.invoke('events-webhook-alert', { Records })).toEqual({
      batchItemFailures: [{ itemIdentifier: 'hangs' }, { itemIdentifier: 'garbled' }],
    });
  });

  test('that stays down is tried for over an hour; the alert then waits until it is redriven', async () => {
    const person = await newcomer();
    receiver.answer = answerWith(500);
    await person.link();
    await server.drain();
    for (let minutes = 0; minutes < 180; minutes += 2) await after(120);
    const tries = linkAlerts();
    expect(tries).toHaveLength(ALERT_QUEUE.maxReceives);
    expect(tries.at(-1).at - tries[0].at).toBeGreaterThan(3_600_000);
    expect(RETRY_SECONDS).toHaveLength(ALERT_QUEUE.maxReceives - 1);

    receiver.answer = accept;
    expect(await selfsame(server, 'alerts redrive')).toEqual({
      code: 0,
      output: expect.stringMatching(/^1 alert is queued/),
    });
    await server.drain();
    expect(linkAlerts()).toHaveLength(ALERT_QUEUE.maxReceives + 1);
    expect(server.local.storage.sqs.deadLetters.messages).toEqual([]);
  });

  test('with a plain secret is verifiable as raw text, and as base64 where the secret can be read so', async () => {
    const plain = randomBytes(16).toString('hex');
    await server.restart({ SELFSAME_ALERTING_WEBHOOK_SECRET: plain });
    await (await newcomer()).link();
    await server.drain();
    const [{ headers, body }] = linkAlerts();
    for (const webhook of [new Webhook(plain, { format: 'raw' }), new Webhook(plain)]) {
      expect(webhook.verify(body, headers).data.event).toBe(LINKED);
    }
  });
});

describe('the relay', () => {
  const toTheBus = ({ action }) => action === 'PutEvents';

  test('delivers a link whose server died between the commit and the delivery', async () => {
    const person = await newcomer();
    const crash = server.fault('crashBefore', { when: toTheBus, times: 100 });
    await person.link();
    await server.drain();
    await server.restart();
    expect([crash.hits > 0, linkAlerts()]).toEqual([true, []]);
    crash.clear();
    await after(60);
    expect(linkAlerts()).toHaveLength(1);
  });

  test('sends again the entries that a successful PutEvents lists as failed', async () => {
    const person = await newcomer();
    const fault = server.fault('unprocessed', { when: toTheBus, times: 2 });
    await person.link();
    await server.drain();
    expect([fault.hits, linkAlerts().length]).toEqual([2, 1]);
  });

  test('puts ten at a time, repeats only what failed, and reports the first record that it could not put', async () => {
    const [item] = (await server.local.storage.table.items()).filter(({ pk }) => pk.S.startsWith('audit#'));
    const Records = Array.from({ length: 25 }, (_, index) => ({
      dynamodb: { SequenceNumber: String(100 + index), NewImage: { ...item, id: { S: String(index) } } },
    }));
    const sent = [];
    const undo = server.intercept(({ input }) => {
      const ids = input.Entries.map(({ Detail }) => Number(JSON.parse(Detail).id));
      sent.push(ids.join());
      if (ids[0] === 10) return { status: 400, body: { __type: 'AccessDeniedException' } };
      const Entries = ids.map((id) =>
        id === 3 && ids.length > 1 ? { ErrorCode: 'ThrottlingException' } : { EventId: 'put' },
      );
      return { status: 200, body: { Entries } };
    });
    const result = await server.invoke('events-relay', { Records }).finally(undo);
    expect(result).toEqual({ batchItemFailures: [{ itemIdentifier: '110' }] });
    expect(sent).toEqual(['0,1,2,3,4,5,6,7,8,9', '3', '10,11,12,13,14,15,16,17,18,19']);
  });
});
