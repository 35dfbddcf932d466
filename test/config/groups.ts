// The settings that come once for each provider or client.
export * from '../../shared/config/schema/api.ts';
export * from '../../shared/config/schema/client.ts';
export * from '../../shared/config/schema/oauth-provider.ts';
export * from '../../shared/config/schema/provider-policy.ts';
export * from '../../shared/config/schema/saml-provider.ts';
