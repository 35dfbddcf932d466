import fc from 'fast-check';
import { expect, test } from 'vitest';
import { profileFrom, STANDARD_CLAIMS, valuesAt } from '../../shared/providers/claim-mapping.ts';
import { parseTokenResponse } from '../../shared/providers/exchange.ts';
import { parseJson } from '../../shared/providers/json.ts';
import { vouch } from '../../shared/providers/vouch.ts';

const policy = { id: 'corp', name: 'Corp', trustEmail: false, emailDomains: [] };
const said = (fields) => ({ issuer: 'https://login.example.org', subject: 's', emailVerified: false, ...fields });

test.each([
  ['a.[1].b', [2]],
  ['a[1].b', [2]],
  ['a.[*].b', [1, 2, undefined]],
  ['a.[main].b', [2]],
  ['https://example.org/groups', ['x']],
  ['true', ['true']],
  ['a.length', [undefined]],
  ['constructor.name', [undefined]],
])('the path %s gives %j', (path, expected) => {
  expect(valuesAt({ a: [{ b: 1 }, { b: 2, main: true }, {}], 'https://example.org/groups': 'x' }, path)).toEqual(
    expected,
  );
});

test('a path finds a value at any depth', () => {
  const step = fc.oneof(fc.stringMatching(/^k[a-z_]{0,6}$/), fc.nat(3));
  fc.assert(
    fc.property(fc.array(step, { minLength: 1 }), fc.string(), (steps, value) => {
      const document = steps.reduceRight(
        (inner, at) => (typeof at === 'number' ? [...Array(at).fill(0), inner] : { [at]: inner }),
        value,
      );
      const path = steps.map((at) => (typeof at === 'number' ? `[${at}]` : at)).join('.');
      expect(valuesAt(document, path)).toEqual([value]);
    }),
  );
});

test.each([
  [
    'in a list',
    [
      {
        document: [{ ok: true }, { mail: 'a@example.org', ok: false }],
        claims: { email: '[*].mail', emailVerified: '[*].ok' },
      },
    ],
  ],
  [
    'in another document',
    [{ email: 'a@example.org' }, { email_verified: true }].map((document) => ({ document, claims: STANDARD_CLAIMS })),
  ],
  [
    'under its standard name',
    [
      {
        document: { upn: 'a@example.org', email: 'b@example.org', email_verified: true },
        claims: { ...STANDARD_CLAIMS, email: 'upn' },
      },
    ],
  ],
])("an address is not verified by another's flag %s", (_, statements) => {
  expect(profileFrom(statements)).toMatchObject({ email: 'a@example.org', emailVerified: false });
});

test('an integer of any length is read exactly', () => {
  fc.assert(fc.property(fc.bigInt(), (id) => String(parseJson(`{"id":${id}}`).id) === String(id)));
});

test('a token response reads the same as JSON and as a form', () => {
  fc.assert(
    fc.property(fc.record({ access_token: fc.string(), scope: fc.string() }), (tokens) => {
      expect(parseTokenResponse(JSON.stringify(tokens))).toEqual(tokens);
      expect(parseTokenResponse(`${new URLSearchParams(tokens)}\n`)).toEqual(tokens);
    }),
  );
});

test('whatever a provider sends, the identity is small and free of control characters', () => {
  const text = fc.string({ unit: 'binary', maxLength: 1500, size: 'max' });
  const value = fc.oneof(text, fc.jsonValue(), fc.array(text, { maxLength: 3 }));
  fc.assert(
    fc.property(fc.dictionary(fc.constantFrom(...Object.values(STANDARD_CLAIMS)), value), (document) => {
      const { groups, ...identity } = vouch(policy, said(profileFrom([{ document, claims: STANDARD_CLAIMS }])));
      const texts = Object.values(identity).join('');
      expect(Buffer.byteLength(texts)).toBeLessThan(2500);
      expect(texts + groups).not.toMatch(/[\p{Cc}\p{Cs}]/u);
    }),
  );
});

test('a subject is kept exactly, or refused', () => {
  for (const subject of ['Mira', ' mira ', 'sa:x:y', 'e\u0301', 'x'.repeat(1024)])
    expect(vouch(policy, said({ subject })).subject).toBe(subject);
  for (const subject of [undefined, '', ' ', 'a\0', '\ud800', 'x'.repeat(1025)]) {
    expect(() => vouch(policy, said({ subject }))).toThrow(expect.objectContaining({ code: 'missing_subject' }));
  }
});

test.each([
  [{}, 'a@example.org', true, true],
  [{}, 'a@example.org', false, false],
  [{}, '\u212Aim@example.org', true, false],
  [{ trustEmail: true }, 'a@example.org', false, true],
  [{ trustEmail: true }, 'no address', false, false],
  [{ tenant: 'acme' }, 'a@example.org', true, false],
  [{ tenant: 'acme', emailDomains: ['example.org'] }, 'a@Example.ORG', true, true],
  [{ tenant: 'acme', emailDomains: ['example.org'], trustEmail: true }, 'a@evil-example.org', true, false],
  [{ emailDomains: ['example.org'] }, 'a@example.org@evil.example', true, false],
])('under %j, %s with the flag %s is verified: %s', (rules, email, emailVerified, expected) => {
  expect(vouch({ ...policy, ...rules }, said({ email, emailVerified })).emailVerified).toBe(expected);
});

test('an authentication time is never in the future, and never made up', () => {
  expect(vouch(policy, said({ authTime: Date.now() })).authTime).toBeLessThanOrEqual(Date.now() / 1000);
  expect(vouch(policy, said({}))).not.toHaveProperty('authTime');
});
