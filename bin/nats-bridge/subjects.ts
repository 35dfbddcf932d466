// LFX's auth-service subjects, each put into calls of Selfsame's routes. The routes decide; this only translates.
import { decodeJwt } from 'jose';
import * as z from 'zod/mini';
import { IDENTITIES_SCOPE } from '../../shared/sessions/scopes.ts';
import { type Api, Refused } from './api.ts';

export type LfxReply = { success: true; message?: string; data?: unknown } | { success: false; error: string };

export interface Subject {
  answer(api: Api, payload: string): Promise<LfxReply>;
  /** LFX's words for a refusal. */
  refused(refusal: Refused): string;
  /** LFX's words for a fault. */
  unavailable: string;
}

/** The request is not one that could be passed on. The message is LFX's wording. */
export class Malformed extends Error {}

function read<T>(shape: z.ZodMiniType<T>, payload: string, words: string): T {
  try {
    return z.parse(shape, JSON.parse(payload));
  } catch {
    throw new Malformed(words);
  }
}

function required(value: string | undefined, words: string): string {
  if (!value?.trim()) throw new Malformed(words);
  return value.trim();
}

const text = z.optional(z.string());

/** The flat form of LFX's first documents, and the nested one of its later service. */
const userFields = { user_token: text, user: z.optional(z.object({ auth_token: text })) };
const userShape = z.object(userFields);

function tokenIn({ user_token: flat, user }: z.infer<typeof userShape>): string | undefined {
  return (flat ?? user?.auth_token)?.trim().replace(/^bearer +/i, '');
}

function bearerIn(request: z.infer<typeof userShape>): string {
  const token = required(tokenIn(request), 'auth_token is required');
  if (/^[\w.-]{1,8192}$/.test(token)) return token;
  throw new Refused({ error: 'invalid_token', error_description: 'auth_token is not an access token.' });
}

/** An entry of `GET /me/identities`, in either dialect. */
interface Listed {
  id: string;
  provider: string;
  email?: string | null;
  email_verified?: boolean;
  display_name?: string | null;
  name?: string;
}

function identities(api: Api, token: string): Promise<{ primary: Listed; linked: Listed[] }> {
  return api.call('GET', '/me/identities', { token });
}

function emailRefusal({ code }: Refused): string {
  const words: Record<string, string> = {
    invalid_request: 'invalid email',
    invalid_verification_code: 'invalid verification code',
    rate_limit_exceeded: 'too many verification requests',
  };
  return words[code] ?? 'email service unavailable';
}

const sendVerification: Subject = {
  async answer(api, payload) {
    const json = { email: required(payload, 'alternate email is required') };
    await api.asBridge((token) => api.call('POST', '/email/verification', { token, json }));
    return { success: true, message: 'alternate email verification sent' };
  },
  refused: emailRefusal,
  unavailable: 'email service unavailable',
};

const verify: Subject = {
  async answer(api, payload) {
    const { email, otp } = read(z.object({ email: text, otp: text }), payload, 'failed to unmarshal email data');
    const missing = 'email and OTP are required';
    const json = { email: required(email, missing), otp: required(otp, missing) };
    const verified = await api.call<{ id_token: string }>('POST', '/email/verification/confirm', { json });
    // LFX's documents call it `token`, and its service `id_token`.
    return { success: true, data: { ...verified, token: verified.id_token, token_type: 'Bearer' } };
  },
  refused: emailRefusal,
  unavailable: 'email service unavailable',
};

const linkShape = z.object({
  ...userFields,
  link_with: z.optional(z.union([z.string(), z.object({ identity_token: text })])),
});

const link: Subject = {
  answer(api, payload) {
    const request = read(linkShape, payload, 'failed to unmarshal link identity request');
    const { link_with: proof } = request;
    const token = typeof proof === 'string' ? proof : proof?.identity_token;
    const json = { user_token: tokenIn(request), link_with: required(token, 'link_with identity token is required') };
    return api.call('POST', '/me/identities/link/email', { json });
  },
  refused: ({ code, words }) => (words === code ? 'failed to link identity to user' : words),
  unavailable: 'auth_service_unavailable',
};

const unlinkShape = z.object({ ...userFields, unlink: z.optional(z.object({ provider: text, identity_id: text })) });

const unlink: Subject = {
  async answer(api, payload) {
    const request = read(unlinkShape, payload, 'failed to unmarshal unlink identity request');
    const provider = required(request.unlink?.provider, 'provider is required');
    const id = required(request.unlink?.identity_id, 'identity_id is required');
    const token = bearerIn(request);
    const { primary, linked } = await identities(api, token);
    // Selfsame has just accepted this token, so its claims can be read without checking them again.
    if (!String(decodeJwt(token).scope).split(' ').includes(IDENTITIES_SCOPE)) {
      throw new Refused({
        error: 'insufficient_scope',
        error_description: `This needs the scope ${IDENTITIES_SCOPE}.`,
      });
    }
    const isNamed = (one: Listed): boolean => one.id === id || (provider === 'email' && one.email === id.toLowerCase());
    const found = [primary, ...linked].find((one) => one.provider === provider && isNamed(one));
    if (!found) throw new Refused({ error: 'not_found', error_description: 'The account has no such identity.' });
    await api.call('DELETE', `/me/identities/${found.id}`, { token });
    return { success: true, message: 'identity unlinked successfully' };
  },
  refused: ({ code }) =>
    code === 'primary_identity' ? 'system_managed_identity' : 'failed to unlink identity from user',
  unavailable: 'auth_service_unavailable',
};

/** A subject that puts the user's identities into another shape. */
function reading(shape: (primary: Listed, linked: Listed[]) => unknown): Subject {
  return {
    async answer(api, payload) {
      const token = bearerIn(read(userShape, payload, 'failed_to_unmarshal_request'));
      const { primary, linked } = await identities(api, token);
      return { success: true, data: shape(primary, linked) };
    },
    refused: () => 'jwt verify failed',
    unavailable: 'auth_service_unavailable',
  };
}

const list = reading((primary, linked) =>
  [primary, ...linked].map(({ id, provider, email, email_verified: verified, display_name: shown, name }) => ({
    provider,
    user_id: id,
    isSocial: provider !== 'email',
    profileData: { email: email ?? undefined, email_verified: verified, name: shown ?? name },
  })),
);

const readEmails = reading((primary, linked) => ({
  primary_email: primary.email ?? '',
  alternate_emails: linked.filter((one) => one.provider === 'email').map(({ email }) => ({ email, verified: true })),
}));

export const SUBJECTS: Record<string, Subject> = {
  'lfx.auth-service.email_linking.send_verification': sendVerification,
  'lfx.auth-service.email_linking.verify': verify,
  'lfx.auth-service.user_identity.link': link,
  'lfx.auth-service.user_identity.unlink': unlink,
  'lfx.auth-service.user_identity.list': list,
  'lfx.auth-service.user_emails.read': readEmails,
};
