import type { Field, Fields } from './schema/field.ts';
import type { Context } from './schema/values.ts';
import type { SecretRef } from './secrets.ts';

const SECRET_ARN = /^arn:aws[\w-]*:secretsmanager:[\w-]+:\d{12}:secret:[\w/+=.@-]+-[A-Za-z0-9]{6}$/;

/** The environment while it is being read, and what has been learnt of it. */
export interface Source extends Context {
  /** Trimmed, and without empty values, which count as unset. */
  env: Map<string, string>;
  /** Every name that was looked for. The rest are unknown. */
  known: Set<string>;
  problems: string[];
  warnings: string[];
  secrets: Record<string, string>;
}

/** A secret setting's text, until `keepSecret` puts it away. */
export interface Secret {
  setting: string;
  text: string;
}

type Parsed<F> = F extends { secret: true } ? Secret : F extends Field<infer T> ? T : never;
export type Values<F extends Fields> = {
  [Name in keyof F]: F[Name] extends { default: string } ? Parsed<F[Name]> : Parsed<F[Name]> | undefined;
};

export function openSource(env: Record<string, string | undefined>): Source {
  const trimmed = Object.entries(env).map(([name, value = '']) => [name, value.trim()] as const);
  const given = new Map(trimmed.filter(([, value]) => value !== ''));
  return { env: given, known: new Set(), problems: [], warnings: [], secrets: {}, production: true };
}

export function isSecretArn(text: string): boolean {
  return SECRET_ARN.test(text);
}

export function keepSecret(source: Source, secret: Secret | undefined): SecretRef | undefined {
  if (!secret) return undefined;
  if (isSecretArn(secret.text)) return { setting: secret.setting, secretId: secret.text };
  source.secrets[secret.setting] = secret.text;
  return { setting: secret.setting };
}

function shown(text: string): string {
  const safe = text.replace(/\/\/[^/\s]*@/g, '//…@');
  return JSON.stringify(safe.length > 200 ? `${safe.slice(0, 200)}…` : safe);
}

function readField(source: Source, prefixes: string[], name: string, field: Field): unknown {
  const spellings = [name, ...(field.aliases ?? [])].flatMap((alias) => prefixes.map((prefix) => prefix + alias));
  if (field.bare) spellings.push(name);
  for (const spelling of spellings) source.known.add(spelling);
  const fallback = field.default === undefined ? undefined : field.value.parse(field.default, source);
  const [used, ...others] = spellings.filter((spelling) => source.env.has(spelling));
  if (!used) return fallback;

  const text = source.env.get(used) ?? '';
  for (const other of others.filter((spelling) => source.env.get(spelling) !== text)) {
    source.warnings.push(`${other} is ignored, because ${used} is set to something else`);
  }
  const isReference = field.secret && text.startsWith('arn:aws');
  const parsed = isReference ? SECRET_ARN.exec(text)?.[0] : field.value.parse(text, source);
  if (parsed !== undefined) return field.secret ? { setting: spellings[0], text } : parsed;
  const expected = isReference
    ? 'the full ARN of a Secrets Manager secret, which ends in a hyphen and six characters'
    : field.value.expected;
  source.problems.push(`${used}: expected ${expected}${field.secret ? '' : `, but it is ${shown(text)}`}`);
  return fallback;
}

/** Reads a table of settings. A bad one is noted and reads as its default, so that one run finds every problem. */
export function read<F extends Fields>(source: Source, fields: F, prefixes = ['SELFSAME_', 'TMI_']): Values<F> {
  const entries = Object.entries(fields).map(([name, field]) => [name, readField(source, prefixes, name, field)]);
  return Object.fromEntries(entries) as Values<F>;
}

/** Notes a problem with a setting, unless its value has been refused already. */
export function refuse(source: Source, setting: string, problem: string): undefined {
  const names = [setting, setting.replace(/^SELFSAME_/, 'TMI_')];
  const isNoted = source.problems.some((noted) => names.some((name) => noted.startsWith(`${name}:`)));
  if (!isNoted) source.problems.push(`${setting}: ${problem}`);
  return undefined;
}

export interface Group {
  /** `<ID>` as it was typed. */
  id: string;
  /** Everything before the field's name. */
  prefix: string;
}

/**
 * Finds the `<ID>`s under a prefix. Ids and fields both hold underscores, so a name can split in several ways: the
 * id that most names agree on wins, and then the shortest. `openField` starts a field that any name may follow.
 */
export function findGroups(source: Source, prefix: string, fields: Fields, openField?: string): Group[] {
  const endings = Object.entries(fields).flatMap(([name, field]) => [name, ...(field.aliases ?? [])]);
  const splits = [...source.env.keys()]
    .filter((name) => name.startsWith(prefix))
    .map((name) => {
      const rest = name.slice(prefix.length);
      const open = openField ? rest.indexOf(`_${openField}`) : -1;
      if (open > 0) return [rest.slice(0, open)];
      return endings.filter((ending) => rest.endsWith(`_${ending}`)).map((ending) => rest.slice(0, -ending.length - 1));
    });
  const votes = (id: string): number => splits.filter((ids) => ids.includes(id)).length;
  const chosen = splits.flatMap((ids) =>
    ids.toSorted((a, b) => votes(b) - votes(a) || a.length - b.length).slice(0, 1),
  );
  // CORP_CLINT_ID is a misspelt field of CORP, and no provider called CORP_CLINT.
  const isMisspelling = (id: string): boolean =>
    votes(id) === 1 && source.env.has(`${prefix}${id}_ID`) && chosen.some((other) => id.startsWith(`${other}_`));
  const ids = [...new Set(chosen)].filter((id) => !isMisspelling(id)).sort();
  return ids.map((id) => ({ id, prefix: `${prefix}${id}_` }));
}

export function refuseDuplicates(source: Source, prefix: string, named: { id: string }[]): void {
  const ids = named.map(({ id }) => id);
  const repeated = ids.find((id, index) => ids.indexOf(id) !== index);
  if (repeated) refuse(source, prefix, `two of them have the id "${repeated}"; rename one`);
}
