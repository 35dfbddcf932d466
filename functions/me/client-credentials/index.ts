import { credentialOperations } from '../../../shared/api/credentials.ts';
import { fresh, user } from '../../../shared/http/callers.ts';
import { endpoint } from '../../../shared/http/endpoint.ts';
import { createOwnCredential } from '../../../shared/sessions/credential.ts';

export const handler = endpoint({
  path: '/me/client_credentials',
  ...credentialOperations({
    whose: 'your client',
    caller: user,
    freshCaller: fresh,
    account: async (caller) => caller.account,
    create: (caller, _, terms) => createOwnCredential(caller, terms),
  }),
});
