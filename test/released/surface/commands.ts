// The commands, their actions and their flags, as `--help` gives them. It is printed from the table that parses them.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { anyOf, type Fields, literal, type Shape } from '../shape.ts';

export const PROGRAM = join(import.meta.dirname, '../../../bin/selfsame.ts');

async function selfsame(...args: string[]): Promise<string> {
  const env = { AWS_EC2_METADATA_DISABLED: 'true', NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE };
  return (await promisify(execFile)(process.execPath, [PROGRAM, ...args], { env })).stdout;
}

function shapeOfHelp(help: string): Shape {
  const usage = /^Usage: selfsame \S+(.*)/.exec(help)[1];
  const demanded = usage.replace(/\[[^\]]*\]/g, '');
  const words = demanded.replace(/--\S+( [A-Z]+)?/g, '').match(/[\w-]+/g) ?? [];
  const actions = words.filter((word) => /^[a-z]/.test(word));
  const operands = words.filter((word) => /^[A-Z]/.test(word));
  const takes: Fields = Object.fromEntries(operands.map((_, index) => [`operand ${index}`, 'string']));
  if (actions.length > 0) takes.action = anyOf(actions.map(literal));
  for (const [, short, long, value] of help.matchAll(/^ +(?:(-\w), )?(--[\w-]+)( \S+)?/gm)) {
    takes[demanded.split(' ').includes(long) ? long : `${long}?`] = value ? 'string' : 'boolean';
    if (short) takes[`${short}?`] = literal(long);
  }
  return ['call', takes, 'void'];
}

export async function commands(): Promise<Fields> {
  const shapes: Fields = { '--version': /^\d+\.\d+\.\d+/.test(await selfsame('--version')) ? 'version' : 'string' };
  for (const [, name] of (await selfsame('--help')).matchAll(/^ {2}([\w-]+) /gm)) {
    shapes[name] = shapeOfHelp(await selfsame(name, '--help'));
  }
  return shapes;
}
