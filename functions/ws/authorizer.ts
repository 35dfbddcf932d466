import type { APIGatewayAuthorizerResult, APIGatewayRequestAuthorizerEvent } from 'aws-lambda';
import { type Admission, redeemTicket } from '../../shared/access/ticket.ts';
import { READS_SESSION } from '../../shared/api/permissions.ts';
import { contextOf, loggedRefusal, type SocketContext } from '../../shared/api/socket-events.ts';
import { isFromAllowedOrigin } from '../../shared/api/socket-origins.ts';
import { Refusal } from '../../shared/base/refusal.ts';
import { worker } from '../../shared/http/worker.ts';

/** `methodArn` names the API that is asking, which may be an application's own. */
function policy(Effect: 'Allow' | 'Deny', methodArn: string, context?: SocketContext): APIGatewayAuthorizerResult {
  const Statement = [{ Action: 'execute-api:Invoke', Effect, Resource: methodArn }];
  return {
    principalId: context?.account_id ?? 'nobody',
    policyDocument: { Version: '2012-10-17', Statement },
    context,
  };
}

async function admit(event: APIGatewayRequestAuthorizerEvent): Promise<Admission> {
  const { ticket = '', session_id: sessionId } = event.queryStringParameters ?? {};
  const admission = redeemTicket(ticket, sessionId);
  if (isFromAllowedOrigin(event)) return admission;
  // A ticket in the hands of a foreign page has leaked, so it is spent too. The page is not told whether it was good.
  await admission.catch(() => undefined);
  throw new Refusal('forbidden', 'The origin is not in WEBSOCKET_ALLOWED_ORIGINS.');
}

export const handler = worker({
  trigger: { kind: 'websocket', route: 'authorizer' },
  permissions: [...READS_SESSION, 'ticket:write', 'resource:read'],
  async handle(event: APIGatewayRequestAuthorizerEvent): Promise<APIGatewayAuthorizerResult> {
    try {
      return policy('Allow', event.methodArn, contextOf(await admit(event)));
    } catch (error) {
      const { status } = loggedRefusal(error, 'authorizer', event.requestContext.requestId);
      if (status === 403) return policy('Deny', event.methodArn);
      // API Gateway answers 401 for exactly this message, and 500 for any other.
      throw status === 401 ? new Error('Unauthorized') : error;
    }
  },
});
