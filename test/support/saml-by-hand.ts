// Signs and encrypts XML exactly as it is written, in ways that samlify does not offer.
import { createCipheriv, createHash, publicEncrypt, randomBytes, randomUUID, sign } from 'node:crypto';
import { deflateRawSync } from 'node:zlib';
import { DOMParser } from '@xmldom/xmldom';
import { C14nCanonicalization, ExclusiveCanonicalization, findAncestorNs } from 'xml-crypto';

const SAML = 'urn:oasis:names:tc:SAML:2.0';
const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const XENC = 'http://www.w3.org/2001/04/xmlenc#';
export const EXCLUSIVE = 'http://www.w3.org/2001/10/xml-exc-c14n#';
export const INCLUSIVE = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';

const DIGESTS = { sha1: `${DSIG}sha1`, sha256: `${XENC}sha256`, sha384: `${MORE}sha384`, md5: `${MORE}md5` };
const methodUrl = (method) => (method === 'rsa-sha1' ? DSIG : MORE) + method;
const signatureOf = (text, key, method) =>
  sign(method.split('-')[1], Buffer.from(text), { key, dsaEncoding: 'ieee-p1363' }).toString('base64');

/** Signs the first element with that local name. */
export function signed(xml, name, { key }, how = {}) {
  const { method = 'rsa-sha256', digest = 'sha256', transform = EXCLUSIVE, prefixes = [] } = how;
  const parser = new DOMParser({ normalizeLineEndings: (text) => text.replace(/\r\n?/g, '\n'), onError() {} });
  const [element] = parser.parseFromString(xml, 'text/xml').getElementsByTagNameNS('*', name);
  const canonicaliser = transform.startsWith(EXCLUSIVE) ? new ExclusiveCanonicalization() : new C14nCanonicalization();
  const options = { ancestorNamespaces: findAncestorNs(element, '.'), inclusiveNamespacesPrefixList: prefixes };
  const value = createHash(digest).update(canonicaliser.process(element, options)).digest('base64');
  const tag = (local, algorithm, inner = '') => `<ds:${local} Algorithm="${algorithm}">${inner}</ds:${local}>`;
  const list = `<InclusiveNamespaces xmlns="${EXCLUSIVE}" PrefixList="${prefixes.join(' ')}"></InclusiveNamespaces>`;
  // Written in its canonical form.
  const signedInfo = [
    `<ds:SignedInfo xmlns:ds="${DSIG}">`,
    tag('CanonicalizationMethod', EXCLUSIVE),
    tag('SignatureMethod', methodUrl(method)),
    `<ds:Reference URI="${how.uri ?? `#${element.getAttribute('ID')}`}"><ds:Transforms>`,
    tag('Transform', `${DSIG}enveloped-signature`),
    tag('Transform', transform, prefixes.length > 0 ? list : ''),
    `</ds:Transforms>${tag('DigestMethod', DIGESTS[digest])}<ds:DigestValue>${value}</ds:DigestValue>`,
    '</ds:Reference></ds:SignedInfo>',
  ].join('');
  const signature = `<ds:Signature xmlns:ds="${DSIG}">${signedInfo}<ds:SignatureValue>${signatureOf(signedInfo, key, method)}</ds:SignatureValue></ds:Signature>`;
  const at = xml.indexOf('</saml:Issuer>', xml.indexOf(`<${element.tagName} `)) + '</saml:Issuer>'.length;
  return xml.slice(0, at) + signature + xml.slice(at);
}

/** With `keyId`, the key lies beside the data, and a RetrievalMethod points at it. */
function encryptedData(plain, certificate, keyId) {
  const [key, iv] = [randomBytes(16), randomBytes(12)];
  const cipher = createCipheriv('aes-128-gcm', key, iv);
  const bytes = Buffer.concat([iv, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
  const data = (value) => `<CipherData><CipherValue>${value.toString('base64')}</CipherValue></CipherData>`;
  const wrapped = `<EncryptedKey xmlns="${XENC}" Id="${keyId ?? 'k'}"><EncryptionMethod Algorithm="${XENC}rsa-oaep-mgf1p"/>${data(publicEncrypt(certificate, key))}</EncryptedKey>`;
  const keyInfo = `<KeyInfo xmlns="${DSIG}">${keyId ? `<RetrievalMethod URI="#${keyId}"/>` : wrapped}</KeyInfo>`;
  return `<EncryptedData xmlns="${XENC}"><EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes128-gcm"/>${keyInfo}${data(bytes)}</EncryptedData>${keyId ? wrapped : ''}`;
}

/** Encrypts the `Assertion` or the `NameID`. */
export function encrypted(xml, name, { certificate }, keyId) {
  const wrapper = name === 'NameID' ? 'saml:EncryptedID' : 'saml:EncryptedAssertion';
  const element = new RegExp(`<saml:${name}[ >].*</saml:${name}>`, 's');
  return xml.replace(element, (plain) => `<${wrapper}>${encryptedData(plain, certificate, keyId)}</${wrapper}>`);
}

export function logoutXml({ issuer, destination, inner, id = `_${randomUUID()}` }) {
  return `<samlp:LogoutRequest xmlns:samlp="${SAML}:protocol" xmlns:saml="${SAML}:assertion" ID="${id}" Version="2.0" IssueInstant="${new Date().toISOString()}" Destination="${destination}"><saml:Issuer>${issuer}</saml:Issuer>${inner}</samlp:LogoutRequest>`;
}

/** The query of a request in the redirect binding. */
export function signedQuery(xml, { key }, method = 'rsa-sha256') {
  const query = new URLSearchParams({ SAMLRequest: deflateRawSync(xml).toString('base64'), SigAlg: methodUrl(method) });
  query.set('Signature', signatureOf(query.toString(), key, method));
  return query.toString();
}
