import { requireResourceRight } from '../../../shared/access/client-rights.ts';
import { credentialOperations } from '../../../shared/api/credentials.ts';
import { tmiEndpoint } from '../../../shared/compat/tmi/nulls.ts';
import { fresh, user } from '../../../shared/http/callers.ts';
import { createOwnCredential } from '../../../shared/sessions/credential.ts';

export const handler = tmiEndpoint({
  path: '/me/client_credentials',
  ...credentialOperations({
    whose: 'your client',
    caller: user,
    freshCaller: fresh,
    account: async (caller) => caller.account,
    async create(caller, _, terms) {
      // A credential has all of its account's rights on resources.
      requireResourceRight(caller, 'manage');
      return createOwnCredential(caller, terms);
    },
  }),
});
