// The OpenAPI document without its prose. It is the same in each dialect, and gives a union where they differ.
import { startSelfsame } from '../../support/server.ts';
import { anyOf, type Fields, literal, type Shape } from '../shape.ts';

function shapeOfSchema(schema): Shape {
  const { type, properties, required = [], additionalProperties, minLength, maxLength } = schema;
  if (schema.$ref || schema.allOf) throw new Error(`This schema cannot be recorded yet: ${JSON.stringify(schema)}`);
  if ('const' in schema) return literal(schema.const);
  if (schema.enum) return anyOf(schema.enum.map(literal));
  if (schema.anyOf ?? schema.oneOf) return anyOf((schema.anyOf ?? schema.oneOf).map(shapeOfSchema));
  if (Array.isArray(type)) return anyOf(type.map((one) => shapeOfSchema({ ...schema, type: one })));
  if (type === 'array') return ['list', shapeOfSchema(schema.items ?? {})];
  if (type === 'string' && (minLength || maxLength)) return `string ${minLength ?? 0}..${maxLength ?? ''}`;
  if (type !== 'object') return type ?? 'unknown';
  if (!properties) return ['map', shapeOfSchema(additionalProperties || {})];
  return Object.fromEntries(
    Object.entries(properties).map(([name, each]) => [
      required.includes(name) ? name : `${name}?`,
      shapeOfSchema(each),
    ]),
  );
}

function requestOf({ parameters, requestBody, security }): Fields {
  const inPath = parameters.filter((parameter) => parameter.in === 'path');
  const named = parameters.filter((parameter) => parameter.in !== 'path');
  const schemes = security.flatMap(Object.keys).map(literal);
  const [body] = Object.values(requestBody?.content ?? {});
  return {
    // By position: what a path calls its parameters is nothing to a client.
    ...Object.fromEntries(inPath.map(({ schema }, index) => [`path ${index}`, shapeOfSchema(schema)])),
    ...Object.fromEntries(
      named.map((each) => [`${each.in} ${each.name}${each.required ? '' : '?'}`, shapeOfSchema(each.schema)]),
    ),
    ...(schemes.length > 0 ? { credential: anyOf(schemes) } : { 'credential?': 'unknown' }),
    body: body ? shapeOfSchema(body.schema) : {},
    ...(body && { 'content-type?': anyOf(Object.keys(requestBody.content).map(literal)) }),
  };
}

function replyOf({ content, headers }): Fields {
  const described = Object.entries({ ...content, ...headers });
  return Object.fromEntries(described.map(([name, { schema }]) => [name, shapeOfSchema(schema)]));
}

function repliesOf(responses): Fields {
  const own = Object.entries(responses).filter(([, response]) => !response.$ref);
  return Object.fromEntries(own.map(([status, response]) => [status, replyOf(response)]));
}

export async function routes(): Promise<Fields> {
  const server = await startSelfsame({ SELFSAME_JWT_SIGNING_METHOD: 'ES256' }, { inMemory: true });
  const { paths, components } = await server
    .fetch('/openapi.json')
    .then((reply) => reply.json())
    .finally(server.stop);
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [
      `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, '{}')}`,
      ['call', requestOf(operation), repliesOf(operation.responses)],
    ]),
  );
  const schemes = Object.entries(components.securitySchemes).map(([id, { name, scheme }]) => [
    `credential ${id}`,
    literal(name ?? scheme),
  ]);
  return { ...Object.fromEntries([...operations, ...schemes]), ...repliesOf(components.responses) };
}
