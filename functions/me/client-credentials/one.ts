import * as z from 'zod/mini';
import { actorOf } from '../../../shared/accounts/roles.ts';
import { SAVES_ACCOUNT } from '../../../shared/api/permissions.ts';
import { user } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { id } from '../../../shared/http/fields.ts';
import { noContent } from '../../../shared/http/reply.ts';
import { asUser } from '../../../shared/sessions/caller.ts';
import { deleteCredential } from '../../../shared/sessions/credential.ts';

export const handler = endpoint({
  path: '/me/client_credentials/{id}',
  permissions: [...SAVES_ACCOUNT, 'credential:write'],
  DELETE: operation({
    summary: 'Delete a client credential, and end its tokens',
    caller: user,
    params: z.object({ id: id() }),
    returns: { 204: 'nothing' },
    async handle({ caller, params }) {
      await asUser(caller, ({ account }) => deleteCredential(account, params.id, actorOf(account)));
      return noContent();
    },
  }),
});
