// A SAML message as it arrives. Nothing read here is trusted: it only picks the provider and refuses early.
import { inflateRawSync } from 'node:zlib';
import type { Element } from '@xmldom/xmldom';
import { Refusal } from '../../base/refusal.ts';
import { log } from '../../base/telemetry.ts';
import { attributeOf, decodeXml, isNamed, parseXml, select } from '../../config/saml-xml.ts';
import { MESSAGE_LIMITS, OverLimit } from '../../config/saml-xml-limits.ts';
import { errorCodeOf } from '../failure.ts';

export const MAX_SAML_BYTES = 1024 * 1024;

export interface Message {
  root: Element;
  issuer: string | undefined;
}

export function samlError(description: string): Refusal {
  return new Refusal('saml_error', description);
}

/** An element's text, exactly, except for the indentation of a pretty-printer that put it on a line of its own. */
export function textOf(element: Element | undefined): string | undefined {
  // A digest takes a lone surrogate for U+FFFD, so anyone could put one in place of the other.
  const text = element?.textContent?.toWellFormed() ?? '';
  return (/^[ \t]*\n/.test(text) && /\n[ \t]*$/.test(text.slice(-200)) ? text.trim() : text) || undefined;
}

function decode(encoded: string, isDeflated: boolean): Buffer {
  // OpenAM puts in line breaks.
  const base64 = encoded.replace(/\s+/g, '');
  if (!/^[A-Za-z0-9+/]+={0,2}$/.test(base64)) throw new Error('is not base64');
  const bytes = Buffer.from(base64, 'base64');
  try {
    return isDeflated ? inflateRawSync(bytes, { maxOutputLength: MAX_SAML_BYTES }) : bytes;
  } catch {
    throw new Error('does not inflate to at most 1 MiB');
  }
}

export function readMessage(encoded: string, kind: 'Response' | 'LogoutRequest', isDeflated = false): Message {
  try {
    const root = parseXml(decodeXml(decode(encoded, isDeflated)), MESSAGE_LIMITS);
    if (!isNamed(root, `samlp:${kind}`)) throw new Error(`is not a ${kind}`);
    const [issuer] = [...select(root, 'saml:Issuer'), ...select(root, 'saml:Assertion', 'saml:Issuer')];
    return { root, issuer: textOf(issuer) };
  } catch (error) {
    const { message } = error as Error;
    const advice = /^has over \d+ (elements|attributes)$/.test(message) ? '; have the provider send fewer groups' : '';
    throw samlError(`The SAML message ${message}${advice}.`);
  }
}

export function isSameUrl(named: string | undefined, ours: string): boolean {
  return named !== undefined && URL.parse(named)?.href === new URL(ours).href;
}

/** What tells a URN or an algorithm's URL from its neighbours. */
export function lastPart(uri: string | undefined): string | undefined {
  return uri?.split(/[:#/]/).findLast(Boolean);
}

/** An `xs:dateTime` attribute in epoch seconds, or NaN if it is none. SAML's times are in UTC, whether or not they say so. */
export function timeOf(element: Element | undefined, name: string): number | undefined {
  const text = attributeOf(element, name);
  if (text === undefined) return undefined;
  return Math.floor(Date.parse(/(Z|[+-]\d\d:?\d\d)$/.test(text) ? text : `${text}Z`) / 1000);
}

/** Why a message proves nothing. Its text completes "The SAML response …", and quotes no document. */
export class Unacceptable extends Error {
  /** It stands for several causes, and its `cause` is for the log alone. */
  isConcealed = false;
}

/** Failures to decrypt and to verify read alike, or the difference would be a padding oracle. */
export function notSigned(cause?: unknown): Unacceptable {
  const error = new Unacceptable("is not signed with a certificate in the provider's metadata, or was altered", {
    cause,
  });
  return Object.assign(error, { isConcealed: true });
}

export function unsupported(how: 'signed' | 'encrypted', algorithm: string | undefined, instead: string): Unacceptable {
  const name = errorCodeOf(lastPart(algorithm)) ?? 'an unnamed algorithm';
  return new Unacceptable(`is ${how} with ${name}, which is not supported; have the provider use ${instead}`);
}

/** Runs the checks of a message, and words their refusal. */
export async function checking<T>(subject: string, checks: () => Promise<T>): Promise<T> {
  try {
    return await checks();
  } catch (error) {
    if (!(error instanceof Unacceptable)) throw error;
    const { cause } = error;
    const isOurs = cause instanceof Unacceptable || cause instanceof OverLimit;
    if (isOurs) log('warn', { message: 'SAML message refused', cause: `${subject} ${cause.message}.` });
    throw samlError(`${subject} ${error.message}.`);
  }
}

/** Several connections may be asked about one message. What they share is worked out once, even if it fails. */
export function once<T>(work: () => T): () => T {
  let again = (): T => {
    try {
      const value = work();
      again = () => value;
    } catch (error) {
      again = () => {
        throw error;
      };
    }
    return again();
  };
  return () => again();
}
