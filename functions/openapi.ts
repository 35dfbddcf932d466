import * as z from 'zod/mini';
import { anyone, endpoint, operation } from '../shared/http/endpoint.ts';
import { cacheable, document } from '../shared/http/reply.ts';

/** The bundler fills this in, from every endpoint's declaration. */
declare const OPENAPI_DOCUMENT: string;

export const handler = endpoint({
  path: '/openapi.json',
  permissions: [],
  GET: operation({
    summary: 'Describe every route',
    caller: anyone,
    returns: { 200: z.looseObject({ openapi: z.string() }) },
    handle: async () => cacheable(300, document('application/json', OPENAPI_DOCUMENT)),
  }),
});
