import { requireLink } from '../accounts/account.ts';
import { Refusal } from '../base/refusal.ts';
import { now } from '../base/time.ts';
import type { AuthorizeParameters } from '../oauth/authorization-parameters.ts';
import type { AuthorizationRequest } from '../oauth/authorization-request.ts';
import { deliverFromSession, errorToClient, type Outcome } from '../oauth/authorization-response.ts';
import type { Browser } from '../sessions/browser.ts';
import type { User } from '../sessions/caller.ts';
import { userOfCookie } from '../sessions/cookie.ts';
import { inviteRef } from '../tenants/invite.ts';
import { verifyJwt } from '../tokens/jwt.ts';
import { startSignIn } from './start.ts';

const CLOCK_SKEW_SECONDS = 60;

function satisfies({ account, authentication }: User, { idp, max_age: maxAge }: AuthorizeParameters): boolean {
  const recentEnough = maxAge === undefined || now() - authentication.at < maxAge;
  return recentEnough && (idp === undefined || requireLink(account, authentication.linkId).provider === idp);
}

/** A client that names the person it expects is not handed another's session (OIDC Core §3.1.2.1). */
async function isHinted({ account }: User, hint: string | undefined): Promise<boolean> {
  return hint === undefined || (await verifyJwt('id', hint, { expired: 'accept' }))?.sub === account.id;
}

/** Single sign-on where the session will do; else a flow with the provider named; else the person has to choose one. */
export async function authorize(
  request: AuthorizationRequest,
  parameters: AuthorizeParameters,
  browser: Browser,
  mark: string,
): Promise<Outcome | 'choose'> {
  const { idp, invite, max_age: maxAge, login_hint: loginHint } = parameters;
  const prompts = parameters.prompt?.split(' ') ?? [];
  const [silent, login, choose] = ['none', 'login', 'select_account'].map((name) => prompts.includes(name));

  // Naming a provider asks for a flow with it, unless the request also says what kind of session would do.
  const wantsProvider = login || choose || invite || (idp !== undefined && !silent && maxAge === undefined);
  // Tokens in a fragment have no PKCE behind them, so they are never handed out without the person's doing anything.
  const sessionMayDo = !wantsProvider && request.delivery.kind !== 'tokens';
  const user = sessionMayDo ? await userOfCookie(browser.signInCookie) : undefined;
  if (user && satisfies(user, parameters) && (await isHinted(user, parameters.id_token_hint)))
    return deliverFromSession(user, request);
  if (silent) return errorToClient(request, new Refusal('login_required', 'The person has to sign in.'));
  if (idp === undefined) return 'choose';

  const prompt = login || maxAge !== undefined ? 'reauthenticate' : choose || invite ? 'choose' : undefined;
  const authenticatedSince =
    prompt === 'reauthenticate' ? now() - (login ? 0 : (maxAge ?? 0)) - CLOCK_SKEW_SECONDS : undefined;
  try {
    const { url } = await startSignIn(
      idp,
      { ...request, authenticatedSince },
      {
        mark,
        prompt,
        loginHint,
        invite: invite ? inviteRef(invite) : undefined,
      },
    );
    return { redirect: { url } };
  } catch (error) {
    if (request.clientId === undefined || !(error instanceof Refusal) || error.status === 503) throw error;
    return errorToClient(request, error);
  }
}
