// What the package exports, values and types, as the compiler sees it. Types of other packages go by their names.
import { join } from 'node:path';
import { API, ModifierFlags, SymbolFlags, TypeFlags } from 'typescript/sync';
import manifest from '../../../package.json' with { type: 'json' };
import { anyOf, type Fields, literal, type Shape, variantsOf } from '../shape.ts';

const ENTRY_POINTS = join(import.meta.dirname, 'entry-points.ts');
const TSCONFIG = join(import.meta.dirname, '../../../tsconfig.json');
const WRAPPERS = { Array: 'list', ReadonlyArray: 'list', Promise: 'promise' } as const;
const HIDDEN = ModifierFlags.Private | ModifierFlags.Protected;

const isForeign = (symbol): boolean =>
  !symbol.name.startsWith('__') && symbol.declarations.some(({ path }) => path.includes('/node_modules/'));
const isHidden = ({ name, valueDeclaration }): boolean =>
  name.includes('#') || (valueDeclaration?.resolve().modifierFlags & HIDDEN) > 0;

/** `within` holds the types around this one, at which a recursive type stops. */
function shapeOfType(checker, type, within: number[] = []): Shape {
  const inner = (other): Shape => shapeOfType(checker, other, [...within, type.id]);
  const field = (name: string, optional: boolean, its): [string, Shape] =>
    optional
      ? [`${name}?`, anyOf(variantsOf(inner(its)).filter((shape) => shape !== 'undefined'))]
      : [name, inner(its)];

  if (type.isErrorType()) throw new Error('An exported type does not compile');
  if (type.flags & (TypeFlags.Any | TypeFlags.Unknown)) return 'unknown';
  if (type.isUnionType()) return anyOf(type.getTypes().map(inner));
  if (type.isStringLiteralType()) return literal(type.value);
  if (!type.isObjectType() && !type.isIntersectionType()) return checker.typeToString(type);
  const symbol = type.getSymbol();
  if (within.includes(type.id)) return symbol.name;
  if (symbol && isForeign(symbol)) {
    return WRAPPERS[symbol.name] ? [WRAPPERS[symbol.name], inner(checker.getTypeArguments(type)[0])] : symbol.name;
  }
  const calls = [...type.getCallSignatures(), ...type.getConstructSignatures()].map((signature): Shape => {
    const takes = signature.getParameters().map((parameter, index) => {
      const optional = checker.isOptionalParameter(parameter.valueDeclaration.resolve());
      return field(`${index}`, optional, checker.getTypeOfSymbol(parameter));
    });
    return ['call', Object.fromEntries(takes), inner(signature.getReturnType())];
  });
  if (calls.length > 0) return anyOf(calls);
  if (type.getStringIndexType() && type.getProperties().length === 0) return ['map', inner(type.getStringIndexType())];
  const members = type
    .getProperties()
    .filter((member) => !isForeign(member) && !isHidden(member))
    .map((member) => field(member.name, (member.flags & SymbolFlags.Optional) > 0, checker.getTypeOfSymbol(member)));
  const bases = type.isClassOrInterface() ? type.getBaseTypes().map((base) => base.getSymbol()) : [];
  const inherited = bases.filter(isForeign).map(({ name }) => [`extends ${name}`, name]);
  const others = type.getStringIndexType() ? [['any other?', inner(type.getStringIndexType())]] : [];
  return Object.fromEntries([...members, ...others, ...inherited]);
}

function exportsOf(checker, entry): [string, Shape][] {
  return checker.getExportsOfModule(checker.getAliasedSymbol(entry)).flatMap((exported) => {
    const symbol = exported.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const name = `${exported.name} of ${entry.name}`;
    return symbol.flags & SymbolFlags.Value
      ? [[name, shapeOfType(checker, checker.getTypeOfSymbol(symbol))]]
      : [[`type ${name}`, shapeOfType(checker, checker.getDeclaredTypeOfSymbol(symbol))]];
  });
}

export function packageExports(): Fields {
  const compiler = new API({ cwd: import.meta.dirname });
  try {
    const program = compiler.createProgram([ENTRY_POINTS], compiler.parseConfigFile(TSCONFIG).options);
    const { checker } = program.getProject();
    const entries = checker.getExportsOfModule(checker.getSymbolOfSourceFile(ENTRY_POINTS));
    const names = (field: object): Fields => Object.fromEntries(Object.keys(field).map((name) => [name, 'file']));
    return {
      'package.json': { exports: names(manifest.exports), bin: names(manifest.bin) },
      ...Object.fromEntries(entries.flatMap((entry) => exportsOf(checker, entry))),
    };
  } finally {
    compiler.close();
  }
}
