import { expect, test } from 'vitest';
import { between } from 'wasmfold';
import {
  chooseRandom,
  createRandom,
  DISTRIBUTIONS,
  generateMask,
  generateValues,
  REAL_DTYPES,
} from '../support/grid.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { allocInMemory } from '../support/resident.js';

test.each(REAL_DTYPES)('of %s compares exactly, on every path', (dtype) => {
  for (const [seed, length] of [0, 7, 8, 100, 101, 8200].entries()) {
    for (const distribution of DISTRIBUTIONS) {
      const values = generateValues(dtype, length, distribution, seed);
      const random = createRandom(seed);
      const bounds = [
        -Infinity,
        Infinity,
        0.5,
        -0,
        2n ** 63n,
        2n ** 53n + 1n,
        1e30,
        ...values.filter((value) => !Number.isNaN(value)).slice(0, 9),
      ];
      const [low, high] = [chooseRandom(random, bounds), chooseRandom(random, bounds)].sort((a, b) => (a < b ? -1 : 1));
      const where = seed % 2 ? generateMask(length, seed) : undefined;
      const expected = Uint8Array.from(values, (value, i) => low <= value && value < high && where?.[i] !== 0);
      expectSame(
        runOnEveryPath((x, options) => between(x, low, high, options), dtype, values, where && { where }),
        expected,
      );
    }
  }
});

test.each(REAL_DTYPES)('of %s distinguishes a value from a nearby bound', (dtype) => {
  const values = generateValues(dtype, 100, DISTRIBUTIONS[0], 1);
  for (const edge of values.slice(0, 3).map(Number).filter(Number.isFinite)) {
    for (const bound of [edge - 0.25, edge, edge + 0.25]) {
      for (const [low, high] of [
        [bound, Infinity],
        [-Infinity, bound],
      ]) {
        expectSame(
          runOnEveryPath((x, options) => between(x, low, high, options), dtype, values),
          Uint8Array.from(values, (value) => low <= value && value < high),
        );
      }
    }
  }
});

test('a bigint bound is not rounded', () => {
  expect([...between([2 ** 53, 2 ** 53 + 2], 2n ** 53n + 1n, Infinity)]).toEqual([0, 1]);
  expect([...between(BigInt64Array.of(2n ** 62n, 2n ** 62n + 1n), 0, 2n ** 62n + 1n)]).toEqual([1, 0]);
});

test('narrows a mask in place, and rejects invalid arguments', () => {
  for (const mask of [new Uint8Array(100), allocInMemory('uint8', 100)]) {
    const x = allocInMemory('float32', 100);
    x.set([1, 5, 5]);
    mask.set([1, 0, 9]);
    expect(between(x, 2, 6, { where: mask, out: mask })).toBe(mask);
    expect([...mask.subarray(0, 4)]).toEqual([0, 0, 1, 0]);
  }
  expect([...between([null, 0], -1, 1)]).toEqual([0, 1]);
  expect(() => between([1], NaN, 1)).toThrow(RangeError);
  expect(() => between([1], '0', 1)).toThrow(TypeError);
});
