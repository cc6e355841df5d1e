// The fixed-point kernels of rolling sums and means: for full windows along a line, and down adjacent columns.
import { describe, expect, test } from 'vitest';
import { alloc, lazy, reshape, resident, rolling } from 'wasmfold';
import { createRandom } from '../support/grid.js';
import { computeExactMean } from '../support/oracle.js';
import { expectSame } from '../support/paths.js';
import { createCountWindowPredicate, expectWindows, WORST_CASE_GENERATORS } from '../support/windows.js';

const generateFloat = (random) => (random() - 0.5) * (1 + random() * 2 ** -20);

/** Calls `rolling` with both statistics, and compares the results with those of the scalar kernels. */
function expectSameBackends(x, window, options) {
  for (const stat of ['sum', 'mean']) {
    const expected = rolling(x, stat, window, { ...options, out: undefined, backend: 'js' });
    const actual = rolling(x, stat, window, options);
    expectSame(actual.data ?? actual, expected.data ?? expected, `${stat} of ${window}`);
  }
}

describe('full windows', () => {
  test.each([1e6, 1e300, 1e-12, 5e-324, 0, -0, NaN, -Infinity])('are exact around an isolated %d', (outlier) => {
    const random = createRandom(1);
    const x = Float64Array.from({ length: 13_001 }, (_, i) => (i % 3001 === 2000 ? outlier : generateFloat(random)));
    for (const window of [1, 2, 101, 2040, 2500]) expectSameBackends(resident(x), window, {});
    expectWindows(rolling(x, 'mean', 7), 'mean', [...x], createCountWindowPredicate(7), { minCount: 7 }, 40);
  });

  test('are exact while the values grow, and while they keep one sign near a power of two', () => {
    const random = createRandom(2);
    const growing = Float64Array.from({ length: 9000 }, (_, i) => generateFloat(random) * 2 ** (i / 150));
    const stepped = Float64Array.from({ length: 14_000 }, (_, i) => (i < 5000 ? 1 : 15.99) * (2 - random() / 1000));
    for (const x of [growing, stepped]) for (const window of [3, 512, 2040, 4100]) expectSameBackends(x, window, {});
  });

  test.each([
    [7, 2 ** -25],
    [100, 2 ** -22],
    [2040, 2 ** -18],
    [3000, 2 ** -18],
  ])('of %i round a mean that is at or next to a tie', (window, small) => {
    for (const offset of [-1, 0, 1]) {
      for (const halfUlps of [1, 3, 2047, 2049]) {
        // Each window holds one period, whose mean is `1 + halfUlps * 2^-53`, plus the last bit of `small` times `offset`.
        const period = new Float64Array(window).fill(1);
        period.set([3, -small, small + window * halfUlps * 2 ** -53 + offset * small * 2 ** -52]);
        const x = Float64Array.from({ length: 2 * window + 1200 }, (_, i) => period[i % window]);
        const expected = new Set([computeExactMean([...period])]);
        expect(new Set(rolling(x, 'mean', window).subarray(window))).toEqual(expected);
        const columns = Float64Array.from({ length: 2 * x.length }, (_, i) => x[i >> 1]);
        const { data } = rolling(reshape(columns, [-1, 2]), 'mean', window, { axis: 0 });
        expect(new Set(data.subarray(2 * window))).toEqual(expected);
      }
    }
  });

  test.each([Int8Array, Int32Array, Uint32Array])('of %o are exact, with and without a center', (IntegerArray) => {
    const random = createRandom(3);
    const x = IntegerArray.from({ length: 9001 }, () => (random() < 0.3 ? 0 : 2 ** 32 * random()));
    for (const window of [1, 2, 101, 5000])
      for (const center of [false, true]) expectSameBackends(x, window, { center });
    expectWindows(rolling(x, 'mean', 7), 'mean', [...x], createCountWindowPredicate(7), { minCount: 7 }, 20);
  });

  test('are exact with skipped values', () => {
    const random = createRandom(4);
    const x = Float64Array.from({ length: 13_001 }, () => (random() < 0.3 ? NaN : random() < 0.3 ? -0 : random()));
    const options = { skipNaN: true, minCount: 1 };
    for (const window of [1, 3, 101, 2500]) expectSameBackends(x, window, options);
    const values = Array.from(x, (value) => (Number.isNaN(value) ? null : value));
    expectWindows(rolling(x, 'mean', 7, options), 'mean', values, createCountWindowPredicate(7), options, 20);
  });

  test('give -0 only where every value is -0', () => {
    const x = new Float64Array(3000).fill(1).fill(-0, 1500, 1504);
    expect(rolling(x, 'sum', 3).slice(1501, 1505)).toEqual(Float64Array.of(1, -0, -0, 1));
  });
});

describe('windows down columns', () => {
  const generators = Object.values(WORST_CASE_GENERATORS);

  /** Every third column has worst-case data, and each other one has a scale of its own. */
  function generateMatrix(rowCount, columnCount) {
    const random = createRandom(columnCount);
    return Float64Array.from({ length: rowCount * columnCount }, (_, i) => {
      const column = i % columnCount;
      if (column % 3 !== 2) return generateFloat(random) * 10 ** ((column % 41) - 20);
      return generators[Math.floor(column / 3) % generators.length](random, Math.floor(i / columnCount));
    });
  }

  test.each([
    [1, 5],
    [5000, 2],
    [3000, 3],
    [400, 46],
    [20, 1025],
  ])('have the bits of each column alone, for %i rows of %i', (rowCount, columnCount) => {
    const shape = [rowCount, columnCount];
    const values = generateMatrix(...shape);
    for (const window of [1, 7, 2040]) {
      expectSameBackends(reshape(values, shape), window, { axis: 0, minCount: 1 });
      const out = reshape(alloc('float64', values.length), shape);
      expectSameBackends(reshape(resident(values), shape), window, { axis: 0, out, skipNaN: true });
    }
  });

  test('take other dtypes, views, expressions and a middle axis', () => {
    const random = createRandom(3);
    const values = Float64Array.from({ length: 24_000 }, () => 200 * generateFloat(random));
    for (const Type of [Float64Array, Float32Array, Float16Array, Int8Array, Uint32Array]) {
      for (const data of [Type.from(values), resident(Type.from(values))]) {
        expectSameBackends(reshape(data, [4, 100, 60]), 9, { axis: 1 });
        expectSameBackends({ data, shape: [300, 21], strides: [-80, 2], offset: 23_921 }, 9, { axis: 0 });
      }
    }
    expectSameBackends(lazy(reshape(values, [600, 40])).square(), 9, { axis: 0 });
  });

  test('may overwrite their input', () => {
    const matrix = reshape(resident(generateMatrix(900, 20)), [900, 20]);
    const expected = rolling(matrix, 'mean', 5, { axis: 0 }).data;
    expectSame(rolling(matrix, 'mean', 5, { axis: 0, out: matrix }).data, expected, 'in place');
  });

  test('give -0 only where every value is -0', () => {
    const rows = [
      [-0, 1, 1, 1],
      [1, -0, -0, 1],
      [1, -0, 0, 1],
    ];
    expect(rolling(reshape(Float64Array.from(rows.flat()), [3, 4]), 'sum', 2, { axis: 0, minCount: 1 }).data).toEqual(
      Float64Array.of(-0, 1, 1, 1, 1, 1, 1, 2, 2, -0, 0, 2),
    );
  });
});
