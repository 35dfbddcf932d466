// `API_DIALECT=tmi-1.8`: what TMI 1.8's clients send and read, where that differs from its documents.
import { settings } from '../../config/settings.ts';

export function speaksTmi(): boolean {
  return settings().apiDialect === 'tmi-1.8';
}

/** TMI's web client sends its base64 `state` unescaped, so each `+` arrives as a space. */
export function stateInDialect(state: string | undefined): string | undefined {
  return speaksTmi() ? state?.replaceAll(' ', '+') : state;
}
