// samlify as a SAML identity provider, with its metadata on loopback.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { DOMParser } from '@xmldom/xmldom';
import samlify from 'samlify';
import selfsigned from 'selfsigned';
import { close, listen } from './upstream.ts';

samlify.setSchemaValidator({ validate: async (xml) => new DOMParser().parseFromString(xml, 'text/xml') });

const SAML = 'urn:oasis:names:tc:SAML:2.0';
const RSA_SHA256 = 'http://www.w3.org/2001/04/xmldsig-more#rsa-sha256';

export async function samlKeyPair() {
  const pems = await selfsigned.generate([{ name: 'commonName', value: 'example.org' }], {
    keySize: 2048,
    algorithm: 'sha256',
  });
  return { key: pems.private, certificate: pems.cert };
}

const at = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();
const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function attributeXml([name, values]) {
  const inner = [values].flat().map((value) => `<saml:AttributeValue>${escaped(value)}</saml:AttributeValue>`);
  return `<saml:Attribute Name="${name}">${inner.join('')}</saml:Attribute>`;
}

/** An unsigned Response. */
export function responseXml(said) {
  const { issuer, acs, audience, nameId, request, attributes = {}, format = 'persistent', status = 'Success' } = said;
  const {
    recipient = acs,
    destination = acs,
    notBefore = 0,
    lasts = 300,
    authenticated = 0,
    sessionIndex = '_s',
  } = said;
  const answers = request ? ` InResponseTo="${request}"` : '';
  const head = () => `ID="_${randomUUID()}" Version="2.0" IssueInstant="${at(0)}"`;
  return `<samlp:Response xmlns:samlp="${SAML}:protocol" xmlns:saml="${SAML}:assertion" ${head()} Destination="${destination}"${answers}>
<saml:Issuer>${issuer}</saml:Issuer>
<samlp:Status><samlp:StatusCode Value="${SAML}:status:${status}"/></samlp:Status>
<saml:Assertion xmlns:saml="${SAML}:assertion" ${head()}>
<saml:Issuer>${issuer}</saml:Issuer>
<saml:Subject><saml:NameID Format="${SAML}:nameid-format:${format}">${escaped(nameId)}</saml:NameID>
<saml:SubjectConfirmation Method="${SAML}:cm:bearer">
<saml:SubjectConfirmationData NotOnOrAfter="${at(lasts)}" Recipient="${recipient}"${answers}/>
</saml:SubjectConfirmation></saml:Subject>
<saml:Conditions NotBefore="${at(notBefore)}" NotOnOrAfter="${at(lasts)}">
<saml:AudienceRestriction><saml:Audience>${audience}</saml:Audience></saml:AudienceRestriction></saml:Conditions>
<saml:AuthnStatement AuthnInstant="${at(authenticated)}" SessionIndex="${sessionIndex}"><saml:AuthnContext>
<saml:AuthnContextClassRef>${SAML}:ac:classes:Password</saml:AuthnContextClassRef></saml:AuthnContext></saml:AuthnStatement>
<saml:AttributeStatement>${Object.entries(attributes).map(attributeXml).join('')}</saml:AttributeStatement>
</saml:Assertion></samlp:Response>`;
}

/** `keyPairs` are those that its metadata lists, and may be changed at any time. The first signs. */
export async function startSamlProvider(keyPairs, settings = {}) {
  const server = createServer((_request, response) => response.end(metadata()));
  const origin = await listen(server);
  const entityId = `${origin}/idp`;
  const service = (path) =>
    ['HTTP-Redirect', 'HTTP-POST'].map((binding) => ({
      Binding: `${SAML}:bindings:${binding}`,
      Location: origin + path,
    }));
  const entity = (keyPair = keyPairs[0], more = {}) =>
    samlify.IdentityProvider({
      entityID: entityId,
      privateKey: keyPair.key,
      signingCert: keyPair.certificate,
      requestSignatureAlgorithm: RSA_SHA256,
      singleSignOnService: service('/sso'),
      singleLogoutService: service('/slo'),
      ...settings,
      ...more,
    });
  const metadata = () =>
    entity(undefined, { signingCert: keyPairs.map(({ certificate }) => certificate) }).getMetadata();

  /** Reads an AuthnRequest as samlify does, with its signature if the settings want one. */
  async function readRequest(spMetadata, signOnUrl) {
    const { search, searchParams } = new URL(signOnUrl);
    const message = {
      query: Object.fromEntries(searchParams),
      octetString: search.slice(1).replace(/&Signature=.*/, ''),
    };
    const { extract, samlContent } = await entity().parseLoginRequest(
      samlify.ServiceProvider({ metadata: spMetadata }),
      'redirect',
      message,
    );
    return { id: extract.request.id, xml: samlContent, relayState: searchParams.get('RelayState') };
  }

  /** Reads a posted `SAMLRequest` or `SAMLResponse` as samlify does, with its signature. */
  async function readPosted(spMetadata, body) {
    const sp = samlify.ServiceProvider({ metadata: spMetadata });
    const reader = entity(undefined, { wantLogoutResponseSigned: true });
    const { extract } = await (body.SAMLRequest
      ? reader.parseLoginRequest(sp, 'post', { body })
      : reader.parseLogoutResponse(sp, 'post', { body }));
    return extract;
  }

  /** A Response as XML. `signs` is `assertion`, `response`, `both` or `nothing`; `encryption` names an algorithm. */
  async function respond(spMetadata, { signs = 'assertion', encryption, keyPair, ...said }) {
    const sp = samlify.ServiceProvider({
      metadata: signs === 'response' ? spMetadata.replace('WantAssertionsSigned="true"', '') : spMetadata,
      wantMessageSigned: signs === 'both',
    });
    const ours = {
      issuer: entityId,
      acs: sp.entityMeta.getAssertionConsumerService('post'),
      audience: sp.entityMeta.getEntityID(),
    };
    if (signs === 'nothing') return responseXml({ ...ours, ...said });
    const idp = entity(keyPair, encryption && { isAssertionEncrypted: true, dataEncryptionAlgorithm: encryption });
    const customTagReplacement = () => ({ id: '', context: responseXml({ ...ours, ...said }) });
    const { context } = await idp.createLoginResponse(
      sp,
      {},
      'post',
      {},
      { customTagReplacement, encryptThenSign: Boolean(encryption) && signs !== 'assertion' },
    );
    return Buffer.from(context, 'base64').toString();
  }

  /** A LogoutRequest: a URL for `redirect`, and base64 for `post`. */
  function logoutRequest(spMetadata, binding, { nameId, sessionIndex, keyPair, signed = true }) {
    const both = spMetadata.replace(
      /<SingleLogoutService[^>]*>/,
      (post) => post + post.replace('HTTP-POST', 'HTTP-Redirect'),
    );
    const sp = samlify.ServiceProvider({ metadata: both, wantLogoutRequestSigned: signed });
    return entity(keyPair).createLogoutRequest(sp, binding, { logoutNameID: nameId, sessionIndex }, 'back here')
      .context;
  }

  return {
    origin,
    entityId,
    keyPairs,
    metadata,
    readRequest,
    readPosted,
    respond,
    logoutRequest,
    stop: () => close(server),
  };
}
