// Each name here follows OAUTH_APIS_<ID>_.
import type { Fields } from './field.ts';
import * as v from './values.ts';

export const API = {
  URL: { value: v.webUrl, about: 'What clients send as `resource`, and the `aud` of its tokens. Required.' },
  NAME: { value: v.line, otherwise: '`<ID>` in lower case', about: 'What people see.' },
  SCOPES: { value: v.listOf(v.word), default: '', about: 'The scopes that a third-party client may ask for at it.' },
  THIRD_PARTY: { value: v.flag, default: 'false', about: 'Any third-party client may ask people for access to it.' },
} satisfies Fields;
