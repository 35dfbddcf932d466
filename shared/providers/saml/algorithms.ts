// The signature and digest algorithms that a provider may use, by their names in XML Signature and RFC 9231.
import { constants, createHash, type KeyObject, verify, X509Certificate } from 'node:crypto';
import { log } from '../../base/telemetry.ts';
import { EXPONENT_LIMIT } from '../../config/key-set.ts';
import type { IdpMetadata, SamlProviderSettings } from '../../config/saml-settings.ts';
import { Unacceptable, unsupported } from './message.ts';

const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const XENC = 'http://www.w3.org/2001/04/xmlenc#';

const DIGESTS = new Map([
  [`${DSIG}sha1`, 'sha1'],
  [`${XENC}sha256`, 'sha256'],
  [`${MORE}sha384`, 'sha384'],
  [`${XENC}sha512`, 'sha512'],
]);

interface Method {
  hash: string;
  keyType: 'rsa' | 'ec';
  options?: { padding: number; saltLength: number } | { dsaEncoding: 'ieee-p1363' };
}

const PSS = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST };

const METHODS = new Map<string, Method>([
  [`${DSIG}rsa-sha1`, { hash: 'sha1', keyType: 'rsa' }],
  ['http://www.w3.org/2007/05/xmldsig-more#sha256-rsa-MGF1', { hash: 'sha256', keyType: 'rsa', options: PSS }],
  ...['sha224', 'sha256', 'sha384', 'sha512'].flatMap((hash): [string, Method][] => [
    [`${MORE}rsa-${hash}`, { hash, keyType: 'rsa' }],
    [`${MORE}ecdsa-${hash}`, { hash, keyType: 'ec', options: { dsaEncoding: 'ieee-p1363' } }],
  ]),
]);

/** Bytes that are said to be signed, by either binding. */
export interface SignedBytes {
  bytes: Buffer;
  algorithm: string | undefined;
  /** Base64. */
  value: string;
}

/** A provider picks its own keys, and an outsized exponent or a home-made curve makes each check slow. */
function isOrdinary({ asymmetricKeyDetails: details }: KeyObject): boolean {
  return details?.publicExponent === undefined ? Boolean(details?.namedCurve) : details.publicExponent < EXPONENT_LIMIT;
}

export function isSignedBy(idp: IdpMetadata, { bytes, algorithm, value }: SignedBytes): boolean {
  const method = METHODS.get(algorithm ?? '');
  if (!method) throw unsupported('signed', algorithm, 'RSA-SHA256');
  const signature = Buffer.from(value, 'base64');
  return idp.certificates.some((der) => {
    try {
      const key = new X509Certificate(Buffer.from(der, 'base64')).publicKey;
      const fits = key.asymmetricKeyType?.replace('-pss', '') === method.keyType && isOrdinary(key);
      return fits && verify(method.hash, bytes, { key, ...method.options }, signature);
    } catch {
      // A key that OpenSSL cannot use has signed nothing.
      return false;
    }
  });
}

export function digestOf(text: string, algorithm: string | undefined): Buffer {
  const hash = DIGESTS.get(algorithm ?? '');
  if (!hash) throw unsupported('signed', algorithm, 'a SHA-256 digest');
  return createHash(hash).update(text).digest();
}

/** Call it with the algorithms of a signature that has verified, so that no stranger can fill the log. */
export function checkStrength(provider: SamlProviderSettings, ...algorithms: (string | undefined)[]): void {
  if (!algorithms.some((algorithm) => algorithm?.endsWith('sha1'))) return;
  if (!provider.allowSha1)
    throw new Unacceptable('is signed with SHA-1, which ALLOW_SHA1 turns off; have the provider use SHA-256');
  log('warn', { message: 'signed with SHA-1; have it use SHA-256, then set ALLOW_SHA1=false', provider: provider.id });
}
