// A Selfsame whose providers are all scripted. It stops when the test file that imports it ends.
import { generateKeyPairSync } from 'node:crypto';
import { createServer } from 'node:http';
import { afterAll } from 'vitest';
import { startSelfsame } from '../support/server.ts';
import { close, listen, providerEnv } from '../support/upstream.ts';
import { SCRIPTED_CLIENT, startScriptedProviders } from '../support/upstream-scripted.ts';
import { authorizePath, outcomeOf } from './client.ts';

export const upstream = await startScriptedProviders();
const { byIssuer, byUrls } = upstream;
export const appleKey = generateKeyPairSync('ec', { namedCurve: 'P-256' });
// It keeps its port, so that no other server can take it, and hangs up on everyone.
const gone = createServer().on('connection', (socket) => socket.destroy());
const goneOrigin = await listen(gone);

const PROVIDERS = {
  github: byUrls('github', 'USERINFO_URL'),
  discord: byUrls('discord', 'USERINFO_URL'),
  google: byUrls('google', 'JWKS_URL'),
  workspace: { ...byUrls('workspace', 'JWKS_URL'), PRESET: 'google', HOSTED_DOMAINS: 'corp.example' },
  microsoft: { ...byUrls('microsoft', 'JWKS_URL'), ALLOWED_TENANTS: 'd1,d2' },
  apple: {
    ...byUrls('apple', 'JWKS_URL'),
    CLIENT_SECRET: '',
    TEAM_ID: 'TEAM',
    KEY_ID: 'KEY',
    PRIVATE_KEY: appleKey.privateKey.export({ type: 'pkcs8', format: 'pem' }),
  },
  gitlab: byIssuer('gitlab'),
  huggingface: byIssuer('huggingface'),
  linkedin: { ...byUrls('linkedin', 'JWKS_URL', 'USERINFO_URL'), PRESET: 'linkedin' },
  slack: { ...byUrls('slack', 'JWKS_URL'), PRESET: 'slack' },
  twitch: { ...byUrls('twitch', 'JWKS_URL'), PRESET: 'twitch' },
  facebook: { ...byUrls('facebook', 'USERINFO_URL'), PRESET: 'facebook' },
  amazon: { ...byUrls('amazon', 'USERINFO_URL'), PRESET: 'amazon' },
  bitbucket: { ...byUrls('bitbucket', 'USERINFO_URL'), PRESET: 'bitbucket' },
  zitadel: { ...byIssuer('zitadel'), USERINFO_CLAIMS_GROUPS_CLAIM: 'urn:zitadel:iam:org:project:roles' },
  staff: { ...byIssuer('staff'), USERINFO_CLAIMS_SUBJECT_CLAIM: 'staff_id' },
  odd: byIssuer('odd'),
  corp: byIssuer('corp'),
  other: byIssuer('other'),
  liar: byIssuer('liar'),
  silent: byIssuer('silent'),
  down: { ...SCRIPTED_CLIENT, ISSUER: goneOrigin },
  forge: {
    ...byUrls('forge', 'USERINFO_URL'),
    SCOPES: 'account, email',
    AUTH_HEADER_FORMAT: 'token %s',
    ADDITIONAL_PARAMS_AUDIENCE: 'api',
    USERINFO_CLAIMS_SUBJECT_CLAIM: 'data.id',
    USERINFO_CLAIMS_GROUPS_CLAIM: 'data.teams.[*].name',
    USERINFO_SECONDARY_URL: `${upstream.origin}/forge/user/emails`,
    USERINFO_SECONDARY_CLAIMS_EMAIL_CLAIM: '[0].address',
    USERINFO_SECONDARY_CLAIMS_EMAIL_VERIFIED_CLAIM: 'true',
  },
};
export const server = await startSelfsame(
  Object.assign({}, ...Object.entries(PROVIDERS).map(([id, fields]) => providerEnv('OAUTH', id, fields))),
);

afterAll(() => server.stop().finally(() => Promise.all([upstream.stop(), close(gone)])));

export async function signIn(idp, script, browser = server.browser()) {
  const departure = await browser.request(authorizePath(idp));
  if (departure.location?.origin !== upstream.origin) return outcomeOf(browser, departure);
  return outcomeOf(browser, await browser.request(await upstream.answer(departure.location, script)));
}

/** The lines that the functions log while `act` runs, and its result. */
export async function logged(act) {
  const from = server.logs.length;
  const result = await act();
  return [
    server.logs
      .slice(from)
      .map(({ text }) => text)
      .join('\n'),
    result,
  ];
}

export const requestsTo = (path) => upstream.requests.filter((request) => request.path === path);
