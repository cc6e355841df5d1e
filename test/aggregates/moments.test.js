import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { anyFinite, createFloatArbitrary, SEEDED } from '../support/floats.js';
import { createRandom } from '../support/grid.js';
import { computeExactCorrelation, computeExactCovariance, isNear } from '../support/oracle.js';
import { expectSame } from '../support/paths.js';

const PROPERTY_OPTIONS = { ...SEEDED, numRuns: 40 };

const DISTRIBUTIONS = [
  ['a large offset', fc.integer({ min: 0, max: 99 }).map((step) => 1e15 + step / 8)],
  ['64-bit integers that round to the same float', fc.bigInt(2n ** 62n, 2n ** 62n + 300n)],
  ['values near 1e200', createFloatArbitrary(3).map((value) => value * 1e200)],
  ['values near 1e-200', createFloatArbitrary(3).map((value) => value * 1e-200)],
  ['subnormal values', fc.integer({ min: -9, max: 9 }).map((units) => units * Number.MIN_VALUE)],
  ['differences that overflow', createFloatArbitrary(0).map((value) => value * 2 ** 1023)],
  ['any finite values', anyFinite],
];

/** Each computes one statistic of all of `x`. The window and the group merge a suffix and a prefix, or only update. */
const EXECUTORS = {
  whole: (x, stat, { y, ...options }) => (y ? w[stat](x, y, options) : w[stat](x, options)),
  group: (x, stat, options) => w.grouped(x, stat, new Int8Array(x.length), options).values[0],
  window(x, stat, { y, ...options }) {
    const prependElements = (values) => values.constructor.from([...values.subarray(0, 2), ...values]);
    return w.rolling(prependElements(x), stat, x.length, { ...options, ...(y && { y: prependElements(y) }) }).at(-1);
  },
};

function createColumn(rows, index) {
  return (typeof rows[0][index] === 'bigint' ? BigInt64Array : Float64Array).from(rows, (row) => row[index]);
}

function runOnBothBackends(compute, options) {
  const result = compute({ ...options, backend: 'wasm' });
  expectSame(compute({ ...options, backend: 'js' }), result);
  return result;
}

describe.each(DISTRIBUTIONS)('for %s', (_, value) => {
  const pairs = fc.array(fc.tuple(value, value), { minLength: 2, maxLength: 40, size: 'max' });

  test.each(Object.entries(EXECUTORS))('the %s executor agrees with exact arithmetic', async (_, execute) => {
    const checkRows = (rows) => {
      const [x, y] = [createColumn(rows, 0), createColumn(rows, 1)];
      const compute = (stat, options) => runOnBothBackends((all) => execute(x, stat, all), options);
      const squaredRows = rows.map(([element]) => [element, element, 1]);
      const variance = computeExactCovariance(squaredRows);
      expect(isNear(compute('variance'), variance, 1e-13)).toBe(true);
      expect(isNear(compute('covariance', { y: x }), variance, 1e-13)).toBe(true);
      expect(isNear(compute('std'), computeExactCovariance(squaredRows, 1, true), 1e-13)).toBe(true);
      const correlation = computeExactCorrelation(rows);
      if (Number.isNaN(correlation)) expect(compute('correlation', { y })).toBeNaN();
      else expect(compute('correlation', { y })).toBeCloseTo(correlation, 13);
      if (new Set(x).size > 1) expect(compute('correlation', { y: x })).toBe(1);
    };
    await fc.assert(fc.property(pairs, checkRows), PROPERTY_OPTIONS);
  });

  test.each(['whole', 'group'])('weights of any ratio are accurate in the %s executor', async (executor) => {
    const weight = fc.oneof(createFloatArbitrary(1000), createFloatArbitrary(2)).map(Math.abs);
    const checkRows = (rows) => {
      const compute = (options) => EXECUTORS[executor](createColumn(rows, 0), 'std', options);
      const actual = runOnBothBackends(compute, { weights: createColumn(rows, 1), ddof: 0 });
      const expected = computeExactCovariance(
        rows.map(([element, weight]) => [element, element, weight]),
        0,
        true,
      );
      expect(isNear(actual, expected, 1e-13), `${actual} against ${expected}`).toBe(true);
    };
    await fc.assert(
      fc.property(fc.array(fc.tuple(value, weight), { minLength: 2, maxLength: 20 }), checkRows),
      PROPERTY_OPTIONS,
    );
  });
});

test('tiny weights do not make the variance of a group underflow', () => {
  const { values } = w.grouped([1e-15, 2e-15], 'variance', [0, 0], { weights: [1e-300, 1e-300], ddof: 0 });
  expect(isNear(values[0], 2.5e-31, 1e-15)).toBe(true);
});

test('weights that grow steadily move the center away from an early outlier', () => {
  const rows = Array.from({ length: 600 }, (_, i) => [i === 0 ? 1e9 : (i % 7) * 1e-6, 1.5 ** i]);
  const actual = EXECUTORS.group(createColumn(rows, 0), 'variance', { weights: createColumn(rows, 1) });
  expect(isNear(actual, computeExactCovariance(rows.map(([value, weight]) => [value, value, weight])), 1e-13)).toBe(
    true,
  );
});

test('the group kernel has the bits of the scalar definition, for sorted and unsorted keys', () => {
  const random = createRandom(5);
  const x = Float64Array.from({ length: 9000 }, (_, i) => (random() + 5) * (i % 2900 === 777 ? 1e100 : 1));
  for (const keys of [x.map((_, i) => i >> 9), x.map(() => Math.floor(50 * random()))]) {
    const expected = w.grouped(x, 'variance', keys, { backend: 'js' }).values;
    expect(w.grouped(x, 'variance', keys).values).toEqual(expected);
    expect(w.grouped(x, 'covariance', keys, { y: x }).values).toEqual(expected);
  }
});

test.each([7, 5000])('windows of %i have the same bits before, at and after extreme and missing values', (width) => {
  const random = createRandom(6);
  const [x, y] = [1, 2].map(() => Float64Array.from({ length: 30_000 }, random));
  [x[9000], y[100], y[29_500]] = [1e200, 1e-200, Infinity];
  for (let i = 3; i < x.length; i += 11) x[i] = NaN;
  for (const stat of ['covariance', 'correlation']) {
    const options = { y, skipNaN: true, minCount: 2 };
    const actual = w.rolling(x, stat, width, options);
    expect(w.rolling(x, stat, width, { ...options, backend: 'js' })).toEqual(actual);
    for (let end = 2; end <= x.length; end += 499) {
      const [xWindow, yWindow] = [x, y].map((values) => values.subarray(Math.max(end - width, 0), end));
      expect(isNear(actual[end - 1], w[stat](xWindow, yWindow, { skipNaN: true }), 1e-10), `${stat} to ${end}`).toBe(
        true,
      );
    }
  }
});

test.each([
  ['no weights', undefined],
  ['equal weights', () => 0.3],
  ['one weight that dominates', (i) => (i === 1 ? 1e9 : 0.1)],
])('a long group that starts with an outlier is accurate with %s', (_, getWeight) => {
  const rows = Array.from({ length: 20_000 }, (_, i) => [i === 0 ? 1e9 / 3 : 0.1, getWeight?.(i) ?? 1]);
  const compute = (options) => EXECUTORS.group(createColumn(rows, 0), 'variance', options);
  const actual = runOnBothBackends(compute, getWeight && { weights: createColumn(rows, 1) });
  const expected = computeExactCovariance(rows.map(([value, weight]) => [value, value, weight]));
  expect(isNear(actual, expected, 1e-11), `${actual} against ${expected}`).toBe(true);
});
