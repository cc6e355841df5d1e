import { Int64, vectorFromArray } from 'apache-arrow';
import { expect, test } from 'vitest';
import {
  accumulate,
  complex,
  cummax,
  cummin,
  cumprod,
  cumsum,
  explain,
  max,
  min,
  ops,
  product,
  reduce,
  sum,
} from 'wasmfold';
import { createPaddedArray, DTYPES, generateValues, isBig } from '../support/grid.js';
import { computeReferenceScan } from '../support/oracle.js';
import { expectSame } from '../support/paths.js';
import { allocInMemory } from '../support/resident.js';

const PAIRS = [
  [ops.add, sum],
  [ops.multiply, product],
  [ops.min, min],
  [ops.max, max],
];

test('ops are plain functions over numbers, bigints and complex values', () => {
  expect([ops.add(1, 2), ops.multiply(2n, 3n), ops.min(0, -0), ops.max(1, NaN), ops.max(1n, 2n)]).toEqual([
    3,
    6n,
    -0,
    NaN,
    2n,
  ]);
  expect(ops.multiply({ re: 1, im: 2 }, { re: 3, im: 4 })).toEqual({ re: -5, im: 10 });
  expect(ops.add(1, { re: 3, im: 4 })).toEqual({ re: 4, im: 4 });
  expect(ops.min({ re: 1, im: 2 }, { re: 1, im: 1 })).toEqual({ re: 1, im: 1 });
  expect([3, 1, 2].reduce(ops.max)).toBe(3);
  for (const [a, b] of [
    [1, 1n],
    ['1', '2'],
    [1, null],
    [1, undefined],
  ])
    expect(() => ops.add(a, b)).toThrow(TypeError);
});

test.each(DTYPES)('reduce with an op gives the bits of the kernel for %s', (dtype) => {
  const x = createPaddedArray(dtype, generateValues(dtype, 3000, 'typical', 1));
  const initial = isBig(dtype) ? 5n : 5;
  for (const [op, fn] of PAIRS) {
    expectSame(reduce(x, op), fn(x));
    expectSame(reduce(x, initial, op), op(initial, fn(x)));
  }
});

test('with nothing to fold, reduce gives the initial value or throws', () => {
  for (const [op] of PAIRS) {
    expect(() => reduce(new Float64Array(0), op)).toThrow(/empty/);
    expect(reduce(new BigInt64Array(0), 7n, op)).toBe(7n);
    expect(reduce([null], 7, op)).toBe(7);
  }
});

test('a collection that is not numeric folds generically', () => {
  expect(reduce([1n, 2n ** 70n], ops.add)).toBe(2n ** 70n + 1n);
  expect(reduce([{ re: 1, im: 2 }, 3], ops.add)).toEqual({ re: 4, im: 2 });
  expect(reduce(new Set([1, 5]), ops.max)).toBe(5);
  expect(reduce(complex(Float64Array.of(1, 2, 3, 4)), { re: 1, im: 1 }, ops.add)).toEqual({ re: 5, im: 7 });
});

test("a user's function is never replaced by a kernel", () => {
  const x = Float64Array.from({ length: 20_000 }, (_, i) => (i < 2 ? 1e308 : i < 4 ? -1e308 : 0));
  expect(reduce(x, 0, (a, b) => a + b)).toBe(Infinity);
  expect(reduce(x, 0, ops.add)).toBe(0);
});

test('reduce passes thisArg, the index and the collection', () => {
  const calls = [];
  const xs = ['a', 'b'];
  function reducer(acc, value, index, all) {
    this.push([acc, value, index, all]);
    return acc + value;
  }
  expect(reduce(xs, '>', reducer, calls)).toBe('>ab');
  expect(calls).toEqual([
    ['>', 'a', 0, xs],
    ['>a', 'b', 1, xs],
  ]);
});

test.each(DTYPES)('accumulate with an op is the scan for %s', (dtype) => {
  const x = createPaddedArray(dtype, generateValues(dtype, 300, 'typical', 1));
  for (const [op, scan] of [
    [ops.add, cumsum],
    [ops.multiply, cumprod],
    [ops.min, cummin],
    [ops.max, cummax],
  ]) {
    expectSame(accumulate(x, op), scan(x));
    expect(explain(accumulate, x, op).backend).toBe('wasm');
    for (const initial of isBig(dtype) ? [2n] : [2, -0.1, NaN, 1e10, { re: 0.1, im: 2 }]) {
      const result = [...accumulate(x, initial, op)];
      const isWidened = typeof result[0] === 'object';
      const widen = (value) => (isWidened && typeof value === 'number' ? { re: value, im: 0 } : value);
      expectSame(result, computeReferenceScan([initial, ...x].map(widen), op), `${op.name} from ${initial}`);
    }
  }
});

test("a scan's result widens only as far as its initial value needs", () => {
  const x = Int8Array.of(3, 1);
  expect(accumulate(x, 2, ops.min)).toEqual(Int8Array.of(2, 2, 1));
  expect(accumulate(x, 300, ops.min)).toEqual(Float64Array.of(300, 3, 1));
  expect(accumulate(Float32Array.of(1), 0.1, ops.min)).toEqual(Float64Array.of(0.1, 0.1));
  expect(accumulate(BigUint64Array.of(5n), -1n, ops.add)).toEqual([-1n, 4n]);
  expect(accumulate(new Int8Array(0), 2, ops.add)).toEqual(Float64Array.of(2));
  expect(accumulate({ a: 1, b: 2 }, ops.add)).toEqual({ a: 1, b: 3 });
  expect(() => accumulate([], ops.add)).toThrow(/empty/);
});

test('nulls are skipped after any initial value', () => {
  expect(accumulate(vectorFromArray([null, 9n], new Int64()), 5n, ops.max)).toEqual(BigInt64Array.of(5n, 5n, 9n));
  const initial = { re: Infinity, im: 1 };
  expect([...accumulate([null], initial, ops.multiply)]).toEqual([initial, initial]);
  expect(explain(accumulate, allocInMemory('float64', 10_000), initial, ops.add).memory).toBe('staged');
});
