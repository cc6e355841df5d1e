import { mkdtempDisposableSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { aliasBuiltIns } from '../scripts/chunk-builtins.js';
import { inlineConstants } from '../scripts/chunk-constants.js';
import { replaceSinglePropertyPatterns } from '../scripts/chunk-destructuring.js';
import { assignShortNames, findShapes } from '../scripts/short-names.js';

test('inlining constants keeps the results and the length of the code', () => {
  const code = `var ZERO = 0;
    var WIDTH = 2 ** 3;
    var NEGATIVE = -WIDTH + 1;
    var mutable = 1;
    mutable++;
    const { WIDTH: copy } = { WIDTH };
    return [[5, 6][1 + ZERO], [-0 + ZERO], 1 - NEGATIVE, NEGATIVE ** 2, WIDTH.toFixed(1), { WIDTH: 3 }.WIDTH, copy, mutable];`;
  const inlined = inlineConstants(code);
  expect(new Function(inlined)()).toEqual([6, [0], 8, 49, '8.0', 3, 8, 2]);
  expect(inlined).toHaveLength(code.length);
  expect(inlined.match(/NEGATIVE|ZERO/g)).toHaveLength(2);
});

test('a long power of two keeps its value as an exponentiation', () => {
  const code =
    'return [4294967296, -10715086071862673e285, 1 / 22250738585072014e-324, 4294967295, 5e-324, 0, { 16777216: 1 }];';
  const inlined = inlineConstants(code);
  expect(new Function(inlined)()).toEqual(new Function(code)());
  expect(inlined).toHaveLength(code.length);
  expect(inlined.match(/2\*\*-?\d+/g)).toEqual(['2**32', '2**1000', '2**-1022']);
});

test('only a pattern of one property without a default becomes a member access', () => {
  const code = `
    const { width } = tile;
    const { width: innerWidth } = tile.inner;
    const { height = 4 } = tile;
    const { x, y } = tile;
    return [width, innerWidth, height, x, y];`;
  const replaced = replaceSinglePropertyPatterns(code);
  expect(new Function('tile', replaced)({ width: 2, inner: { width: 3 }, x: 5, y: 6 })).toEqual([2, 3, 4, 5, 6]);
  expect(replaced.match(/const \{/g)).toHaveLength(2);
  expect(replaced.split('\n')).toHaveLength(code.split('\n').length);
});

test('aliases replace built-in functions only after their declarations, and not in strings or longer names', () => {
  const firstLine = 'const least = Math.min(2, 1);';
  const code = `${firstLine}
    const holder = { Math: { min: 7 } };
    return [least, Math.max(Math.abs(-3), 2), [1, NaN].filter(Number.isFinite), 'Math.min(', holder.Math.min, Math.sign(-2)];`;
  const aliased = aliasBuiltIns(code, firstLine.length);
  expect(new Function(aliased)()).toEqual([1, 3, [1], 'Math.min(', 7, -1]);
  const lastLine = aliased.split('\n')[2];
  expect(lastLine.match(/\w+\$\w+/g)).toEqual(['Math$max', 'Math$abs', 'Number$isFinite']);
  expect(lastLine).toHaveLength(code.split('\n')[2].length);
});

const SHARING_CASES = [
  ['unrelated classes', 'class A { # = 0 } class B { % = 0 }', true],
  ['sibling classes', 'class Base {} class A extends Base { # = 0 } class B extends Base { % = 0 }', true],
  ['separate literals', 'const a = { #: 0 }, b = { %: 0 }; a.# + b.%', true],
  ['a spread that overrides a required property', 'const a = { #: 0 }, b = { %: 0 }, c = { ...a, #: 1 }', true],
  [
    'an optional property of a type that the other object cannot have',
    'const a = { #: 0 }, b: { y: 0; %?: 0 } = { y: 0 }; b.%',
    true,
  ],
  [
    'an optional property of a merged object',
    'const a: { z: 0 } = { z: 0, ...{ #: 0 } }, b: { w: 0; %?: 0 } = { ...a, w: 0 }; b.%',
    false,
  ],
  ['two optional properties', 'const a: { v: 0; #?: 0 } = { v: 0 }, b: { v: 0; %?: 0 } = a; a.# = b.%', false],
  ['one literal', 'const a = { #: 0, % () {} }', false],
  [
    'a class and its base',
    'class A { private # = 0 } class B extends A { constructor(readonly %: 0) { super() } }',
    false,
  ],
  ['static members', 'class A { static # = 0; static % = 0 }', false],
  ['an asserted type', 'const a = {} as { #: 0; %: 0 }', false],
  ['an optional property', 'const a = { #: 0, x: 0 }, b: { x: number; %?: 0 } = a; b.%', false],
  ['a destructured optional property', 'const a = { #: 0 }; ({ % }: Partial<{ %: 0 }>) => %', false],
  ['a union of literals', 'const a = Math.random() ? { #: 0 } : { %: 0 }; a.%', false],
  ['a read through an assertion', 'const a = { #: 0 }; (a as object as { %: 0 }).%', false],
  ['an in operator', "const a = { #: 0 }; /* @__KEY__ */ '%' in a", false],
  ['a spread whose type omits a property', 'const a: object = { #: 0 }, b = { ...a, %: 0 }', false],
  ['two spreads', 'const a = { #: 0 }, b = { %: 0 }, c = { ...a, ...b }', false],
  ['Object.assign', 'const a = { #: 0 }; Object.assign(a, { %: 0 })', false],
];

test('two properties share a short name only if no object can confuse them', () => {
  using directory = mkdtempDisposableSync(join(tmpdir(), 'wasmfold-'));
  const file = join(directory.path, 'source.ts');
  const pairs = SHARING_CASES.map((_, index) => [`first${index}`, `second${index}`]);
  const blocks = SHARING_CASES.map(
    ([, code], index) => `{ ${code.replace(/[#%]/g, (symbol) => pairs[index][+(symbol === '%')])} }`,
  );
  writeFileSync(file, blocks.join('\n'));
  const shapes = findShapes([file], new Set(pairs.flat()));
  for (const [index, [label, , isShared]] of SHARING_CASES.entries())
    for (const names of [pairs[index], pairs[index].toReversed()])
      expect(Object.values(assignShortNames(names, ['a', 'b'], shapes)), label).toEqual(['a', isShared ? 'a' : 'b']);
});

test('a built-in function has an alias, except in a loop that is compiled from its source text', () => {
  const code = `
    function named(a) { return Math.min(a, 1); }
    const loops = [createLoopSpecializer(named), createLoopSpecializer((a) => Math.max(a, 1)), (a) => Math.abs(a)];`;
  const aliased = aliasBuiltIns(code, 0);
  const recompile = (loop) => new Function(`return ${loop}`)();
  const loops = new Function('createLoopSpecializer', `${aliased} return loops;`)(recompile);
  expect(loops.map((loop) => loop(-2))).toEqual([-2, 1, 2]);
  expect(aliased).toContain('Math$abs(a)');
});
