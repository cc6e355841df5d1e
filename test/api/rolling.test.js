import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { explain, reshape, rolling } from 'wasmfold';
import { floatToUnits } from '../support/floats.js';
import { chooseRandom, createRandom, DISTRIBUTIONS, generateValues, REAL_DTYPES } from '../support/grid.js';
import { applyMask, roundToNearest } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';
import {
  createCountWindowPredicate,
  createTimeWindowPredicate,
  expectWindows,
  generateIrregularTimes,
  STATS,
  WORST_CASE_GENERATORS,
} from '../support/windows.js';

const createChoice = (list) => fc.constantFrom(...list);
const rollOnEveryPath = (dtype, values, stat, window, options) =>
  runOnEveryPath((x, pathOptions) => rolling(x, stat, window, pathOptions), dtype, values, options);

describe('a variance overflows or underflows only if the true result does', () => {
  test.each([
    ['variance', [1e200, -1e200], Infinity],
    ['variance', [1e308, -1e308, 1e308], Infinity],
    ['variance', [1e308, 1e308, 1e308], 0],
    ['variance', [-(2 ** 511), 2 ** 511, -(2 ** 511), 2 ** 511, 0], 2 ** 1022],
    ['variance', [1e200, Infinity], NaN],
    ['std', [-(2 ** 1023), 0, 2 ** 1023], 2 ** 1023],
    ['std', [0, 2 ** -600, 2 ** -599], 2 ** -600],
    ['std', [-5e-324, 0, 5e-324], 5e-324],
  ])('the %s of %o is %d', (stat, values, expected) => {
    expect(rollOnEveryPath('float64', values, stat, values.length).at(-1)).toBe(expected);
  });

  test.each([2, 300, 5000, 20_000])('while an extreme value enters and leaves a window of %i', (window) => {
    const random = createRandom(window);
    for (const [scale, extreme] of [
      [1, 1e300],
      [0, 1e-300],
    ]) {
      const values = Array.from({ length: 17_000 }, (_, i) => (i === 4095 ? extreme : scale * random()));
      const results = rollOnEveryPath('float64', values, 'std', window, { minCount: 1 });
      expectWindows(results, 'std', values, createCountWindowPredicate(window), { minCount: 1 }, 6);
      expect(results[4096] * Math.sqrt(Math.min(window, 4097))).toSatisfy(
        (size) => Math.abs(size / extreme - 1) < 1e-10,
      );
    }
  });
});

describe('is the statistic of each window', () => {
  const shape = fc.oneof(
    { arbitrary: fc.tuple(fc.nat(60), fc.integer({ min: 1, max: 70 })), weight: 4 },
    fc.tuple(createChoice([4097, 17_000]), createChoice([1, 3, 513, 8200, 20_000])),
  );
  test.each(['count', 'time'])('by %s, for every dtype', async (by) => {
    const inputs = [
      createChoice(STATS),
      createChoice([...REAL_DTYPES, 'float64', 'float64']),
      createChoice(DISTRIBUTIONS),
      shape,
      fc.nat(),
    ];
    await fc.assert(
      fc.property(...inputs, (stat, dtype, distribution, [length, window], seed) => {
        const values = generateValues(dtype, length, distribution, seed);
        const on = by === 'time' ? generateIrregularTimes(length, seed) : undefined;
        const minCount = seed % 5 ? Math.min(seed % 4, window) : undefined;
        const options = { skipNaN: seed % 2 === 0, ddof: seed % 3 === 0 ? 0 : 1, minCount, on };
        const result = rollOnEveryPath(dtype, values, stat, window, options);
        const getWindow = on ? createTimeWindowPredicate(on, window) : createCountWindowPredicate(window);
        const rules = { ...options, minCount: minCount ?? (on ? 1 : window) };
        expectWindows(result, stat, applyMask(values, options), getWindow, rules, length > 100 ? 3 : 20);
      }),
      { seed: 11, numRuns: 200 },
    );
  });

  // The scalar kernel shares no summation code with the WASM kernel, so their agreement checks the unsampled windows.
  test.each(Object.keys(WORST_CASE_GENERATORS))('of %s data', (kind) => {
    const random = createRandom(5);
    const values = Array.from({ length: 9001 }, (_, i) => WORST_CASE_GENERATORS[kind](random, i));
    for (const [window, samples] of [
      [2, 40],
      [6, 40],
      [100, 10],
      [700, 3],
      [2 ** 40, 1],
    ]) {
      for (const stat of ['sum', 'mean', 'variance', 'min']) {
        const options = { minCount: 1, skipNaN: window === 6 || window === 700 };
        const result = rollOnEveryPath('float64', values, stat, window, options);
        expectWindows(result, stat, applyMask(values, options), createCountWindowPredicate(window), options, samples);
      }
    }
  });

  test.each([30_000, 70_000, 2 ** 40])('of %i values, with an outlier first', (window) => {
    const random = createRandom(window % 97);
    const values = Array.from({ length: 150_000 }, (_, i) =>
      i % (window + 1) ? 1e9 + chooseRandom(random, [0.1, 0.3]) : 0,
    );
    for (const stat of ['mean', 'std', 'min']) {
      const result = rollOnEveryPath('float64', values, stat, window, { minCount: 1 });
      expectWindows(result, stat, values, createCountWindowPredicate(window), { minCount: 1 }, 1);
    }
  });

  test('of 64-bit integers that differ only in the bits that a float drops', () => {
    const values = Array.from({ length: 1500 }, (_, i) => 2n ** 63n + 1000n + BigInt(i % 401 === 400));
    for (const stat of ['sum', 'mean', 'variance']) {
      const result = rollOnEveryPath('uint64', values, stat, 300, { minCount: 1 });
      expectWindows(result, stat, values, createCountWindowPredicate(300), { minCount: 1 }, 40);
    }
  });

  test('of a list with runs of nulls', () => {
    const values = generateValues('float64', 30_000, 'typical', 1).map((v, i) =>
      i % 9500 < 40 || i === 20_000 ? null : v,
    );
    for (const stat of STATS) {
      const result = rolling(values, stat, 30, { minCount: 0 });
      expectSame(result, rolling(values, stat, 30, { minCount: 0, backend: 'js' }), stat);
      const withNaN = Float64Array.from(values, (value) => value ?? NaN);
      expectSame(result, rolling(withNaN, stat, 30, { minCount: 0, skipNaN: true }), stat);
      expectWindows(
        result.subarray(0, 100),
        stat,
        values.slice(0, 100),
        createCountWindowPredicate(30),
        { minCount: 0 },
        100,
      );
    }
  });
});

test('a value that has left the window has no effect', () => {
  expect([...rolling([2.06, 0.888889, 0, 0, 0, 0], 'sum', 2).subarray(3)]).toEqual([0, 0, 0]);
  for (const backend of ['js', 'wasm']) {
    for (const outlier of [NaN, Infinity, 1e308, 1e17]) {
      for (const stat of STATS) {
        const tail = [0.1, 0.1, 0.1, 0.1, 0.3];
        expect(rolling([1, outlier, ...tail], stat, 3, { backend }).subarray(4)).toEqual(
          rolling([1, 1, ...tail], stat, 3, { backend }).subarray(4),
        );
      }
    }
  }
});

test.each([
  ['mean', [0.1, 0.1, 0.1], 0.1],
  ['variance', [0.1, 0.1, 0.1], 0],
  ['mean', [1e100, 1e50, 1, -1e100, -1e50], 0.2],
  ['mean', [1e308, 1e308, -1e308], 1e308 / 3],
  ['sum', [1e308, 1e308], Infinity],
  ['sum', [2 ** 53, 1, 5e-324], 2 ** 53 + 2],
  ['sum', [2 ** 53, 3, -5e-324], 2 ** 53 + 2],
  ['mean', [-5e-324, 0], -0],
  ['mean', [1.5e-323, 0], 1e-323],
  ['sum', [-0, -0], -0],
  ['sum', [Infinity, -Infinity], NaN],
  ['min', [0, -0, 0], -0],
  ['max', [-0, 0, -0], 0],
])('the %s of %o is %d', (stat, values, expected) => {
  expect(rollOnEveryPath('float64', [7, ...values], stat, values.length).at(-1)).toBe(expected);
});

test('a far smaller value breaks a tie, wherever the sum falls among the digits', () => {
  for (let exponent = 0; exponent < 64; exponent++) {
    const values = [1, -1].flatMap((sign) =>
      [1, 3].flatMap((odd) =>
        [5e-324, -5e-324].flatMap((subnormal) => [sign * 2 ** (exponent + 53), odd * 2 ** exponent, subnormal, 0]),
      ),
    );
    for (const stat of ['sum', 'mean'])
      expectWindows(
        rollOnEveryPath('float64', values, stat, 4),
        stat,
        values,
        createCountWindowPredicate(4),
        { minCount: 4 },
        8,
      );
  }
});

test('writes in place, and takes a window longer than the input', () => {
  const x = Float64Array.of(1, 2, 3);
  expect([...rolling(x, 'sum', 2 ** 50, { minCount: 1, out: x })]).toEqual([1, 3, 6]);
  const values = Float64Array.from(generateValues('float64', 30_001, 'typical', 2));
  const times = generateIrregularTimes(values.length, 3);
  for (const stat of ['mean', 'max', 'std']) {
    for (const options of [{}, { on: times }]) {
      const out = copyToMemory(values);
      expectSame(rolling(out, stat, 5000, { ...options, out }), rolling(values, stat, 5000, options), stat);
    }
  }
  const on = times.slice();
  expectSame(rolling(values, 'sum', 9, { on, out: on }), rolling(values, 'sum', 9, { on: times }));
});

test('reads a resident array in place, unless the window buffers exceed the scratch memory', () => {
  const x = copyToMemory(new Float64Array(100_000));
  const getMemory = (stat, window) => explain(rolling, x, stat, window).memory;
  expect([getMemory('std', 1000), getMemory('mean', 50_000)]).toEqual(['resident', 'resident']);
  expect(getMemory('std', 50_000)).toBe('staged');
});

test.each([
  [[7, 5], 3],
  [[3000, 5], 2],
  [[3, 9001], 100],
  [[4, 6, 3], 2],
  [[0, 3], 2],
])('along each axis of %o, a line has the bits of its copy', (shape, window) => {
  const length = shape.reduce((a, b) => a * b);
  const data = Float64Array.from(generateValues('float64', length, 'special', 4));
  for (const [axis, size] of shape.entries()) {
    const step = shape.slice(axis + 1).reduce((a, b) => a * b, 1);
    for (const options of [{}, { on: generateIrregularTimes(size, 1), skipNaN: true }]) {
      for (const stat of ['mean', 'max', 'std']) {
        const expected = new Float64Array(length);
        for (let first = 0; first < length; first++) {
          if (Math.floor(first / step) % size !== 0) continue;
          const line = Float64Array.from({ length: size }, (_, i) => data[first + i * step]);
          for (const [i, value] of rolling(line, stat, window, options).entries()) expected[first + i * step] = value;
        }
        for (const backend of ['js', 'wasm']) {
          const result = rolling(reshape(data, shape), stat, window, { ...options, axis, backend });
          expect(result.shape).toEqual(shape);
          expectSame(result.data, expected, `${stat} along ${axis}`);
        }
        const inPlace = copyToMemory(data);
        rolling(reshape(inPlace, shape), stat, window, { ...options, axis, out: inPlace });
        expectSame(inPlace, expected, `${stat} along ${axis}, in place`);
      }
    }
  }
});

describe('times', () => {
  const x = [1, 2, 4, 8];
  const computeSums = (span, on) => [...rolling(x, 'sum', span, { on })];
  const createTimestamps = (type, values) =>
    arrow.makeVector(arrow.makeData({ type, data: BigInt64Array.from(values) }));

  test('are any real input, or Dates', () => {
    const times = [0, 1, 1, 3];
    const dates = times.map((time) => new Date(time));
    const forms = [times, Int8Array.from(times), times.map(BigInt), times.values(), dates, dates.values()];
    const strided = { data: Float64Array.of(3, 9, 1, 9, 1, 9, 0), shape: [4], strides: [-2], offset: 6 };
    for (const on of [...forms, [0, ...dates.slice(1)], strided, arrow.vectorFromArray(dates)])
      expect(computeSums(2, on)).toEqual([1, 7, 7, 8]);
    expect(computeSums(Infinity, times)).toEqual([1, 7, 7, 15]);
    expect(computeSums(1e-9, [1e18, 1e18, 2e18, 3e18])).toEqual([3, 3, 4, 8]);
    expect(rolling([], 'sum', 1, { on: [] })).toHaveLength(0);
  });

  test('of 64 bits compare exactly', () => {
    const createTimes = (base) => [0n, 1n, 2n, 4n].map((time) => base + time);
    for (const base of [2n ** 62n - 2n, -(2n ** 63n), -2n, 2n ** 63n - 2n])
      for (const span of [2, 2n, 1.5]) expect(computeSums(span, createTimes(base))).toEqual([1, 3, 6, 8]);
    expect(computeSums(2n ** 63n + 1n, [-(2n ** 63n), 0n, 1n, 2n ** 63n - 1n])).toEqual([1, 3, 6, 14]);
    expect(computeSums(Infinity, createTimes(0n))).toEqual([1, 3, 7, 15]);
    expect(
      computeSums(0.000002, createTimestamps(new arrow.TimestampNanosecond(), createTimes(17n * 10n ** 17n))),
    ).toEqual([1, 3, 6, 8]);
    expect(computeSums(0.007, createTimestamps(new arrow.TimestampMicrosecond(), [0n, 6n, 7n, 14n]))).toEqual([
      1, 3, 6, 8,
    ]);
    expect(computeSums(2000, createTimestamps(new arrow.TimestampSecond(), createTimes(0n)))).toEqual([1, 3, 6, 8]);
    const times = generateIrregularTimes(9000, 1);
    const on = BigInt64Array.from(times, (time) => 2n ** 62n - 5000n + BigInt(time));
    expectSame(rolling(times, 'sum', 50, { on }), rolling(times, 'sum', 50, { on: times }));
  });

  test('may tie for longer than a block', () => {
    const on = Float64Array.from({ length: 50_000 }, (_, i) => Math.floor(i / 20_000));
    const expected = on.map((time) => (time < 2 ? 20_000 : 10_000));
    for (const stat of ['count', 'sum'])
      expectSame(rollOnEveryPath('int8', [...on].fill(1), stat, 1, { on }), expected);
  });

  test.each([1, 2, 3, 4, 4095, 4096, 4097, 8192, 8193, 8999])('are checked at index %i of a long list', (index) => {
    for (const invalidTime of [-1, NaN]) {
      const on = Float64Array.from({ length: 9000 }, (_, i) => (i === index ? invalidTime : i));
      expect(() => rolling(on, 'count', 5, { on })).toThrow(`index ${index} is ${invalidTime}`);
    }
  });

  test.each([
    [[-Infinity, 1, 2, 3], /index 0 is -Infinity/],
    [[0, 2, 1, 3], /index 2 is 1, lower than the 2 before it/],
    [[0n, 2n ** 62n + 1n, 2n ** 62n, 2n ** 62n], /index 2 is \d+, lower/],
    [[0, 1, null, 3], /index 2 is missing/],
    [[-5, undefined, 2, 3], /index 1 is missing/],
    [[NaN, 1, 2, 3], /index 0 is NaN/],
    [[0, 1, Infinity, Infinity], /index 2 is Infinity/],
    [[0, 1, 2, NaN].map((time) => new Date(time)), /index 3 is NaN/],
    [[0, 1, 2], /options.on has length 3, expected 4 \(the length of x\)/],
  ])('%o are rejected before anything is written', (on, message) => {
    const out = new Float64Array(4);
    const call = () => rolling(x, 'sum', 2, { on, out });
    expect(call).toThrow(RangeError);
    expect(call).toThrow(message);
    expect([...out]).toEqual([0, 0, 0, 0]);
  });
});

test('rejects invalid arguments', () => {
  const x = Float64Array.of(1, 2, 3, 4);
  expect(() => rolling(x, 'sum', 0)).toThrow(RangeError);
  expect(() => rolling(x, 'sum', 2, { minCount: 3 })).toThrow(/from 0 to 2/);
  expect(() => rolling(x, 'mode', 2)).toThrow(/'sum', 'mean'/);
  expect(() => rolling(x, undefined, 2)).toThrow(TypeError);
  expect(() => rolling(x, 'sum', 0, { on: x })).toThrow(/span must be more than 0/);
  expect(() => rolling(x, 'sum', '5m', { on: x })).toThrow(/span must be a number/);
  expect(() => rolling(x, 'sum', 1, { on: ['a', 'b', 'c', 'd'] })).toThrow(/index 0 is the string/);
  expect(() => rolling(reshape(x, [2, 2]), 'sum', 1, { on: x, axis: 0 })).toThrow(
    /length 4, expected 2 \(the length of axis 0\)/,
  );
});

test('nanoseconds that could be read only as rounded milliseconds are rejected', () => {
  const data = arrow.makeVector(arrow.makeData({ type: new arrow.TimestampNanosecond(), data: BigInt64Array.of(1n) }));
  expect(() => rolling([1], 'sum', 1, { on: { data, shape: [1] } })).toThrow(/must be a plain Arrow vector/);
});

test('small values keep their last bits beside large ones that cancel, at any distance between them', () => {
  const random = createRandom(7);
  for (let exponent = 24; exponent <= 44; exponent++) {
    // The small values share their upper bits, so their parts below the coarse bin accumulate and do not cancel.
    const drawSmallValue = () => (4 / 3 + random() * 2 ** -20) * 2 ** -exponent;
    const values = Array.from({ length: 1500 }, (_, i) => [1, -1][i % 100] ?? drawSmallValue());
    let total = 0n;
    const expected = Float64Array.from(values, (value, i) => {
      total += floatToUnits(value) - floatToUnits(values[i - 500] ?? 0);
      return roundToNearest([total, -1074]);
    });
    expectSame(rolling(values, 'sum', 500, { minCount: 1, backend: 'wasm' }), expected, `2^-${exponent}`);
  }
});

test('times that tie share a window, even if the span is too small to change them', () => {
  const on = Array.from({ length: 20 }, (_, i) => (i < 12 ? 1e18 : 2e18));
  expect([...rolling(on, 'count', 1, { on })]).toEqual(on.map((time) => (time === 1e18 ? 12 : 8)));
});
