import { asText, STANDARD_CLAIMS, type Statement } from './claim-mapping.ts';
import type { Visit } from './exchange.ts';
import { errorCodeOf, ProviderFailure } from './failure.ts';
import { isObject, parseJson } from './json.ts';
import { callUpstream } from './upstream.ts';

async function fetchDocument(
  { provider, deadline }: Visit,
  url: string,
  accessToken: unknown,
  isOptional: boolean,
): Promise<unknown> {
  if (typeof accessToken !== 'string' || !/^[ -~]+$/.test(accessToken)) {
    throw new ProviderFailure('provider_response_invalid', provider, 'sent no usable access token');
  }
  const headers = {
    authorization: provider.authHeaderFormat.replace('%s', () => accessToken),
    accept: provider.acceptHeader,
  };
  const { status, text } = await callUpstream({ provider, what: 'userinfo endpoint', url, deadline, headers });
  // A person may withhold the scope behind a further document, such as GitHub's list of addresses.
  if (isOptional && (status === 403 || status === 404)) return undefined;
  const document = parseJson(text);
  const error = isObject(document) ? document.error : undefined;
  if (status !== 200 || error) {
    throw new ProviderFailure(
      'userinfo_fetch_failed',
      provider,
      `refused to say who signed in (${errorCodeOf(error) ?? `status ${status}`})`,
    );
  }
  if (typeof document === 'object' && document !== null) return document;
  throw new ProviderFailure(
    'provider_response_invalid',
    provider,
    'sent something other than JSON from its userinfo endpoint',
  );
}

/** The provider's userinfo response, if it has one. `signedSubject` is the `sub` of the ID token. */
export async function fetchUserinfo(
  visit: Visit,
  accessToken: unknown,
  signedSubject: string | undefined,
): Promise<Statement[]> {
  const { provider, endpoints } = visit;
  if (!endpoints.userinfoUrl) return [];
  const document = await fetchDocument(visit, endpoints.userinfoUrl, accessToken, false);
  const subject = isObject(document) ? asText(document.sub) : undefined;
  // OpenID Connect Core 5.3.2. An API of the provider's own, which the operator has chosen, may have no `sub`.
  const mustMatch = signedSubject !== undefined && (subject !== undefined || !provider.userinfoUrl);
  if (mustMatch && subject !== signedSubject) {
    throw new ProviderFailure(
      'provider_response_invalid',
      provider,
      'described another subject in userinfo than in its ID token',
    );
  }
  return [{ document, claims: { ...STANDARD_CLAIMS, ...provider.claims } }];
}

export function fetchFurtherUserinfo(visit: Visit, accessToken: unknown): Promise<Statement[]> {
  return Promise.all(
    visit.provider.furtherUserinfo.map(async ({ url, claims }) => ({
      document: await fetchDocument(visit, url, accessToken, true),
      claims,
    })),
  );
}
