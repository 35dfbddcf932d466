import * as z from 'zod/mini';
import { SAVES_ACCOUNT } from '../../../shared/api/permissions.ts';
import { fresh } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { id } from '../../../shared/http/fields.ts';
import { noContent } from '../../../shared/http/reply.ts';
import { makePrimary } from '../../../shared/linking/primary.ts';

export const handler = endpoint({
  path: '/me/identities/{id}/primary',
  permissions: SAVES_ACCOUNT,
  POST: operation({
    summary: 'Make a linked identity the primary, after a fresh sign-in through the current one',
    caller: fresh,
    params: z.object({ id: id() }),
    returns: { 204: 'nothing' },
    async handle({ caller, params }) {
      await makePrimary(caller, params.id);
      return noContent();
    },
  }),
});
