// The two invisible frames that keycloak-js loads. They are the only pages of ours that may be framed.
import { createHash } from 'node:crypto';
import { isLoopback } from '../../config/callbacks.ts';
import { settings } from '../../config/settings.ts';

/** A frame that can keep a Lax cookie is also sent the sign-in cookie. Otherwise keycloak-js does without frames. */
const COOKIE_PROBE = `
let kept = false;
try {
  document.cookie = 'selfsame_probe=1; SameSite=Lax; Max-Age=5';
  kept = document.cookie.includes('selfsame_probe=1');
} catch {}
parent.postMessage(kept ? 'supported' : 'unsupported', '*');`;

/**
 * OpenID Connect Session Management 1.0 §3.2. No script can read the sign-in cookie, so the frame asks the server.
 * keycloak-js polls every five seconds, and each question is a Lambda request: an "unchanged" is repeated for half a
 * minute, and for as long as the tab is hidden. A fault counts as "unchanged", as anything else signs the person out.
 */
const SESSION_STATUS = `
let known;
document.addEventListener('visibilitychange', () => { if (known) known.until = 0; });
async function status(message) {
  if (known?.message === message && (document.hidden || Date.now() < known.until)) return 'unchanged';
  const [client_id, session_state = ''] = message.split(' ');
  const reply = await fetch('?' + new URLSearchParams({ client_id, session_state }), { signal: AbortSignal.timeout(5000) });
  const { status = 'unchanged' } = await reply.json();
  known = status === 'unchanged' ? { message, until: Date.now() + 30000 } : undefined;
  return status;
}
addEventListener('message', async ({ source, origin, data }) => {
  if (source !== parent || typeof data !== 'string') return;
  source.postMessage(await status(data).catch(() => 'unchanged'), origin);
});`;

/** As with redirect URIs, a loopback host may use any port. A policy has no way to name an IPv6 address. */
function clientOrigins(): string[] {
  const urls = settings()
    .clients.filter(({ thirdParty }) => !thirdParty)
    .flatMap(({ redirectUris }) => redirectUris.map((uri) => new URL(uri)));
  const nameable = urls.filter(({ origin }) => /^https?:\/\/[a-z0-9.-]+(:\d+)?$/.test(origin));
  return [...new Set(nameable.map((url) => (isLoopback(url) ? `${url.protocol}//${url.hostname}:*` : url.origin)))];
}

export function renderFrame(which: 'cookies' | 'session'): { text: string; policy: string } {
  const script = which === 'cookies' ? COOKIE_PROBE : SESSION_STATUS;
  const policy = [
    "default-src 'none'",
    `script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`,
    "connect-src 'self'",
    "base-uri 'none'",
    `frame-ancestors ${clientOrigins().join(' ') || "'none'"}`,
  ];
  return { text: `<!doctype html><title>Session check</title><script>${script}</script>`, policy: policy.join('; ') };
}
