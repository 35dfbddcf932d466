import { anyone, endpoint, operation } from '../shared/http/endpoint.ts';

// API Gateway's built-in CORS would discard the headers that functions set, so preflights have a route of their own.
export const handler = endpoint({
  path: '/{proxy+}',
  aliases: ['/'],
  permissions: [],
  OPTIONS: operation({
    summary: 'Answer a CORS preflight',
    caller: anyone,
    returns: { 204: 'nothing' },
    handle: async () => ({
      status: 204,
      headers: {
        'access-control-allow-methods': 'GET, POST, PUT, PATCH, DELETE, OPTIONS',
        'access-control-allow-headers':
          'Authorization, Content-Type, Accept, Cache-Control, Pragma, If-Match, MCP-Protocol-Version, Skip-Auth, X-Requested-With, X-Webhook-Signature',
        'access-control-max-age': '7200',
      },
    }),
  }),
});
