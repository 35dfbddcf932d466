import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

interface Received {
  path: string;
  headers: Record<string, string>;
  body: string;
  at: number;
}

export interface Receiver {
  url: string;
  received: Received[];
  answer(response: ServerResponse): void;
  close(): void;
}

export const accept = (response: ServerResponse): void => void response.end();

/** A loopback server that keeps what it is sent. Replace `answer` to make it misbehave. */
export async function startReceiver(): Promise<Receiver> {
  const server = createServer(async (request, response) => {
    const headers = request.headers as Record<string, string>;
    receiver.received.push({ path: request.url ?? '', headers, body: await text(request), at: Date.now() });
    receiver.answer(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const receiver: Receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    received: [],
    answer: accept,
    close: () => server.close().closeAllConnections(),
  };
  return receiver;
}
