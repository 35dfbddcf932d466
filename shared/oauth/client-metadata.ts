// What a client says of itself (RFC 7591 §2), in a registration or a document. Fields that we do not use are ignored.
import { Refusal } from '../base/refusal.ts';
import { isLoopback } from '../config/callbacks.ts';
import { PUBLIC_KEY_SET, publicKeySet } from '../config/key-set.ts';
import { settings } from '../config/settings.ts';
import { safeUrl } from '../outbound/addresses.ts';
import type { JsonObject } from '../providers/json.ts';
import type { ClientDescription } from './stored-clients.ts';

const MAX_REDIRECT_URIS = 10;
const MAX_URL_LENGTH = 512;

function invalid(why: string): Refusal {
  return new Refusal('invalid_client_metadata', why);
}

/** As MCP demands. A private scheme has no host that the consent page could truthfully show. */
function isRedirectUri(given: unknown): given is string {
  const url = typeof given === 'string' && given.length <= MAX_URL_LENGTH && /^[!-~]+$/.test(given) && URL.parse(given);
  if (!url || url.username || url.password || /[#*]/.test(url.href)) return false;
  return url.protocol === 'https:' || isLoopback(url);
}

function redirectUrisIn({ redirect_uris: uris }: JsonObject): string[] {
  if (Array.isArray(uris) && uris.length > 0 && uris.length <= MAX_REDIRECT_URIS && uris.every(isRedirectUri))
    return uris;
  throw new Refusal(
    'invalid_redirect_uri',
    `redirect_uris must list 1 to ${MAX_REDIRECT_URIS} https or loopback URLs, each of up to ${MAX_URL_LENGTH} characters, with no fragment or wildcard.`,
  );
}

function nameIn({ client_name: given }: JsonObject): string {
  const name = given ?? 'Unnamed application';
  if (typeof name === 'string' && /^[^\p{Cc}\p{Cs}\p{Bidi_Control}]{1,100}$/u.test(name) && name.trim()) return name;
  throw invalid('client_name must be one line of up to 100 characters, with no text direction controls.');
}

function keysIn({ jwks, jwks_uri: uri }: JsonObject): ClientDescription['keys'] {
  if (!jwks === !uri) throw invalid('private_key_jwt needs either jwks or jwks_uri.');
  const url = typeof uri === 'string' && uri.length <= MAX_URL_LENGTH ? safeUrl(uri, settings().mode) : undefined;
  const keys = url ?? publicKeySet(jwks);
  if (!keys) throw invalid(jwks ? `jwks must be ${PUBLIC_KEY_SET}.` : 'jwks_uri must be a public HTTPS URL.');
  return keys;
}

function requireListed(metadata: JsonObject, field: string, value: string): void {
  const list = metadata[field] ?? [value];
  if (!Array.isArray(list) || !list.includes(value)) throw invalid(`${field} must include ${value}.`);
}

/** `methods` are the ways in which such a client may authenticate. The first is the default. */
export function checkMetadata(metadata: JsonObject, methods: string[]): ClientDescription & { method: string } {
  const redirectUris = redirectUrisIn(metadata);
  const method = methods.find((one) => one === (metadata.token_endpoint_auth_method ?? methods[0]));
  if (!method) throw invalid(`token_endpoint_auth_method must be one of ${methods.join(', ')}.`);
  requireListed(metadata, 'grant_types', 'authorization_code');
  requireListed(metadata, 'response_types', 'code');
  return {
    name: nameIn(metadata),
    redirectUris,
    method,
    keys: method === 'private_key_jwt' ? keysIn(metadata) : undefined,
  };
}
