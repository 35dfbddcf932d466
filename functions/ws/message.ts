import { relay } from '../../shared/access/relay.ts';
import { postTo } from '../../shared/access/socket.ts';
import { READS_SESSION } from '../../shared/api/permissions.ts';
import { connectionOf, loggedRefusal, type SocketEvent, type SocketResult } from '../../shared/api/socket-events.ts';
import { worker } from '../../shared/http/worker.ts';

export const handler = worker({
  trigger: { kind: 'websocket', route: '$default' },
  permissions: [...READS_SESSION, 'resource:read', 'collaboration:query', 'collaboration:write', 'websocket:post'],
  async handle(event: SocketEvent): Promise<SocketResult> {
    const connection = connectionOf(event);
    try {
      await relay(connection, event.body ?? '');
    } catch (error) {
      const refusal = loggedRefusal(error, '$default', event.requestContext.requestId);
      await postTo(connection.id, JSON.stringify({ type: 'error', ...refusal.body }));
    }
    return { statusCode: 200 };
  },
});
