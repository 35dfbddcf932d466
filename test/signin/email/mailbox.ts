// Getting and using e-mail codes, as a person with a mailbox would.
import { randomInt } from 'node:crypto';
import { expect } from 'vitest';
import { call, signedIn, unique } from '../../support/person.ts';
import { SOURCE_IP_HEADER } from '../../support/server.ts';

const IDENTITIES_SCOPE = 'openid update:current_user_identities';

export const newAddress = () => `${unique('box')}@example.org`;

/** Headers that make a request seem to come from a network of its own, in the range kept for documentation. */
export const newNetwork = () => from(`2001:db8:${randomInt(65_536).toString(16)}:${randomInt(65_536).toString(16)}::1`);

export const from = (ip) => ({ [SOURCE_IP_HEADER]: ip });

export const mailTo = (server, address) => server.outbox().filter(({ to }) => [to].flat().includes(address));

export const codeFor = (server, address) => /^\d{6}$/m.exec(mailTo(server, address).at(-1).text)[0];

export const otherThan = (code, by = 1) => String((Number(code) + by) % 1_000_000).padStart(6, '0');

export function askForCode(server, email, options = {}) {
  return call(server, 'POST', '/email/verification', { json: { email }, headers: newNetwork(), ...options });
}

export function confirmCode(server, email, otp) {
  return call(server, 'POST', '/email/verification/confirm', { json: { email, otp } });
}

export async function addressToken(server, address = newAddress()) {
  expect((await askForCode(server, address)).status).toBe(202);
  const confirmed = await confirmCode(server, address, codeFor(server, address));
  expect(confirmed.status, confirmed.text).toBe(200);
  return confirmed.json.id_token;
}

export function linkWith(server, user_token, link_with) {
  return call(server, 'POST', '/me/identities/link/email', { json: { user_token, link_with } });
}

/** Someone whose token may link addresses. */
export const linker = (server, name = unique()) => signedIn(server, 'tmi', name, { scope: IDENTITIES_SCOPE });

/** The same token, claiming something else under the old signature. */
export function altered(token, claims) {
  const [header, payload, signature] = token.split('.');
  const changed = { ...JSON.parse(Buffer.from(payload, 'base64url')), ...claims };
  return [header, Buffer.from(JSON.stringify(changed)).toString('base64url'), signature].join('.');
}
