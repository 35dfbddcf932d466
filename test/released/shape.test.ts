import { expect, test } from 'vitest';
import { breaks } from './shape.ts';

const taking = (shape) => ({ it: ['call', { a: shape }, 'void'] });
const takingFields = (fields) => ({ it: ['call', fields, 'void'] });
const giving = (shape) => ({ it: shape });
const either = (...shapes) => ['anyOf', ...shapes];

test.each([
  ['an entry that is removed', giving('string'), {}, 'it is gone'],
  ['a reply field that is removed', giving({ 'a?': 'string' }), giving({}), 'it > a is gone'],
  [
    'a field removed from the items of a list',
    giving(['list', { a: 'string' }]),
    giving(['list', {}]),
    'it > a is gone',
  ],
  ['a reply field made optional', giving({ a: 'string' }), giving({ 'a?': 'string' }), 'it > a may now be absent'],
  ['a reply of another type', giving('string'), giving('number'), 'it may now be number'],
  ['a reply made nullable', giving('string'), giving(either('string', 'null')), 'it may now be null'],
  ['a reply that is now always null', giving(either('string', 'null')), giving('null'), 'it no longer has string'],
  ['a constant that changes', giving('"Bearer"'), giving('"DPoP"'), 'it no longer has "Bearer"'],
  [
    'a field removed from one of two replies',
    giving(either({ a: 'string' }, { b: 'string', c: 'string' })),
    giving(either({ a: 'string' }, { b: 'string' })),
    'it > c is gone',
  ],
  ['an input that is removed', takingFields({ 'a?': 'string' }), takingFields({}), 'it > takes > a is gone'],
  ['an input made required', takingFields({ 'a?': 'string' }), taking('string'), 'it > takes > a is now required'],
  ['a new required input', takingFields({}), taking('string'), 'it > takes > a is now required'],
  ['a choice that is removed', taking(either('"x"', '"y"')), taking('"x"'), 'it > takes > a no longer has "y"'],
  ['text narrowed to choices', taking('string'), taking('"x"'), 'it > takes > a no longer has string'],
  ['a lower limit', taking('string 1..64'), taking('string 1..32'), 'it > takes > a no longer has string 1..64'],
  ['a number that must now be whole', taking('number'), taking('integer'), 'it > takes > a no longer has number'],
  [
    'an argument that a callback loses',
    taking(['call', { 0: 'URL' }, 'void']),
    taking(['call', {}, 'void']),
    'it > takes > a > takes > 0 is gone',
  ],
  ['a member that a type loses', { 'type T': { 'a?': 'string' } }, { 'type T': {} }, 'type T > a is gone'],
])('%s breaks a release', (_, released, today, reason) => {
  expect(breaks(released, today)).toEqual([reason]);
});

test.each([
  ['a new entry', {}, giving('string')],
  ['a new reply field', giving({}), giving({ a: 'string' })],
  ['a reply field that is now always there', giving({ 'a?': 'string' }), giving({ a: 'string' })],
  ['a reply that is no longer null', giving(either('string', 'null')), giving('string')],
  ['a new value in a reply', giving('"x"'), giving(either('"x"', '"y"'))],
  ['a further form of a reply', giving({ a: 'string' }), giving(either({ b: 'string' }, { a: 'string' }))],
  ['a result where there was none', giving('void'), giving('string')],
  ['a new optional input', takingFields({}), takingFields({ 'a?': 'string' })],
  ['an input made optional', taking('string'), takingFields({ 'a?': 'string' })],
  ['a new choice', taking('"x"'), taking(either('"x"', '"y"'))],
  ['choices widened to text', taking(either('"x"', '"y"')), taking('string 1..')],
  ['a higher limit', taking('string 1..32'), taking('string 1..64')],
  ['a further argument for a callback', taking(['call', {}, 'void']), taking(['call', { 0: 'URL' }, 'void'])],
  ['a result from a method of a type', { 'type T': ['call', {}, 'void'] }, { 'type T': ['call', {}, 'string'] }],
  ['a new member of a type', { 'type T': {} }, { 'type T': { a: 'string' } }],
])('%s breaks nothing', (_, released, today) => {
  expect(breaks(released, today)).toEqual([]);
});
