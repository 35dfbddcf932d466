import { leave } from '../../shared/access/collaboration.ts';
import { connectionOf, type SocketEvent, type SocketResult } from '../../shared/api/socket-events.ts';
import { worker } from '../../shared/http/worker.ts';

export const handler = worker({
  trigger: { kind: 'websocket', route: '$disconnect' },
  permissions: ['collaboration:write'],
  async handle(event: SocketEvent): Promise<SocketResult> {
    await leave(connectionOf(event));
    return { statusCode: 200 };
  },
});
