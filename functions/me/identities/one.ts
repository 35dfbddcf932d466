import * as z from 'zod/mini';
import { UNLINKS } from '../../../shared/api/permissions.ts';
import { fresh } from '../../../shared/http/callers.ts';
import { endpoint, operation } from '../../../shared/http/endpoint.ts';
import { id } from '../../../shared/http/fields.ts';
import { noContent } from '../../../shared/http/reply.ts';
import { unlink } from '../../../shared/linking/unlink.ts';

export const handler = endpoint({
  path: '/me/identities/{id}',
  permissions: UNLINKS,
  DELETE: operation({
    summary: 'Unlink an identity, and end the sessions that came through it',
    caller: fresh,
    params: z.object({ id: id() }),
    returns: { 204: 'nothing' },
    async handle({ caller, params }) {
      await unlink(caller, params.id);
      return noContent();
    },
  }),
});
