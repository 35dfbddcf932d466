// The address rule is tried on values alone. The only connections go to a server of this file's own.
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { afterAll, describe, expect, test } from 'vitest';
import { useSettings } from '../../shared/config/settings.ts';
import { isAllowedAddress, safeUrl } from '../../shared/outbound/addresses.ts';
import { fetchSafely, judgingLookup } from '../../shared/outbound/fetch.ts';
import { close, listen } from '../support/upstream.ts';

const PUBLIC = ['93.184.215.14', '172.32.0.1', '2606:2800:21f:cb07::1'];
const LOOPBACK = ['127.0.0.1', '127.9.9.9', '::1'];
const OTHERS =
  `0.0.0.0 10.0.0.1 100.64.0.1 169.254.169.254 172.16.0.1 192.168.1.1 192.0.0.1 198.18.0.1 224.0.0.1 240.0.0.1
255.255.255.255 :: fe80::1 fd00:ec2::254 fec0::1 ff02::1 ::ffff:10.0.0.1 ::ffff:127.0.0.1 ::a00:1 64:ff9b::a00:1 2002:a00:1::
2001::1 2001:db8::1 4000::1`.split(/\s+/);
const ALL = [...PUBLIC, ...LOOPBACK, ...OTHERS];

describe.each([
  ['production', PUBLIC],
  ['dev', [...PUBLIC, ...LOOPBACK]],
])('in %s', (mode, allowed) => {
  test('only these addresses pass, as such and in a URL', () => {
    expect([...ALL, 'name', '1'].filter((address) => isAllowedAddress(address, mode))).toEqual(allowed);
    const urlOf = (address) => `https://${address.includes(':') ? `[${address}]` : address}/`;
    expect(ALL.filter((address) => safeUrl(urlOf(address), mode))).toEqual(allowed);
  });

  test('a name passes only if every one of its addresses does', async () => {
    const lookUp = (addresses, options) =>
      promisify(judgingLookup(async () => addresses.map((address) => ({ address })), mode))('name.example', options);
    const passes = (address) => lookUp([PUBLIC[0], address], { all: true }).then(Boolean, () => false);
    expect(await Promise.all(ALL.map(passes))).toEqual(ALL.map((address) => allowed.includes(address)));
    expect(await lookUp(PUBLIC, {})).toBe(PUBLIC[0]);
    await expect(lookUp([], {})).rejects.toThrow('not a public address');
  });

  test('a URL needs HTTPS and no credentials, and no spelling hides an address', () => {
    const refused = [
      'http://a.example/',
      'ftp://a.example/',
      'https://u:p@a.example/',
      'https://0xa000001/',
      'https://10.1/',
      'x',
    ];
    expect(refused.filter((url) => safeUrl(url, mode))).toEqual([]);
    const local = ['http://localhost:1/', 'https://2130706433/'];
    expect([...local, 'https://a.example/'].map((url) => !!safeUrl(url, mode))).toEqual([
      mode === 'dev',
      mode === 'dev',
      true,
    ]);
  });
});

const replies = {
  '/ok': (response) => response.end('ok'),
  '/again': (response) => response.writeHead(302, { location: '/ok' }).end(),
  '/credentials': (response) => response.writeHead(302, { location: `${origin.replace('//', '//u:p@')}/ok` }).end(),
  '/large': (response) => response.write('x'.repeat(2048)),
  '/stalled': (response) => response.write('x'),
  '/upgrade': (response) => response.writeHead(101, { connection: 'upgrade', upgrade: 'other' }).end(),
};
const site = createServer((request, response) => replies[request.url](response));
const origin = await listen(site);
afterAll(() => close(site));
useSettings({ mode: 'dev' });

const get = (path, options, from = origin) =>
  fetchSafely(safeUrl(from + path, 'dev'), { deadline: new AbortController().signal, maxBytes: 1024, ...options });

test('a redirect is followed only when asked, and is judged like the first URL', async () => {
  expect((await get('/again')).status).toBe(302);
  expect((await get('/again', { redirects: 1 }, origin.replace('127.0.0.1', 'localhost'))).body.toString()).toBe('ok');
  await expect(get('/credentials', { redirects: 1 })).rejects.toThrow('redirects to something');
});

test('a reply that never ends is cut off by the size limit or the deadline, and an upgrade is no reply', async () => {
  await expect(get('/large')).rejects.toThrow('sent more than 1 KiB');
  await expect(get('/stalled', { deadline: AbortSignal.timeout(50) })).rejects.toThrow('did not answer in time');
  await expect(get('/upgrade')).rejects.toThrow('could not be reached');
});
