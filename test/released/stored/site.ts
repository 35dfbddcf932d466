// The deployment that a release leaves its items in, and that a later one finds them in. Its issuer has no port, so
// what was signed or stored on one port holds on any other.
import { Browser } from '../../support/browser.ts';
import { startSelfsame } from '../../support/server.ts';
import { providerEnv } from '../../support/upstream.ts';
import { startScriptedProviders } from '../../support/upstream-scripted.ts';

const ISSUER = 'https://selfsame.test';

/** Takes to the local server what is addressed to the issuer, as a proxy in front of it would. */
class ProxiedBrowser extends Browser {
  override request(target, visit) {
    return super.request(String(target).replace(ISSUER, ''), visit);
  }
}

export async function startSite(settings: Record<string, string>) {
  const upstream = await startScriptedProviders();
  const corp = providerEnv('OAUTH', 'corp', { ...upstream.byIssuer('corp'), STORE_TOKENS: 'true' });
  const server = await startSelfsame({ ...settings, ...corp, SELFSAME_ISSUER: ISSUER });
  server.browser = () => new ProxiedBrowser(server.url);
  return { server, upstream, stop: () => Promise.all([server.stop(), upstream.stop()]) };
}
