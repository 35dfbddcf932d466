import { type SerializeOptions, stringifySetCookie } from 'cookie';
import { hash, hexHash, randomSecret } from '../base/random.ts';
import { DAY, now } from '../base/time.ts';
import { ACCESS_COOKIE, REFRESH_COOKIE } from '../base/wire-names.ts';
import { issuer, settings } from '../config/settings.ts';
import type { IssuedTokens } from '../oauth/grants.ts';
import type { Browser } from '../sessions/browser.ts';
import type { SignInCookie } from '../sessions/cookie.ts';
import { mayUseCookies } from './origins.ts';
import type { HttpRequest } from './request.ts';

const MARK_SECONDS = 3600;
const MAX_COOKIE_BYTES = 4096;

function isHttps(): boolean {
  return issuer().startsWith('https:');
}

function tokenCookie(name: string, value: string, maxAge: number): string {
  const { domain, secure = isHttps() } = settings().cookies;
  const reach: SerializeOptions =
    name === ACCESS_COOKIE ? { path: '/', sameSite: 'lax' } : { path: '/oauth2', sameSite: 'strict' };
  return stringifySetCookie(name, value, { ...reach, httpOnly: true, secure, domain, maxAge });
}

export function tokenCookies({ response, cookieSeconds }: IssuedTokens): string[] {
  if (!cookieSeconds || !settings().cookies.enabled) return [];
  return [
    tokenCookie(ACCESS_COOKIE, response.access_token, cookieSeconds.access),
    tokenCookie(REFRESH_COOKIE, response.refresh_token ?? '', cookieSeconds.refresh),
  ].filter((cookie) => cookie.length <= MAX_COOKIE_BYTES);
}

export function clearTokenCookies(): string[] {
  return settings().cookies.enabled ? [tokenCookie(ACCESS_COOKIE, '', 0), tokenCookie(REFRESH_COOKIE, '', 0)] : [];
}

/** The token cookies that came with a request, whoever caused it. */
export function presentedTokens({ cookies }: HttpRequest): { access?: string; refresh?: string } {
  return settings().cookies.enabled
    ? { access: cookies[ACCESS_COOKIE] || undefined, refresh: cookies[REFRESH_COOKIE] || undefined }
    : {};
}

/** A page on a foreign origin must not be able to sign a browser in as someone else, or out. */
export function ifCookiesAllowed(request: HttpRequest, cookies: string[]): string[] {
  return mayUseCookies(request.method, request.headers) ? cookies : [];
}

/** Selfsame's own cookies are host-only whatever `COOKIE_DOMAIN` says; the prefix stops a sibling host planting one. */
function ownName(name: string): string {
  return `${isHttps() ? '__Host-' : ''}selfsame_${name}`;
}

export function ownCookie(name: string, value: string, maxAge: number): string {
  return stringifySetCookie(ownName(name), value, {
    path: '/',
    httpOnly: true,
    secure: isHttps(),
    sameSite: 'lax',
    maxAge,
  });
}

export function readOwnCookie(request: HttpRequest, name: string): string | undefined {
  return request.cookies[ownName(name)] || undefined;
}

export function signInCookie({ value, expiresAt }: SignInCookie): string {
  return ownCookie('session', value, expiresAt - now());
}

export function lastProviderCookie(providerId: string): string {
  return ownCookie('last_idp', providerId, 365 * DAY);
}

/** Clears what the browser holds of a session that has ended, and leaves alone what belongs to another. */
export function clearSessionCookies(request: HttpRequest, sessionId: string): string[] {
  const isThat = (value: string | undefined): boolean => value?.split('.').includes(sessionId) ?? false;
  const { refresh } = presentedTokens(request);
  return [
    ...(refresh === undefined || isThat(refresh) ? clearTokenCookies() : []),
    ...(isThat(readOwnCookie(request, 'session')) ? [ownCookie('session', '', 0)] : []),
  ];
}

export function browserOf(request: HttpRequest): Browser {
  const marks = Object.entries(request.cookies).flatMap(([name, value = '']) =>
    name.startsWith(ownName('browser_')) && /^[\w-]{43}$/.test(value) ? [value] : [],
  );
  const userAgent = request.headers['user-agent']?.replace(/[^ -~]/g, '').slice(0, 160);
  return { marks, signInCookie: readOwnCookie(request, 'session'), device: { userAgent, ip: request.sourceIp } };
}

/** Marks the browser for a sign-in. A new mark has a name of its own, so two tabs that start at once keep both. */
export function markBrowser(request: HttpRequest): { mark: string; cookie: string } {
  const mark = browserOf(request).marks[0] ?? randomSecret();
  return { mark, cookie: ownCookie(`browser_${hexHash(mark).slice(0, 8)}`, mark, MARK_SECONDS) };
}

/** A form's defence against CSRF: only someone who holds `secret`, a cookie's value, can know it. */
export function formToken(secret: string): string {
  return hash(`form:${secret}`);
}
