import type { APIGatewayRequestAuthorizerEvent } from 'aws-lambda';
import { issuer, settings } from '../config/settings.ts';

/**
 * API Gateway checks no origin, and keeps the case in which a header's name was sent. A browser always names its
 * origin; other clients name none, or the host that they are calling.
 */
export function isFromAllowedOrigin({ headers, requestContext }: APIGatewayRequestAuthorizerEvent): boolean {
  const { mode, websocketOrigins } = settings();
  if (mode === 'dev') return true;
  const allowed = [...websocketOrigins, issuer(), `https://${requestContext.domainName}`];
  return Object.entries(headers ?? {}).every(
    ([name, value = '']) => !/^origin$/i.test(name) || allowed.includes(value),
  );
}
