import * as arrow from 'apache-arrow';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { createRandom, DISTRIBUTIONS, generateMask, generateValues, isBig, REAL_DTYPES } from '../support/grid.js';
import { computeExactMean, computeExactSum, computeReferenceQuantile } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';

const { reduceSegments } = w;

const isLess = (a, b) => a < b || (Object.is(a, -0) && Object.is(b, 0));

/** Returns the entry of the first NaN, or else the first entry that no other precedes. */
function findExtremeEntry(entries, precedes) {
  const nan = entries.find(({ value }) => Number.isNaN(value));
  return nan ?? entries.reduce((best, entry) => (precedes(entry.value, best.value) ? entry : best), entries[0]);
}
const findMinEntry = (entries) => findExtremeEntry(entries, isLess);
const findMaxEntry = (entries) => findExtremeEntry(entries, (a, b) => isLess(b, a));
const getValues = (entries) => entries.map(({ value }) => value);

/** Each takes the `{ value, index }` of the elements that are not skipped. Undefined means that there is no result. */
const ORACLES = {
  count: (entries) => entries.length,
  sum(entries, isBigint) {
    if (isBigint) return getValues(entries).reduce((sum, value) => sum + value, 0n);
    return entries.length === 0 ? 0 : computeExactSum(getValues(entries));
  },
  mean: (entries) => (entries.length === 0 ? NaN : computeExactMean(getValues(entries))),
  min: (entries) => findMinEntry(entries)?.value,
  max: (entries) => findMaxEntry(entries)?.value,
  argmin: (entries) => findMinEntry(entries)?.index ?? -1,
  argmax: (entries) => findMaxEntry(entries)?.index ?? -1,
  first: (entries) => entries[0]?.value,
  last: (entries) => entries.at(-1)?.value,
  countDistinct: (entries) => new Set(getValues(entries)).size,
  median: (entries) => computeReferenceQuantile(getValues(entries).map(Number), 0.5),
};
const STATS = Object.keys(ORACLES);

/** Returns the `[start, end]` of each segment. */
function listBounds(length, { count, size, step = size, offsets }) {
  if (offsets) return offsets.slice(1).map((end, i) => [offsets[i], end]);
  const getStart = (i) => Number((BigInt(i) * BigInt(length)) / BigInt(count));
  if (count) return Array.from({ length: count }, (_, i) => [getStart(i), getStart(i + 1)]);
  const bounds = [];
  for (let start = 0; start + size <= length; start += step) bounds.push([start, start + size]);
  return bounds;
}

/** Returns offsets within `length`, where each segment has a length of up to one of `maxLengths`. */
function generateOffsets(length, maxLengths, seed) {
  const random = createRandom(seed);
  const offsets = [];
  for (let offset = seed % 3; offset <= length;) {
    offsets.push(offset);
    offset += Math.floor(random() * (maxLengths[Math.floor(random() * maxLengths.length)] + 1));
  }
  return offsets;
}

function computeExpected(values, options, isBigint = false) {
  const entries = values.map((value, index) => ({ value, index }));
  const isKept = ({ value, index }) =>
    value !== null && options.where?.[index] !== 0 && !(options.skipNaN && Number.isNaN(value));
  const segments = listBounds(values.length, options).map(([start, end]) => entries.slice(start, end).filter(isKept));
  return STATS.map((stat) => segments.map((segment) => ORACLES[stat](segment, isBigint) ?? (isBigint ? null : NaN)));
}

const computeColumns = (stats) => (x, options) =>
  Object.values(reduceSegments(x, stats, options)).map((column) => [...column]);

const LAYOUTS = {
  'uneven count': [700, { count: 90 }],
  'count above the length': [20, { count: 1500 }],
  'long segments': [17_000, { count: 2 }],
  'adjacent frames': [2200, { size: 2 }],
  'overlapping frames': [400, { size: 33, step: 2 }],
  'long overlapping frames': [1500, { size: 600, step: 290 }],
  'frames with gaps': [9000, { size: 5, step: 70 }],
  'short ragged segments': [3000, { offsets: generateOffsets(3000, [4], 1) }],
  'mixed ragged segments': [2000, { offsets: generateOffsets(2000, [2, 2, 2, 2, 3, 3, 3, 3, 3, 20, 600], 2) }],
  // Segments of 256 elements or more are not copied to the buckets of their length.
  'ragged segments at the limit of the buckets': [1200, { offsets: [...Array(60).keys(), 314, 570, 827, 1085, 1087] }],
  'short and long segments': [9000, { offsets: [1, 4, 4, 8500, 8502, 9000, 9000] }],
};

describe('reduceSegments', () => {
  test.each(Object.keys(LAYOUTS).map((name, i) => [name, i]))('matches the oracles on every path: %s', (name, i) => {
    const [length, layout] = LAYOUTS[name];
    const dtypes = ['float64', 'float64', REAL_DTYPES[i % REAL_DTYPES.length]];
    for (const [trial, dtype] of dtypes.entries()) {
      const seed = 3 * i + trial;
      const distribution = trial === 1 ? 'special' : DISTRIBUTIONS[seed % DISTRIBUTIONS.length];
      const values = generateValues(dtype, length, distribution, seed);
      const where = seed % 2 ? generateMask(length, 2 + (seed % 4 === 1)) : undefined;
      const options = { ...layout, where, skipNaN: seed % 4 < 2 };
      const actual = runOnEveryPath(computeColumns(STATS), dtype, values, options);
      for (const [column, expected] of computeExpected(values, options, isBig(dtype)).entries())
        expectSame(actual[column], expected, `${STATS[column]} of ${distribution} ${dtype}`);
    }
  });

  test.each(Object.keys(LAYOUTS))('has the bits of the whole-array functions: %s', (name) => {
    const [length, layout] = LAYOUTS[name];
    const random = createRandom(5);
    const [x, y] = [0, 1].map(() => Float64Array.from({ length }, () => 0.9 + 0.2 * random()));
    const stats = ['product', 'variance', 'std', 'covariance', 'correlation'];
    const actual = reduceSegments(x, stats, { ...layout, y, ddof: 0 });
    const functions = {
      product: (a) => w.product(a),
      variance: (a) => w.variance(a, { ddof: 0 }),
      std: (a) => w.std(a, { ddof: 0 }),
      covariance: (a, b) => w.covariance(a, b, { ddof: 0 }),
      correlation: (a, b) => w.correlation(a, b),
    };
    for (const stat of stats) {
      const expected = listBounds(length, layout).map(([start, end]) =>
        functions[stat](x.subarray(start, end), y.subarray(start, end)),
      );
      expectSame([...actual[stat]], expected, stat);
    }
  });

  test('reads lists, Arrow chunks, iterables, expressions and strided views', () => {
    const values = generateValues('int16', 9000, DISTRIBUTIONS[0], 4);
    const withNulls = values.map((value, i) => (i % 7 === 3 ? null : value));
    const toVector = (list) => arrow.vectorFromArray(list, new arrow.Int16());
    const transposed = Float64Array.from(values, (_, i) => values[(i % 90) * 100 + Math.floor(i / 90)]);
    for (const options of [{ offsets: [2, 5, 6, 8800, 9000] }, { count: 130 }]) {
      const expected = computeExpected(values, options);
      const expectedWithNulls = computeExpected(withNulls, options);
      const compute = (x) => computeColumns(STATS)(x, options);
      expect(compute(withNulls)).toEqual(expectedWithNulls);
      expect(compute(toVector(withNulls.slice(0, 77)).concat(toVector(withNulls.slice(77))))).toEqual(
        expectedWithNulls,
      );
      expect(compute(withNulls.values())).toEqual(expectedWithNulls);
      expect(compute(w.lazy(copyToMemory(Int16Array.from(values))).mul(1))).toEqual(expected);
      expect(compute({ data: transposed, shape: [90, 100], strides: [1, 90], offset: 0, order: 'row-major' })).toEqual(
        expected,
      );
    }
  });

  test('gives exact bigints in a list, and the nearest floats for one name', () => {
    const x = BigInt64Array.of(2n ** 62n + 1n, 2n ** 62n + 513n, -5n);
    const options = { offsets: [0, 2, 2, 3] };
    expect(reduceSegments(x, ['sum', 'max'], options)).toEqual({
      sum: [2n ** 63n + 514n, 0n, -5n],
      max: [2n ** 62n + 513n, null, -5n],
    });
    expect(reduceSegments(x, 'sum', options)).toEqual(Float64Array.of(2 ** 63, 0, -5));
    expect(reduceSegments(x, 'max', options)).toEqual(Float64Array.of(2 ** 62 + 1024, NaN, -5));
    expect(reduceSegments(BigInt64Array.of(2n, 3n, -5n), 'product', options)).toEqual(Float64Array.of(6, 1, -5));
  });

  test('a null in y skips its element only for the statistics of two inputs', () => {
    expect(reduceSegments([1, 2, 3, 10], ['mean', 'covariance'], { count: 1, y: [2, 4, 6, null] })).toEqual({
      mean: Float64Array.of(4),
      covariance: Float64Array.of(2),
    });
  });

  test('takes text for the statistics that accept it', () => {
    const words = ['b', 'a', null, 'b', null];
    for (const x of [words, arrow.vectorFromArray(words)]) {
      expect(reduceSegments(x, ['count', 'countDistinct', 'last'], { offsets: [0, 2, 4, 5] })).toEqual({
        count: Float64Array.of(2, 1, 0),
        countDistinct: Float64Array.of(2, 1, 0),
        last: ['a', 'b', null],
      });
    }
    expect(() => reduceSegments(words, 'sum', { count: 1 })).toThrow(TypeError);
  });

  test('passes a defined aggregate the elements of each segment in order, with their indices', () => {
    const indices = w.defineAggregate({
      initialize: () => [],
      update: (list, value, index) => void list.push(value === index ? index : NaN),
    });
    for (const [length, layout] of Object.values(LAYOUTS)) {
      const x = Array.from({ length }, (_, i) => (i % 5 === 0 ? null : i));
      const expected = listBounds(length, layout).map(([start, end]) =>
        x.slice(start, end).filter((value) => value !== null),
      );
      expect(reduceSegments(x, indices, layout)).toEqual(expected);
    }
    expect(reduceSegments([0, 1], ['max', indices], { count: 1 })).toEqual({ max: Float64Array.of(1), 1: [[0, 1]] });
  });

  test('handles an empty input, and layouts with no segment', () => {
    expect(reduceSegments([], 'sum', { count: 2 })).toEqual(Float64Array.of(0, 0));
    expect(reduceSegments([1, 2], 'sum', { size: 3 })).toEqual(new Float64Array(0));
    expect(reduceSegments([1, 2], ['max'], { offsets: [1] })).toEqual({ max: new Float64Array(0) });
  });

  test('takes offsets of any real dtype', () => {
    for (const offsets of [BigInt64Array.of(0n, 1n, 3n), Uint8Array.of(0, 1, 3), [0, 1, 3].values()])
      expect(reduceSegments([1, 2, 4], 'sum', { offsets })).toEqual(Float64Array.of(1, 6));
  });

  test('uses the offsets that it validated if they change during the call', () => {
    const offsets = Int32Array.from({ length: 2001 }, (_, i) => 10 * i);
    const x = {
      length: 20_000,
      set() {},
      get(index) {
        if (index === 5000) offsets.fill(2 ** 30);
        return 1;
      },
    };
    expect(reduceSegments(x, 'sum', { offsets })).toEqual(new Float64Array(2000).fill(10));
    expect(offsets[0]).toBe(2 ** 30);
  });

  test.each([
    ['average', { count: 1 }, TypeError, /stat must be one of .* "?'?average/],
    [[], { count: 1 }, TypeError, /list of statistics is empty/],
    ['sum', undefined, TypeError, /exactly one of count, size and offsets, but has none/],
    ['sum', { count: 1, size: 2 }, TypeError, /but has count and size/],
    ['sum', { count: 1, step: 2 }, TypeError, /step applies only to size/],
    ['sum', { count: 0 }, RangeError, /count must be an integer/],
    ['sum', { count: 2 ** 40 }, RangeError, /exceeds the limit/],
    ['sum', { size: 1.5 }, RangeError, /size must be an integer/],
    ['sum', { size: 1, step: 0 }, RangeError, /step must be an integer/],
    ['sum', { offsets: [] }, RangeError, /offsets must have/],
    ['sum', { offsets: [0, 2, 1] }, RangeError, /offsets\[2\] is 1 and offsets\[1\] is 2/],
    ['sum', { offsets: [0, 4] }, RangeError, /offsets\[1\] must be an integer from 0 to 3/],
    ['sum', { offsets: [-1, 2] }, RangeError, /offsets\[0\]/],
    ['sum', { offsets: [0, 1.5] }, RangeError, /offsets\[1\]/],
    ['sum', { offsets: [0, NaN] }, RangeError, /offsets\[1\]/],
    ['sum', { offsets: [0, null] }, TypeError, /offsets\[1\]/],
    ['sum', { offsets: 3 }, TypeError, /offsets/],
    ['sum', { count: 1, weights: [1, 1, 1] }, TypeError, /weights/],
    ['sum', { count: 1, y: [1, 1, 1] }, TypeError, /y applies only/],
    ['correlation', { count: 1 }, TypeError, /option y/],
    ['correlation', { count: 1, y: [1] }, RangeError, /y: the lengths must be equal/],
  ])('rejects %j with %j', (stat, options, errorType, message) => {
    expect(() => reduceSegments([1, 2, 3], stat, options)).toThrow(errorType);
    expect(() => reduceSegments([1, 2, 3], stat, options)).toThrow(message);
  });

  test('rejects a count of bigint results that cannot be stored', () => {
    expect(() => reduceSegments(BigInt64Array.of(1n), ['sum'], { count: 2 ** 40 })).toThrow(RangeError);
  });

  test('explain gives the path, and consumes no iterable', () => {
    expect(w.explain(reduceSegments, allocInMemory('float64', 1000), 'max', { count: 4 }).memory).toBe('resident');
    const [x, offsets] = [[1, 2].values(), [0, 2].values()];
    w.explain(reduceSegments, x, 'sum', { offsets });
    expect(reduceSegments(x, 'sum', { offsets })).toEqual(Float64Array.of(3));
  });

  test('the pool gives the same bits', async () => {
    const pool = await createPool({ workers: 2 });
    onTestFinished(() => pool.close());
    const random = createRandom(8);
    const length = 1_600_000;
    const x = allocInMemory('float64', length);
    for (let i = 0; i < length; i++) x[i] = random();
    const integers = new BigInt64Array(x.buffer, x.byteOffset, length);
    const stats = ['sum', 'argmax', 'variance', 'p90'];
    for (const [input, options] of [
      [x, { count: 37 }],
      [x, { size: 10, step: 900 }],
      [x, { offsets: generateOffsets(length, [3, 3, 30_000], 1) }],
      [integers, { size: 10, step: 9000 }],
    ]) {
      expect(pool.explain(reduceSegments, input, stats, options).workers).toBe(2);
      expect(await pool.reduceSegments(input, stats, options)).toEqual(reduceSegments(input, stats, options));
    }
  });
});

describe('weights', () => {
  const length = 30000;
  const x = Float64Array.from({ length }, (_, i) => 1e6 + Math.sin(i));
  const weights = Array.from({ length }, (_, i) => (i % 11 === 3 ? null : 1 + (i % 5)));
  const offsets = [0, 0, 7, 10, 17, 22, 400, 403, 20000, length];
  const ranges = offsets.slice(1).map((end, i) => [offsets[i], end]);

  test.each(['js', 'wasm'])('each segment has the bits of the weighted function on %s', (backend) => {
    for (const input of [x, Float32Array.from(x), BigInt64Array.from(x, (value) => BigInt(Math.round(9 * value)))]) {
      const actual = reduceSegments(input, ['mean', 'variance', 'std', 'count'], { offsets, weights, backend });
      for (const name of ['mean', 'variance', 'std']) {
        const expected = ranges.map((range) => w[name](input.slice(...range), { weights: weights.slice(...range) }));
        expect([...actual[name]]).toEqual(expected);
      }
      expect([...actual.count]).toEqual(ranges.map(([start, end]) => end - start));
    }
  });

  test('a pool gives the same bits', async () => {
    const pool = await createPool({ workers: 2 });
    onTestFinished(() => pool.close());
    const values = new Float64Array(new SharedArrayBuffer(2 ** 24));
    for (let i = 0; i < values.length; i++) values[i] = i % 97;
    const options = { count: 50, weights: values };
    expect(await pool.reduceSegments(values, ['mean', 'std'], options)).toEqual(
      reduceSegments(values, ['mean', 'std'], options),
    );
  });

  test.each([8, 19, 401, 15000, 29999])('the error for a negative weight has its index %i in the input', (index) => {
    for (const name of ['mean', 'std'])
      expect(() => reduceSegments(x, name, { offsets, weights: weights.with(index, -2) })).toThrow(
        `at index ${index} is -2`,
      );
  });
});

test('rolling takes text along an axis', () => {
  const text = w.reshape(['a', 'b', null, 'c', 'd', 'e'], [2, 3]);
  expect(w.rolling(text, 'first', 2, { axis: 0, minCount: 1 }).data).toEqual(['a', 'b', null, 'a', 'b', 'e']);
});

test('the error for a function or a plain definition as stat names defineAggregate', () => {
  for (const stat of [w.sum, { initialize: () => 0, update: (total, value) => total + value }]) {
    expect(() => reduceSegments([1], stat, { count: 1 })).toThrow(/result of defineAggregate/);
    expect(() => w.rolling([1], stat, 1)).toThrow(/result of defineAggregate/);
    expect(() => w.grouped([1], [stat], [0])).toThrow(/result of defineAggregate/);
  }
});
