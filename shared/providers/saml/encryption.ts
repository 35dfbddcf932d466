// SAML core §2.2.4: an assertion or a NameID that is encrypted to our certificate.
//
// node:crypto decrypts. xml-encryption would search the sender's markup by XPath, with a RetrievalMethod's URI pasted
// into the query, and no limit on the markup can bound that.
import { isUtf8 } from 'node:buffer';
import { constants, createDecipheriv, type DecipherGCM, privateDecrypt } from 'node:crypto';
import type { Element } from '@xmldom/xmldom';
import { toPem } from 'xml-crypto';
import type { SamlProviderSettings } from '../../config/saml-settings.ts';
import { attributeOf, decodeXml, isNamed, parseXml, SAML_NAMESPACES, select } from '../../config/saml-xml.ts';
import { MESSAGE_LIMITS } from '../../config/saml-xml-limits.ts';
import { secretSetting } from '../../config/secrets.ts';
import { notSigned, once, Unacceptable, unsupported } from './message.ts';

const { xenc: XENC, ds: DSIG } = SAML_NAMESPACES;
const OAEP_HASHES = new Map([
  [`${DSIG}sha1`, 'sha1'],
  [`${DSIG}sha256`, 'sha256'],
  [`${DSIG}sha512`, 'sha512'],
]);
const GCM_TAG_BYTES = 16;

interface Cipher {
  name: string;
  ivBytes: number;
}

const CIPHERS = new Map<string | undefined, Cipher>([
  ['http://www.w3.org/2009/xmlenc11#aes128-gcm', { name: 'aes-128-gcm', ivBytes: 12 }],
  ['http://www.w3.org/2009/xmlenc11#aes256-gcm', { name: 'aes-256-gcm', ivBytes: 12 }],
  [`${XENC}aes128-cbc`, { name: 'aes-128-cbc', ivBytes: 16 }],
  [`${XENC}aes256-cbc`, { name: 'aes-256-cbc', ivBytes: 16 }],
  [`${XENC}tripledes-cbc`, { name: 'des-ede3-cbc', ivBytes: 8 }],
]);

/** By private key, since connections to one provider often share it. */
const decrypted = new WeakMap<Element, Map<string, () => Element>>();

function ciphertextIn(holder: Element | undefined): Buffer {
  return Buffer.from(select(holder, 'xenc:CipherData', 'xenc:CipherValue')[0]?.textContent ?? '', 'base64');
}

/** The key lies inside the data, or beside it as Okta puts it. Some providers give KeyInfo another namespace. */
function keyOf(encrypted: Element, data: Element | undefined): Element | undefined {
  const [inside] = data?.getElementsByTagNameNS('*', 'EncryptedKey') ?? [];
  const [retrieval] = data?.getElementsByTagNameNS('*', 'RetrievalMethod') ?? [];
  const beside = select(encrypted, 'xenc:EncryptedKey');
  return inside ?? beside.find((key) => `#${attributeOf(key, 'Id')}` === attributeOf(retrieval, 'URI')) ?? beside[0];
}

/**
 * CBC has no tag, and no signature covers a signature's KeyInfo. Whoever moves a block there learns about its plaintext
 * from whether the XML still parses. Doing so garbles the block before it, and garbled bytes are hardly ever XML's text.
 */
function isText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !/[^\t\n\r -\xff]/.test(bytes.toString('latin1'));
}

/** XML Encryption §5.2: the IV comes first, and last the tag, or padding whose final byte is its length. */
function decipher({ name, ivBytes }: Cipher, key: Buffer, bytes: Buffer): Buffer {
  const engine = createDecipheriv(name, key, bytes.subarray(0, ivBytes)).setAutoPadding(false);
  if (name.endsWith('gcm')) {
    if (bytes.length < ivBytes + GCM_TAG_BYTES) throw new Error('no tag');
    (engine as DecipherGCM).setAuthTag(bytes.subarray(-GCM_TAG_BYTES));
    return Buffer.concat([engine.update(bytes.subarray(ivBytes, -GCM_TAG_BYTES)), engine.final()]);
  }
  const padded = Buffer.concat([engine.update(bytes.subarray(ivBytes)), engine.final()]);
  const padding = padded.at(-1) ?? 0;
  if (padding < 1 || padding > ivBytes) throw new Error('bad padding');
  const plaintext = padded.subarray(0, -padding);
  if (!isText(plaintext)) throw new Unacceptable('is not UTF-8 text once decrypted');
  return plaintext;
}

/** XML Encryption §4.5: the plaintext may use the prefixes of the place where its ciphertext is. */
function namespacesAt(element: Element | null): Record<string, string> {
  if (!element) return {};
  const declared = [...element.attributes].filter(({ name }) => name === 'xmlns' || name.startsWith('xmlns:'));
  const own = Object.fromEntries(declared.map(({ name, value }) => [name.slice('xmlns:'.length), value]));
  return { ...namespacesAt(element.parentElement), ...own };
}

/** XML Encryption §5.5.2. Node.js has no OAEP whose digest differs from its mask's, which the lawful SHA-2 names mean. */
function unwrap(wrapped: Element | undefined, method: Element | undefined, privateKey: string): Buffer {
  const [digest] = method?.getElementsByTagNameNS('*', 'DigestMethod') ?? [];
  const named = attributeOf(digest, 'Algorithm') ?? `${DSIG}sha1`;
  const oaepHash = OAEP_HASHES.get(named);
  try {
    const options = { key: privateKey, padding: constants.RSA_PKCS1_OAEP_PADDING, oaepHash: oaepHash ?? 'sha1' };
    return privateDecrypt(options, ciphertextIn(wrapped));
  } catch (error) {
    throw oaepHash ? notSigned(error) : unsupported('encrypted', named, 'SHA-1 as the digest of RSA-OAEP');
  }
}

/** Anyone can encrypt to our certificate, so what is inside is held to the same limits as what came in the clear. */
function open(encrypted: Element, privateKey: string): Element {
  const [data] = select(encrypted, 'xenc:EncryptedData');
  const wrapped = keyOf(encrypted, data);
  const [keyMethod] = select(wrapped, 'xenc:EncryptionMethod');
  const transport = attributeOf(keyMethod, 'Algorithm');
  // PKCS #1 v1.5 key transport lets whoever can ask for decryptions use our key (Bleichenbacher).
  if (transport === `${XENC}rsa-1_5`)
    throw new Unacceptable('is encrypted with RSA 1.5; have the provider use RSA-OAEP');
  if (transport !== `${XENC}rsa-oaep-mgf1p`) throw unsupported('encrypted', transport, 'rsa-oaep-mgf1p');
  const algorithm = attributeOf(select(data, 'xenc:EncryptionMethod')[0], 'Algorithm');
  const cipher = CIPHERS.get(algorithm);
  if (!cipher) throw unsupported('encrypted', algorithm, 'AES-GCM');
  const key = unwrap(wrapped, keyMethod, privateKey);
  try {
    return parseXml(decodeXml(decipher(cipher, key, ciphertextIn(data))), MESSAGE_LIMITS, namespacesAt(encrypted));
  } catch (error) {
    throw notSigned(error);
  }
}

/** What holds these is refused or loses nothing when they are hidden, or is read as text whatever they are called. */
const HARMLESS = { children: ['Signature', 'EncryptedData', 'EncryptedKey'], parents: ['AttributeValue'] };

/**
 * Whether a decrypted element takes a prefix other than its own from outside the ciphertext. Exclusive canonicalisation
 * drops that declaration, so under a signature over the ciphertext anyone could change it, and hide what uses it.
 */
export function borrowsPrefix(root: Element, parent: Element = root): boolean {
  if (parent.namespaceURI !== SAML_NAMESPACES.saml || HARMLESS.parents.includes(parent.localName ?? '')) return false;
  return ([...parent.childNodes] as Element[]).some((child) => {
    if (!child.localName || HARMLESS.children.includes(child.localName)) return false;
    const isBorrowed = child.prefix !== root.prefix && child.lookupNamespaceURI(child.prefix ?? '') === null;
    return isBorrowed || borrowsPrefix(root, child);
  });
}

/** A key in Secrets Manager is as the operator put it there: PEM, or the base64 between its markers. */
function pem(key: string): string {
  if (key.includes('-----')) return key;
  try {
    return toPem(key, 'PRIVATE KEY');
  } catch {
    return toPem(key, 'RSA PRIVATE KEY');
  }
}

export async function decrypt(
  provider: SamlProviderSettings,
  encrypted: Element,
  name: 'saml:Assertion' | 'saml:NameID',
): Promise<Element> {
  if (!provider.keyPair) throw new Unacceptable('is encrypted, but Selfsame has no key for this provider');
  const key = pem(await secretSetting(provider.keyPair.privateKey));
  const byKey = decrypted.get(encrypted) ?? new Map<string, () => Element>();
  const opening = byKey.get(key) ?? once(() => open(encrypted, key));
  decrypted.set(encrypted, byKey.set(key, opening));
  const element = opening();
  if (!isNamed(element, name)) throw notSigned();
  return element;
}
