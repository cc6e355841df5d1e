// The statistics that `grouped` derives from their reducers, and the options `y` and `weights`.
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { createRandom } from '../support/grid.js';
import { computeExactCorrelation, isAccurateProduct, isNear } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const { grouped } = w;
const SPECIAL_VALUES = [0, -0, 1, -1, NaN, Infinity, -Infinity, 1e200, 1e-200, 5e-324];

/** The index of the first NaN, or else of the first extreme value, with -0 less than +0. */
function findExtremeIndex(values, indices, select) {
  const extreme = select(...indices.map((index) => values[index]));
  return indices.find((index) => Object.is(values[index], extreme)) ?? -1;
}

describe('product, argmin and argmax', () => {
  test('match a plain loop on every path', async () => {
    const value = fc.oneof(fc.constantFrom(...SPECIAL_VALUES), fc.integer({ min: -9, max: 9 }));
    const row = fc.record({ value, key: fc.integer({ min: -2, max: 3 }), isKept: fc.integer({ min: 0, max: 4 }) });
    const property = fc.property(fc.array(row, { maxLength: 40, size: 'max' }), (rows) => {
      const x = rows.map((each) => each.value);
      const keys = Int32Array.from(rows, (each) => each.key);
      const where = Uint8Array.from(rows, (each) => Math.min(each.isKept, 1));
      const [product, argmin, argmax] = ['product', 'argmin', 'argmax'].map((stat) =>
        runOnEveryPath((input, options) => [...grouped(input, stat, keys, options).values], 'float64', x, { where }),
      );
      for (const [group, key] of [...new Set(keys)].entries()) {
        const indices = [...keys.keys()].filter((index) => keys[index] === key && where[index]);
        expect(argmin[group]).toBe(findExtremeIndex(x, indices, Math.min));
        expect(argmax[group]).toBe(findExtremeIndex(x, indices, Math.max));
        const factors = indices.map((index) => x[index]);
        expect(isAccurateProduct(product[group], factors), `${product[group]} for ${factors}`).toBe(true);
      }
    });
    await fc.assert(property, { seed: 24, numRuns: 150 });
  });

  test('keep their states when the groups outgrow the first memory', () => {
    const groupCount = 150_000;
    const keys = Float64Array.from({ length: 2 * groupCount }, (_, i) => (i % groupCount) + 0.5);
    const x = copyToMemory(Float64Array.from(keys, (_, i) => (i < groupCount ? 2 ** 600 : i * 2 ** -600)));
    const { values } = grouped(x, ['product', 'sum', 'argmin', 'argmax'], keys);
    expect(values.product.every((product, group) => product === groupCount + group)).toBe(true);
    expect(values.argmin.every((index, group) => index === groupCount + group)).toBe(true);
    expect(values.argmax.every((index, group) => index === group)).toBe(true);
  });

  test('compare 64-bit integers exactly', () => {
    const x = BigInt64Array.of(2n ** 60n + 1n, 2n ** 60n, 2n ** 60n + 2n);
    const { values } = grouped(x, ['argmin', 'argmax'], [0, 0, 0]);
    expect(values).toEqual({ argmin: Float64Array.of(1), argmax: Float64Array.of(2) });
  });

  test('have their empty result for a declared group with no rows', () => {
    const { values } = grouped([], ['product', 'argmin'], [], { groups: 1 });
    expect(values).toEqual({ product: Float64Array.of(1), argmin: Float64Array.of(-1) });
  });
});

describe('the option y', () => {
  test('skips a row with a null y only in the statistics of two inputs', () => {
    const { values } = grouped([1, 2, 3, 9], ['covariance', 'count', 'sum'], [0, 0, 0, 0], { y: [2, 4, 6, null] });
    expect(values).toEqual({ covariance: Float64Array.of(2), count: Float64Array.of(4), sum: Float64Array.of(15) });
  });

  test('pairs inputs of different dtypes', () => {
    const random = createRandom(3);
    const x = Uint8Array.from({ length: 20_001 }, () => 200 * random());
    const y = Float64Array.from(x, (value) => value + 100 * random());
    const keys = x.map((_, i) => i % 2);
    const { values } = grouped(x, ['correlation', 'max'], keys, { y });
    const pairs = [...x.keys()].filter((i) => keys[i] === 1).map((i) => [x[i], y[i]]);
    expect(isNear(values.correlation[1], computeExactCorrelation(pairs), 1e-12)).toBe(true);
    expect(values.max[1]).toBe(199);
  });

  const random = createRandom(8);
  test.each([
    ['an outlier first', (i) => (i < 2 ? 1e9 : random())],
    ['a large offset', () => 1e15 + Math.floor(100 * random())],
    ['tiny values', () => random() * 1e-200],
    ['magnitudes that alternate', (i) => random() * 10 ** (i % 300 === 7 ? 200 : i % 3)],
    ['adjacent 64-bit integers', () => 2n ** 62n + 500n + BigInt(Math.floor(3 * random()))],
  ])('gives an accurate correlation of long groups with %s', (_, getValue) => {
    const list = Array.from({ length: 3000 }, (_, i) => getValue(i));
    const x = typeof list[0] === 'bigint' ? BigInt64Array.from(list) : Float64Array.from(list);
    const y = x.map((value, i) => (i % 3 ? value : x[i >> 1]));
    const keys = list.map((_, i) => i % 2);
    const [expected, actual] = ['js', 'wasm'].map((backend) => grouped(x, 'correlation', keys, { y, backend }).values);
    expect(actual).toEqual(expected);
    const pairs = keys.flatMap((key, i) => (key === 1 ? [[x[i], y[i]]] : []));
    expect(isNear(actual[1], computeExactCorrelation(pairs), 1e-12)).toBe(true);
  });

  test('is validated', () => {
    expect(() => grouped([1], 'correlation', [0])).toThrow(/'correlation' requires .* option y/);
    expect(() => grouped([1], 'sum', [0], { y: [1] })).toThrow(/y applies only to/);
    expect(() => grouped([1], 'covariance', [0], { y: [1, 2] })).toThrow(/y: the lengths must be equal/);
    expect(() => grouped([1], 'sum', [0], { bias: 0 })).toThrow(/bias must be/);
  });
});

test.each(['sum', 'product', 'argmin', 'median'])('weights are a TypeError beside %s', (stat) => {
  const call = () => grouped([1], ['mean', stat], [0], { weights: [1] });
  expect(call).toThrow(TypeError);
  expect(call).toThrow(`but got '${stat}'`);
});

test.each([['sum'], ['mean'], [['count', 'mean', 'min', 'max']]])(
  '%s of long groups keeps the sign of zero',
  (stats) => {
    // Group 0 has only -0, and group 1 has one +0. The others have a few zeros of either sign.
    const random = createRandom(3);
    const keys = Int32Array.from({ length: 60_001 }, (_, i) => (i % 4000 < 2 ? i % 2 : 2 + 5 * random()));
    const x = Float64Array.from(keys, (key, i) =>
      key > 1 ? Math.round(300 * (random() - 0.2)) / 100 : i === 40_001 ? 0 : -0,
    );
    const result = grouped(copyToMemory(x), stats, copyToMemory(keys));
    for (const stat of [stats].flat()) {
      const fold = { sum: w.sumPrecise, count: ({ length }) => length }[stat] ?? w[stat];
      const expected = result.keys.map((key) => fold(x.filter((_, i) => keys[i] === key)));
      expect([...(Array.isArray(stats) ? result.values[stat] : result.values)]).toEqual(expected);
    }
  },
);

test('a key column may be called __proto__', () => {
  const { keys } = grouped([1], 'sum', { ['__proto__']: ['a'], year: [1] });
  expect(Object.entries(keys[0]).flat()).toEqual(['__proto__', 'a', 'year', 1]);
});

test('the pool gives the same bits across chunks', async () => {
  const pool = await createPool({ workers: 2 });
  onTestFinished(() => pool.close());
  const random = createRandom(5);
  const length = 2_200_003;
  const [x, y] = [0, 1].map(() => copyToMemory(new Float64Array(length).map(() => 0.9 + 0.2035 * random())));
  // The last key first occurs in the last chunk.
  const keys = copyToMemory(new Int32Array(length).map((_, i) => (i > length - 9 ? 77 : 7 * random())));
  const args = [x, ['product', 'argmin', 'argmax', 'correlation', 'sum'], keys, { y }];
  expect(pool.explain(grouped, ...args).workers).toBe(2);
  const expected = grouped(...args);
  expect(await pool.grouped(...args)).toEqual(expected);
  expectSame([...grouped(x, 'product', keys, { backend: 'js' }).values], [...expected.values.product]);
});

test('the median of a group of any size includes each of its values once, between skipped ones', () => {
  // Group `size` has the values 1 to `size`, and the groups are interleaved.
  const rows = Array.from({ length: 400 }, (_, index) =>
    Array.from({ length: 400 - index }, (_, offset) => ({ value: index + 1, size: 400 - offset })),
  ).flat();
  const x = Float64Array.from(rows.flatMap(({ value }) => [value, NaN]));
  const keys = rows.flatMap(({ size }) => [size, size]);
  const { keys: sizes, values } = w.grouped(x, ['p0', 'median', 'p100'], keys, { skipNaN: true });
  expect(sizes).toHaveLength(400);
  expect([...values.p0]).toEqual(sizes.map(() => 1));
  expect([...values.median]).toEqual(sizes.map((size) => (size + 1) / 2));
  expect([...values.p100]).toEqual(sizes);
});
