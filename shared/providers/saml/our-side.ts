import { Refusal } from '../../base/refusal.ts';
import type { SamlProviderSettings } from '../../config/saml-settings.ts';
import { issuer, settings } from '../../config/settings.ts';

export interface OurSide {
  entityId: string;
  metadataUrl: string;
  acsUrl: string;
  sloUrl: string;
}

/** How Selfsame appears to one SAML provider. */
export function ourSide(provider: SamlProviderSettings, origin = issuer()): OurSide {
  const metadataUrl = `${origin}/saml/${provider.id}/metadata`;
  return {
    metadataUrl,
    entityId: provider.entityId ?? metadataUrl,
    acsUrl: provider.acsUrl ?? `${origin}/saml/acs`,
    sloUrl: provider.sloUrl ?? `${origin}/saml/slo`,
  };
}

export function samlProviders(): SamlProviderSettings[] {
  return settings().providers.filter((provider) => provider.kind === 'saml');
}

export function requireSaml(): SamlProviderSettings[] {
  const providers = samlProviders();
  if (providers.length === 0) throw new Refusal('saml_not_enabled', 'This deployment has no SAML provider.');
  return providers;
}

export function samlProvider(id: string): SamlProviderSettings {
  const provider = requireSaml().find((candidate) => candidate.id === id);
  if (!provider) throw new Refusal('saml_provider_not_found', 'There is no such SAML provider. See /saml/providers.');
  return provider;
}
