import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import * as fc from 'fast-check';
import { SourceMapConsumer } from 'source-map-js';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { reorderMappings, reorderStatements } from '../scripts/layout/chunk.js';
import { findDependencies } from '../scripts/layout/dependencies.js';
import { orderBySimilarity } from '../scripts/layout/order.js';
import { runProgram } from './support/run.js';

test.each([
  ['a variable that it reads', 'var a = 1; var b = 2; var c = [a];', [0]],
  ['no variable that only its functions read', 'var a = 1; var c = { read: () => a };', []],
  [
    'a variable that a called function reads',
    'var a = 1; function f() { return g() } var g = () => a; var c = f();',
    [0, 2],
  ],
  ['a variable that a getter reads', 'var a = 1; var b = { get x() { return a } }; var c = b.x;', [0, 1]],
  ['a variable that a constructor reads', 'var a = 1; var B = class { x = a }; var c = new B();', [0, 1]],
  ['its base class', 'var A = class {}; var b = 1; var C = class extends A { read() { return b } };', [0]],
  ['the computed name of its method', 'var a = Symbol(); var C = class { [a]() {} };', [0]],
  ['a destructured variable', 'var { x: a } = Math; var c = a;', [0]],
  ['a statement that declares nothing', 'globalThis.x = 1; var c = 2;', [0]],
  ['every variable, if it declares nothing', 'var a = 1; var b = 2; globalThis.x = 1;', [0, 1]],
])('a statement depends on %s', (_, code, expected) => {
  const { statements } = ts.createSourceFile('chunk.js', code, ts.ScriptTarget.Latest);
  expect(findDependencies(statements).at(-1).toSorted()).toEqual(expected);
});

test('the order has each text once, after its dependencies', async () => {
  const entry = fc.record({ text: fc.stringMatching(/^[ab]{0,12}$/), draws: fc.array(fc.nat(), { maxLength: 2 }) });
  const property = fc.property(fc.array(entry, { maxLength: 20 }), (entries) => {
    const dependencies = entries.map(({ draws }, index) => (index > 0 ? draws.map((draw) => draw % index) : []));
    const order = orderBySimilarity(
      entries.map(({ text }) => text),
      dependencies,
    );
    expect(order.toSorted((a, b) => a - b)).toEqual([...entries.keys()]);
    for (const [position, index] of order.entries())
      expect(order.slice(0, position)).toEqual(expect.arrayContaining(dependencies[index]));
  });
  await fc.assert(property, { seed: 1 });
});

test('similar statements become adjacent, and keep their source positions', () => {
  const source = [
    'function first(values) { return values.toSorted().findLastIndex(Number.isFinite) }',
    'function second() { throw new RangeError("unrelated") }',
    'function third(values) { return values.toSorted().findLastIndex(Number.isFinite) + 1 }',
    'export { first, second, third };',
  ];
  const printed = transformSync(source.join('\n'), { sourcemap: true });
  const { code, lineOrder } = reorderStatements(printed.code, 0);
  const names = code.match(/(?<=function )\w+/g);
  expect(names.toSorted()).toEqual(['first', 'second', 'third']);
  expect(Math.abs(names.indexOf('first') - names.indexOf('third'))).toBe(1);
  const consumer = new SourceMapConsumer(reorderMappings(JSON.parse(printed.map), lineOrder));
  const line = code.split('\n').findIndex((text) => text.includes('throw')) + 1;
  expect(consumer.originalPositionFor({ line, column: 2 })).toMatchObject({
    line: 2,
    column: source[1].indexOf('throw'),
  });
});

test.each([
  ['module', "import { sum } from 'wasmfold';"],
  ['commonjs', "const { sum } = require('wasmfold');"],
])('the source map of the %s build leads to the line that throws', (inputType, importStatement) => {
  const input = `${importStatement} try { sum([1], { unknown: 1 }) } catch (error) { console.log(error.stack) }`;
  const stack = runProgram(process.execPath, ['--enable-source-maps', `--input-type=${inputType}`], { input });
  const [, file, line] = stack.match(/\((.*):(\d+):\d+\)/);
  expect(readFileSync(file, 'utf8').split('\n')[line - 1]).toContain('unknown option');
});
