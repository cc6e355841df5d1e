import { globSync, mkdtempDisposableSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findInternalProperties } from '../scripts/internal-properties.js';

const DECLARATION = 'class Arena { capacity = 0; constructor(readonly baseAddress: number) {} }';

function findInSource(source, externalNames = []) {
  using directory = mkdtempDisposableSync(join(tmpdir(), 'wasmfold-'));
  const file = join(directory.path, 'source.ts');
  writeFileSync(file, source);
  return findInternalProperties([file], new Set(externalNames));
}

test('the members of a class are internal, and so are those of an interface that an object literal defines', () => {
  expect(findInSource(DECLARATION)).toEqual(['baseAddress', 'capacity']);
  expect(findInSource('interface Tile { width: number } const tile: Tile = { width: 1 };')).toEqual(['width']);
});

test('a name in an external declaration is not internal', () => {
  expect(findInSource(DECLARATION, ['baseAddress'])).toEqual(['capacity']);
});

test.each([
  ['a quoted key', "'baseAddress' in value"],
  ['a member access in generated code', "new Function('return arena.baseAddress')"],
  ['a destructuring pattern in generated code', "new Function('const { baseAddress } = arena')"],
  ['a nested pattern in generated code', "new Function('const { baseAddress, tile: { width } } = arena')"],
  // biome-ignore lint/suspicious/noTemplateCurlyInString: the string is source code
  ['a computed key', 'arena[`base${kind}`]'],
])('a name in %s is not internal', (_, statement) => {
  expect(findInSource(`${DECLARATION}\n${statement};`)).toEqual(['capacity']);
});

test('the keys of a record and the members of a duck-typed shape are not internal', () => {
  const source = 'const sizes: Record<string, number> = { int8: 1 }; interface Tensor { dataSync(): unknown }';
  expect(findInSource(source)).toEqual([]);
});

test('the objects that copies of the library exchange through registered symbols keep their property names', () => {
  const source =
    "const KEY = Symbol.for('wasmfold.tile'); interface Tile { width: number } globalThis[KEY] = { width: 1 };";
  expect(findInSource(source)).toEqual([]);
  // The layout of a mask and an explanation have only names that are in the public declarations.
  const internal = findInternalProperties(globSync('src/{callbacks,codegen}/*.ts'), new Set());
  const exchanged = ['f', 'extra', 'reduce', 'accumulate', 'run', 'explain', 'values', 'codegen'];
  expect(internal.length).toBeGreaterThan(10);
  expect(exchanged.filter((name) => internal.includes(name))).toEqual([]);
});
