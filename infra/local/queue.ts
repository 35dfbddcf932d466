import { randomUUID } from 'node:crypto';
import type { Database, Operation } from './database.ts';

export interface Message<Body> {
  id: string;
  sequence: string;
  body: Body;
  sentAt: number;
  /** Milliseconds by `Date`, so that moving the clock brings a retry forward. */
  visibleAt: number;
  receiveCount: number;
}

/** Messages that outlive the process until they are removed: the change feed, the bus's backlog, and SQS. */
export class Queue<Body> {
  readonly #database: Database;
  readonly #prefix: string;
  readonly #messages = new Map<string, Message<Body>>();
  readonly #appendOnly: boolean;
  #sequence = 0;

  private constructor(database: Database, prefix: string, appendOnly: boolean) {
    this.#appendOnly = appendOnly;
    this.#database = database;
    this.#prefix = prefix;
  }

  /** `appendOnly` is for a process that delivers nothing: it then holds no message in memory. */
  static async open<Body>(database: Database, name: string, appendOnly = false): Promise<Queue<Body>> {
    const queue = new Queue<Body>(database, `queue~${name}~`, appendOnly);
    queue.#sequence = Number((await database.last<Message<Body>>(queue.#prefix))?.sequence ?? 0);
    if (!appendOnly) queue.#hold(await database.list(queue.#prefix));
    return queue;
  }

  get messages(): Message<Body>[] {
    return [...this.#messages.values()];
  }

  find(id: string): Message<Body> | undefined {
    return this.#messages.get(id);
  }

  /** Up to `limit` visible messages, oldest first. */
  due(limit: number, { inOrder = false } = {}): Message<Body>[] {
    const due: Message<Body>[] = [];
    const now = Date.now();
    for (const message of this.#messages.values()) {
      if (message.visibleAt > now ? inOrder : due.push(message) === limit) break;
    }
    return due;
  }

  /** Adds messages in one atomic write with `alongside`. */
  async send(bodies: Body[], alongside: Operation[] = []): Promise<Message<Body>[]> {
    const sentAt = Date.now();
    const messages = bodies.map((body) => {
      const sequence = String(++this.#sequence).padStart(21, '0');
      return { id: randomUUID(), sequence, body, sentAt, visibleAt: 0, receiveCount: 0 };
    });
    await this.#database.commit([...alongside, ...messages.map((message) => this.#put(message))]);
    if (!this.#appendOnly) this.#hold(messages);
    return messages;
  }

  /** Hides a message for a while. */
  async postpone(message: Message<Body>, seconds: number): Promise<void> {
    message.visibleAt = Date.now() + seconds * 1000;
    if (this.#messages.has(message.id)) await this.#database.commit([this.#put(message)]);
  }

  /** Counts a try, and hides the message for a while or until a restart, which whoever took it will not survive. */
  async take(message: Message<Body>, seconds: number): Promise<void> {
    message.receiveCount += 1;
    message.visibleAt = Date.now() + seconds * 1000;
    await this.#database.commit([this.#put({ ...message, visibleAt: 0 })]);
  }

  async remove(messages: Message<Body>[]): Promise<void> {
    for (const { id } of messages) this.#messages.delete(id);
    await this.#database.commit(messages.map(({ sequence }) => ({ type: 'del', key: this.#prefix + sequence })));
  }

  #hold(messages: Message<Body>[]): void {
    for (const message of messages) this.#messages.set(message.id, message);
  }

  #put(message: Message<Body>): Operation {
    return { type: 'put', key: this.#prefix + message.sequence, value: message };
  }
}
