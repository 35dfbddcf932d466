import * as z from 'zod/mini';
import { settings } from '../shared/config/settings.ts';
import { anyone, endpoint, operation } from '../shared/http/endpoint.ts';
import { cacheable, json } from '../shared/http/reply.ts';

const config = z.object({
  features: z.object({ saml_enabled: z.boolean(), websocket_enabled: z.boolean(), webhooks_enabled: z.boolean() }),
  operator: z.object({ name: z.string() }),
  ui: z.object({ default_theme: z.literal('auto'), organization_name: z.string(), logo_url: z.optional(z.string()) }),
});

export const handler = endpoint({
  path: '/config',
  permissions: [],
  GET: operation({
    summary: "Read the features and the brand, as TMI's web client does at start-up",
    caller: anyone,
    returns: { 200: config },
    async handle() {
      const { providers, brand } = settings();
      return cacheable(
        300,
        json(200, {
          features: {
            saml_enabled: providers.some(({ kind }) => kind === 'saml'),
            websocket_enabled: true,
            // TMI's flag is for the subscriptions that users manage. Alerts are the operator's, and stay private.
            webhooks_enabled: false,
          },
          operator: { name: brand.name },
          ui: { default_theme: 'auto', organization_name: brand.name, logo_url: brand.logoUrl },
        }),
      );
    },
  }),
});
