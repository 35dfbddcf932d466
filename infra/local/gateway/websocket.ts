// The WebSocket API: real sockets in front of the `websocket` functions, and the management API behind them.
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { APIGatewayAuthorizerResult, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { type WebSocket, WebSocketServer } from 'ws';
import { HOUR, MINUTE } from '../../../shared/base/time.ts';
import { failure, type StandIn, success } from '../aws/call.ts';
import { type PolicyStatement, permits } from '../iam.ts';
import { API_ID, WEBSOCKET_STAGE, WEBSOCKET_STAGE_ARN } from '../resources.ts';
import type { GatewayOptions } from './http.ts';
import type { Gateway } from './listener.ts';
import { headerPairs } from './payload.ts';

export interface WebSocketApi {
  upgrade: Gateway['upgrade'];
  management: StandIn;
  close(): Promise<void>;
}

interface Connection {
  socket: WebSocket;
  connectedAt: number;
  activeAt: number;
}

interface RouteEvent {
  requestContext: { requestId: string };
  isBase64Encoded: boolean;
}

type Result = APIGatewayProxyStructuredResultV2 | null | undefined;

/** Browsers send a message as one frame, so the limit on a frame is in effect the limit on a message. */
const MAX_FRAME_BYTES = 32 * 1024;
const MAX_POST_BYTES = 128 * 1024;
const IDLE_MS = 10 * MINUTE * 1000;
const LIFETIME_MS = 2 * HOUR * 1000;
const CONNECT_ARN = `${WEBSOCKET_STAGE_ARN}/$connect`;
const EVENT_TYPES = { $connect: 'CONNECT', $default: 'MESSAGE', $disconnect: 'DISCONNECT' } as const;

class Refused extends Error {
  readonly status: number;

  constructor(status: number) {
    super(STATUS_CODES[status]);
    this.status = status;
  }
}

/** Unlike the HTTP API, this one keeps the case of header names, and the last of repeated values. */
function handshakeFields(request: IncomingMessage, query: URLSearchParams): object {
  const grouped = (pairs: [string, string][]): object =>
    Object.fromEntries(pairs.map(([name]) => [name, pairs.flatMap((pair) => (pair[0] === name ? [pair[1]] : []))]));
  return {
    headers: Object.fromEntries(headerPairs(request)),
    multiValueHeaders: grouped(headerPairs(request)),
    queryStringParameters: Object.fromEntries(query),
    multiValueQueryStringParameters: grouped([...query]),
  };
}

/** What later events know of the authorizer's answer: scalars only, each as a string. */
function authorizerContext({ principalId, policyDocument, context }: APIGatewayAuthorizerResult): object {
  const entries = Object.entries(context ?? {});
  if (!principalId || entries.some(([, value]) => typeof value === 'object')) throw new Refused(500);
  const permission = { action: 'execute-api:Invoke', resource: CONNECT_ARN, context: {} };
  if (!permits(policyDocument.Statement as PolicyStatement[], permission)) throw new Refused(403);
  return { ...Object.fromEntries(entries.map(([name, value]) => [name, String(value)])), principalId };
}

export function webSocketApi({ runtime, sourceIpOf, onRequest }: Omit<GatewayOptions, 'outbox'>): WebSocketApi {
  const connections = new Map<string, Connection>();
  const protocols = new WeakMap<IncomingMessage, string>();
  const server = new WebSocketServer({
    noServer: true,
    maxPayload: MAX_FRAME_BYTES,
    handleProtocols: (_offered, request) => protocols.get(request) ?? false,
  });
  const reaper = setInterval(() => {
    for (const { socket, connectedAt, activeAt } of connections.values()) {
      if (Date.now() - activeAt > IDLE_MS || Date.now() - connectedAt > LIFETIME_MS) socket.close(1001, 'Going away');
    }
  }, 1000).unref();

  async function invoke(route: string, event: object): Promise<unknown> {
    const target = runtime.functions.find(
      ({ declaration: { trigger } }) => trigger.kind === 'websocket' && trigger.route === route,
    );
    if (!target && route === 'authorizer') throw new Refused(404);
    return target && runtime.invoke(target.name, event);
  }

  function relay(
    socket: WebSocket,
    connectionId: string,
    event: (route: '$default' | '$disconnect') => RouteEvent,
  ): void {
    const connection = { socket, connectedAt: Date.now(), activeAt: Date.now() };
    connections.set(connectionId, connection);
    // `ws` answers an oversized frame with close code 1009 by itself, and then reports it here.
    socket.on('error', () => {});
    socket.on('ping', () => Object.assign(connection, { activeAt: Date.now() }));
    socket.on('message', (data, isBinary) => {
      if (isBinary) return socket.close(1003, 'Binary is not supported');
      connection.activeAt = Date.now();
      const message = { ...event('$default'), body: data.toString() };
      const { requestId } = message.requestContext;
      invoke('$default', message).catch(() =>
        socket.send(JSON.stringify({ message: 'Internal server error', connectionId, requestId })),
      );
    });
    socket.on('close', (disconnectStatusCode, reason) => {
      connections.delete(connectionId);
      const closing = event('$disconnect');
      Object.assign(closing.requestContext, { disconnectStatusCode, disconnectReason: reason.toString() });
      invoke('$disconnect', closing).catch(() => {});
    });
  }

  async function connect(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { pathname, searchParams } = new URL(request.url ?? '', 'ws://localhost');
    if (pathname.replace(/\/$/, '') !== `/${WEBSOCKET_STAGE}`) throw new Refused(403);
    if (!searchParams.get('ticket')) throw new Refused(401);
    const connectionId = `${randomBytes(11).toString('base64url')}=`;
    const constant = {
      apiId: API_ID,
      stage: WEBSOCKET_STAGE,
      domainName: request.headers.host,
      connectionId,
      connectedAt: Date.now(),
      messageDirection: 'IN',
      identity: { sourceIp: sourceIpOf(request), userAgent: request.headers['user-agent'] },
    };
    const event = (routeKey: keyof typeof EVENT_TYPES): RouteEvent => {
      const varying = { routeKey, eventType: EVENT_TYPES[routeKey], requestTimeEpoch: Date.now() };
      return { requestContext: { ...constant, ...varying, requestId: randomUUID() }, isBase64Encoded: false };
    };
    const handshake = handshakeFields(request, searchParams);
    const question = { type: 'REQUEST', methodArn: CONNECT_ARN, ...handshake, ...event('$connect') };
    const decision = await invoke('authorizer', question).catch((error) => {
      throw error?.message === 'Unauthorized' ? new Refused(401) : error;
    });
    Object.assign(constant, { authorizer: authorizerContext(decision as APIGatewayAuthorizerResult) });
    const result = (await invoke('$connect', { ...handshake, ...event('$connect') }).catch(() => {
      throw new Refused(502);
    })) as Result;
    if ((result?.statusCode ?? 200) >= 300) throw new Refused(result?.statusCode ?? 502);
    const [, protocol] =
      Object.entries(result?.headers ?? {}).find(([name]) => /^sec-websocket-protocol$/i.test(name)) ?? [];
    if (protocol) protocols.set(request, String(protocol));
    server.handleUpgrade(request, socket, head, (opened) => relay(opened, connectionId, event));
  }

  return {
    async upgrade(request, socket, head) {
      const startedAt = performance.now();
      const status = await connect(request, socket, head).then(
        () => 101,
        (error) => (error instanceof Refused ? error.status : 500),
      );
      if (status !== 101) {
        const body = JSON.stringify({ message: STATUS_CODES[status] });
        const headers = `content-type: application/json\r\ncontent-length: ${body.length}\r\nconnection: close`;
        socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`, () => socket.destroy());
      }
      const durationMs = performance.now() - startedAt;
      onRequest({ requestId: randomUUID(), method: 'GET', route: `/${WEBSOCKET_STAGE}`, status, durationMs });
    },
    async management({ action, input }) {
      const connection = connections.get(String(input.ConnectionId));
      if (!connection || connection.socket.readyState !== connection.socket.OPEN) {
        return failure('GoneException', 'The connection is gone', 410);
      }
      if (action === 'DeleteConnection') {
        connection.socket.close(1000, 'Connection Closed Normally');
        return { ...success(), status: 204 };
      }
      const data = String(input.Data);
      if (Buffer.byteLength(data) > MAX_POST_BYTES) return failure('PayloadTooLargeException', 'Message too long', 413);
      connection.activeAt = Date.now();
      connection.socket.send(data);
      return success();
    },
    async close() {
      clearInterval(reaper);
      const sockets = [...connections.values()].map(({ socket }) => socket);
      const closed = sockets.map((socket) => once(socket, 'close'));
      for (const socket of sockets) socket.terminate();
      await Promise.allSettled(closed);
    },
  };
}
