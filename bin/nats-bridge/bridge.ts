import { headers, type Msg, type NatsConnection } from '@nats-io/transport-node';
import { log } from '../../shared/base/telemetry.ts';
import { type Api, Refused } from './api.ts';
import { type LfxReply, Malformed, SUBJECTS, type Subject } from './subjects.ts';

const QUEUE = 'lfx.auth-service.queue';
const MAX_PAYLOAD_BYTES = 64 * 1024;
/** Past this, a request is told at once that the service is unavailable, instead of timing out in a queue. */
const MAX_IN_FLIGHT = 256;

interface Answer {
  reply: LfxReply;
  /** What LFX's replies have no room for. It travels in headers, so that the body stays theirs to the letter. */
  why?: { code: string; description: string; retryAfter?: number; outcome?: string };
}

function failure(error: string, why: Answer['why']): Answer {
  return { reply: { success: false, error }, why };
}

function fault(subject: Subject, description: string): Answer {
  return failure(subject.unavailable, { code: 'temporarily_unavailable', description });
}

async function answer(api: Api, subject: Subject, message: Msg): Promise<Answer> {
  if (message.data.length > MAX_PAYLOAD_BYTES) {
    return failure('payload too large', { code: 'payload_too_large', description: 'The limit is 64 KiB.' });
  }
  try {
    return { reply: await subject.answer(api, message.string()) };
  } catch (error) {
    const description = (error as Error).message;
    if (error instanceof Malformed) return failure(description, { code: 'invalid_request', description });
    if (!(error instanceof Refused)) return fault(subject, description);
    const { code, retryAfter, outcome } = error;
    return failure(subject.refused(error), { code, description, retryAfter, outcome });
  }
}

function respond(message: Msg, { reply, why }: Answer): void {
  const isFault = why?.code === 'temporarily_unavailable';
  log(isFault ? 'error' : 'info', {
    subject: message.subject,
    success: reply.success,
    error: why?.code,
    cause: isFault ? why.description : undefined,
  });
  const sent = headers();
  if (why) sent.set('Selfsame-Error-Code', why.code);
  if (why) sent.set('Selfsame-Error-Description', why.description.replace(/[^ -~]/g, ' '));
  if (why?.outcome) sent.set('Selfsame-Outcome', why.outcome);
  if (why?.retryAfter) sent.set('Retry-After', String(why.retryAfter));
  message.respond(JSON.stringify(reply), why && { headers: sent });
}

async function logStatus(connection: NatsConnection): Promise<void> {
  for await (const status of connection.status()) {
    if (status.type === 'disconnect') log('warn', { message: 'lost NATS, reconnecting', server: status.server });
    if (status.type === 'reconnect') log('info', { message: 'reconnected to NATS', server: status.server });
    if (status.type === 'error') log('error', { message: 'NATS reported an error', cause: status.error.message });
  }
}

/** Serves the subjects until `stop` resolves, then answers what it has taken. Rejects if NATS will not have it. */
export async function serve(connection: NatsConnection, api: Api, stop: Promise<unknown>): Promise<void> {
  const inFlight = new Set<Promise<void>>();
  const broken = Promise.withResolvers<never>();

  function take(subject: Subject, message: Msg): void {
    const busy = inFlight.size >= MAX_IN_FLIGHT;
    const work = (busy ? Promise.resolve(fault(subject, 'the bridge is at its limit')) : answer(api, subject, message))
      .then((answered) => respond(message, answered))
      .catch((error) =>
        log('error', { message: 'a reply was not sent', subject: message.subject, cause: error.message }),
      )
      .finally(() => inFlight.delete(work));
    inFlight.add(work);
  }

  const subscriptions = Object.entries(SUBJECTS).map(([name, subject]) =>
    connection.subscribe(name, {
      queue: QUEUE,
      callback: (error, message) => (error ? broken.reject(error) : take(subject, message)),
    }),
  );
  void logStatus(connection);
  void connection.closed().then((error) => broken.reject(error ?? new Error('NATS closed the connection.')));

  try {
    await Promise.race([broken.promise, connection.flush()]);
    log('info', { message: 'ready', server: connection.getServer(), queue: QUEUE });
    await Promise.race([broken.promise, stop]);
    // While NATS is away no flush returns, and there is nobody to answer anyway.
    const briefly = (step: Promise<unknown>): Promise<unknown> =>
      Promise.race([step.catch(() => {}), new Promise((resolve) => setTimeout(resolve, 2000).unref())]);
    await briefly(Promise.all(subscriptions.map((subscription) => subscription.drain())));
    log('info', { message: 'stopping', inFlight: inFlight.size });
    await Promise.all(inFlight);
    await briefly(connection.flush());
  } finally {
    await connection.close();
  }
}
