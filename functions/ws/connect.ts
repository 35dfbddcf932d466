import { join } from '../../shared/access/collaboration.ts';
import { READS_SESSION } from '../../shared/api/permissions.ts';
import { connectionOf, loggedRefusal, type SocketEvent, type SocketResult } from '../../shared/api/socket-events.ts';
import { worker } from '../../shared/http/worker.ts';

export const handler = worker({
  trigger: { kind: 'websocket', route: '$connect' },
  permissions: [...READS_SESSION, 'collaboration:query', 'collaboration:write'],
  async handle(event: SocketEvent): Promise<SocketResult> {
    try {
      await join(connectionOf(event));
      return { statusCode: 200 };
    } catch (error) {
      return { statusCode: loggedRefusal(error, '$connect', event.requestContext.requestId).status };
    }
  },
});
