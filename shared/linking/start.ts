import { issuer } from '../config/settings.ts';
import type { AllowedUrl } from '../oauth/redirect-uris.ts';
import type { FreshUser } from '../sessions/caller.ts';
import { requireProvider } from '../signin/flow.ts';
import { type StartedFlow, startFlow } from '../signin/start.ts';
import { requireLinkable } from './link.ts';

export const CONFIRMATION_PAGE = '/link/confirm';

export interface LinkStart {
  providerId: string;
  /** A client's allowed URL, or a path of ours. Default: the hosted confirmation page. */
  returnTo?: AllowedUrl | { path: string };
  loginHint?: string;
}

export function startLink(user: FreshUser, { providerId, returnTo, loginHint }: LinkStart): Promise<StartedFlow> {
  const { account, authentication } = user;
  const provider = requireProvider(providerId);
  requireLinkable(account, provider.id);
  const purpose = {
    purpose: 'link',
    accountId: account.id,
    epoch: account.sessionEpoch,
    authorisedBy: authentication.linkId,
    returnTo: typeof returnTo === 'string' ? returnTo : `${issuer()}${returnTo?.path ?? CONFIRMATION_PAGE}`,
    hosted: typeof returnTo !== 'string',
  } as const;
  // A visible chooser keeps a provider from silently handing over whichever account it has signed in.
  return startFlow(provider, purpose, { prompt: 'choose', loginHint });
}
