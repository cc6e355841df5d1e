// The default window executor, and centered, keyed and paired windows.
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { correlation, covariance, explain, median, reshape, rolling } from 'wasmfold';
import { chooseRandom, createRandom } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';
import { expectWindows, generateIrregularTimes, STATS, WORST_CASE_GENERATORS } from '../support/windows.js';

function generateList(length, seed, generate) {
  const random = createRandom(seed);
  return Array.from({ length }, (_, index) => generate(random, index));
}

const listIndices = (length) => Array.from({ length }, (_, index) => index);
const findFirstIndex = (values, indices, pick) => indices[values.indexOf(pick(...values))] ?? -1;

/** Each receives the unskipped values of a window, and their indices. */
const REFERENCES = {
  count: (values) => values.length,
  sum: (values) => values.reduce((a, b) => a + b, 0),
  product: (values) => values.reduce((a, b) => a * b, 1),
  max: (values) => (values.length > 0 ? Math.max(...values) : NaN),
  argmin: (values, indices) => findFirstIndex(values, indices, Math.min),
  argmax: (values, indices) => findFirstIndex(values, indices, Math.max),
  first: (values) => values[0] ?? NaN,
  last: (values) => values.at(-1) ?? NaN,
  median: (values) => median(values),
};

function listWindowIndices(index, window, { center, on, keys }, length) {
  const group = listIndices(length).filter((other) => !keys || keys[other] === keys[index]);
  if (on) {
    const end = on[index] + (center ? window / 2 : 0);
    return group.filter((other) => on[other] > end - window && on[other] <= end);
  }
  const end = group.indexOf(index) + 1 + (center ? Math.floor((window - 1) / 2) : 0);
  return group.slice(Math.max(end - window, 0), end);
}

test.each([
  ['irregular gaps', 40, (random) => 8 * random()],
  ['equal times', 5, (random) => (random() < 0.8 ? 0 : 2)],
  ['bursts', 100, (random) => (random() < 0.01 ? 150 : random() / 8)],
  ['a gap that expires 20,000 elements at once', 1e5, (_, index) => (index === 20_000 ? 1e6 : 1)],
  ['a span longer than a step', 9000, (random) => 2 * random()],
  ['a span below the precision of late times', 1e-13, (random) => (random() < 0.5 ? 0 : 1)],
])('trailing windows by time have the right bounds for %s', (_, span, generateGap) => {
  let time = -500;
  const on = Float64Array.from(generateList(21_000, 5, generateGap), (gap) => (time += gap));
  const [starts, ends] = [new Float64Array(on.length), new Float64Array(on.length)];
  for (let i = 0, start = 0, end = 0; i < on.length; i++) {
    while (on[start] <= on[i] - span && on[start] < on[i]) start++;
    while (on[end + 1] <= on[i]) end++;
    [starts[i], ends[i]] = [start, end];
  }
  const indices = on.map((_, index) => index);
  for (const backend of ['wasm', 'js']) {
    expectSame(rolling(indices, 'first', span, { on, backend }), starts);
    expectSame(rolling(indices, 'last', span, { on, backend }), ends);
  }
});

test('every combination of center, on, keys and minCount gives the statistic of each window', async () => {
  const row = fc.record({
    value: fc.constantFrom(null, 1, 2, -2, 0.5, -0.25),
    key: fc.constantFrom('a', 'b', null),
    gap: fc.nat(3),
  });
  const flags = fc.record({
    center: fc.boolean(),
    hasTimes: fc.boolean(),
    hasKeys: fc.boolean(),
    isInt64: fc.boolean(),
  });
  const backend = fc.constantFrom('js', 'wasm');
  await fc.assert(
    fc.property(
      fc.array(row, { maxLength: 60, size: 'max' }),
      fc.integer({ min: 1, max: 70 }).map((size) => (size > 60 ? size : 1 + (size % 9))),
      flags,
      fc.nat(3),
      backend,
      (rows, window, { center, hasTimes, hasKeys, isInt64 }, requestedCount, backend) => {
        const x = rows.map(({ value }) => value);
        const keys = hasKeys ? rows.map(({ key }) => key) : undefined;
        // Each group has its own clock, so the times of the whole input are out of order.
        const clocks = {};
        const times = rows.map(({ key, gap }) => (clocks[keys && key] = (clocks[keys && key] ?? 0) + gap));
        const minCount = Math.min(requestedCount, window);
        const options = { center, keys, on: hasTimes ? times : undefined, minCount, backend };
        const on = hasTimes && isInt64 ? BigInt64Array.from(times, (time) => BigInt(time) + 2n ** 60n) : options.on;
        const windows = x.map((_, i) => listWindowIndices(i, window, options, x.length).filter((j) => x[j] !== null));
        for (const [stat, reference] of Object.entries(REFERENCES)) {
          const expected = windows.map((indices) => {
            const values = indices.map((index) => x[index]);
            return indices.length < minCount ? NaN : reference(values, indices);
          });
          expect([...rolling(x, stat, window, { ...options, on })], stat).toEqual(expected);
        }
      },
    ),
    { seed: 24, numRuns: 250 },
  );
});

test.each([3, 4096, 5000, 40_000])('the default continues a window of %i from step to step', (window) => {
  const length = 100_000;
  const x = Float64Array.from(
    generateList(length, 1, (random) => (random() < 0.01 ? NaN : 2 ** (random() / 50 - 0.01))),
  );
  for (const center of [false, true]) {
    for (const stat of ['product', 'argmax', 'first', 'last']) {
      const options = { skipNaN: true, minCount: 1, center };
      const results = rolling(copyToMemory(x), stat, window, options);
      expectSame(rolling(x, stat, window, { ...options, backend: 'js' }), results, stat);
      for (let i = length - 1; i >= 0; i -= 16_383) {
        const end = i + 1 + (center ? Math.floor((window - 1) / 2) : 0);
        const indices = listIndices(window)
          .map((offset) => end - window + offset)
          .filter((index) => x[index] > 0);
        const values = indices.map((index) => x[index]);
        expect(results[i] / REFERENCES[stat](values, indices), `${stat} at ${i}`).toBeCloseTo(1, 11);
      }
    }
  }
});

test.each(['wasm', 'js'])('windows with one start continue from step to step, on the %s backend', (backend) => {
  const length = 30_000;
  // Each burst of 50 times shares its start, which is two bursts earlier. Products of these values are exact.
  const times = Float64Array.from(listIndices(length), (index) => 100 * Math.floor(index / 50) + (index % 50) / 100);
  const x = Float64Array.from(generateList(length, 2, (random) => (random() < 0.5 ? 0.5 : 2)));
  const expected = x.map((_, index) =>
    REFERENCES.product(x.subarray(Math.max(0, 50 * (Math.floor(index / 50) - 2)), index + 1)),
  );
  expectSame(rolling(x, 'product', 250, { on: times, minCount: 1, backend }), expected, 'product');
});

describe('a kernel without a scalar counterpart has the bits of the default', () => {
  const expectSameBackends = (x, options) => {
    for (const stat of ['product', 'argmin', 'argmax', 'first', 'last']) {
      for (const window of [7, 300, 1e6]) {
        const run = (backend) => rolling(x, stat, window, { ...options, minCount: 0, backend });
        expectSame(run('wasm'), run('js'), `${stat} of ${window}`);
      }
    }
  };

  test.each(['wide', 'sentinel', 'subnormal', 'mixed scales', 'zero', 'often not finite'])('on %s values', (kind) => {
    const x = Float64Array.from(generateList(9000, 11, WORST_CASE_GENERATORS[kind]));
    expectSameBackends(x, {});
    expectSameBackends(x, { skipNaN: true, center: true });
  });

  test('on 64-bit integers that round to the same float64', () => {
    const x = BigInt64Array.from(generateList(9000, 12, (random) => 2n ** 62n + BigInt(Math.round(900 * random()))));
    expectSameBackends(x, {});
  });

  test('after a long run of nulls', () => {
    const x = generateList(40_000, 13, (random, index) => (index % 20_000 < 15_000 ? null : random()));
    expectSameBackends(x, {});
  });
});

describe.each(['covariance', 'correlation', 'skewness', 'kurtosis'])(
  '%s has the same bits on both backends',
  (stat) => {
    const expectSameBackends = (x, options) => {
      const y = stat.startsWith('co') ? x.toReversed() : undefined;
      for (const window of [3, 301, 1e6]) {
        const run = (backend) =>
          rolling(x, stat, window, { ...options, y, minCount: 1, bias: window === 301, backend });
        expectSame(run('wasm'), run('js'), `window ${window}`);
      }
    };

    test.each(['cents', 'offset', 'spiked', 'zero', 'often not finite'])('on %s values', (kind) => {
      const x = Float64Array.from(generateList(5001, 14, WORST_CASE_GENERATORS[kind]));
      expectSameBackends(x, {});
      expectSameBackends(x, { skipNaN: true, center: true, on: generateIrregularTimes(x.length, 15) });
    });

    test('on 64-bit integers', () => {
      expectSameBackends(
        BigInt64Array.from(generateList(999, 16, (random) => 2n ** 62n + BigInt((900 * random()) | 0))),
      );
    });

    test('before and after a value that changes the exponent of a state', () => {
      expectSameBackends(Float64Array.from(generateList(20_000, 17, (random, i) => (i === 9000 ? 1e200 : random()))));
    });
  },
);

describe('centered windows', () => {
  test('an even window has one more element before its own', () => {
    expect(rolling([1, 2, 4, 8, 16], 'sum', 4, { center: true, minCount: 1 })).toEqual(
      Float64Array.of(3, 7, 15, 30, 28),
    );
  });

  test.each(['cents', 'wide', 'cancelling', 'often not finite', 'zero'])('are exact on %s values', (kind) => {
    const values = generateList(13_001, 2, WORST_CASE_GENERATORS[kind]);
    const x = copyToMemory(Float64Array.from(values));
    for (const window of [6, 101]) {
      const lookahead = Math.floor((window - 1) / 2);
      const isInside = (i, j) => j <= i + lookahead && j > i + lookahead - window;
      for (const stat of STATS) {
        const options = { center: true, minCount: 1 };
        const results = rolling(x, stat, window, options);
        expectWindows(results, stat, values, isInside, options, 6);
        expectSame(rolling(x, stat, window, { ...options, backend: 'js' }), results, stat);
      }
    }
  });

  test('a fractional span of integer times is halved before it is rounded', () => {
    const on = BigInt64Array.of(0n, 1n, 2n);
    const countValues = (span) => [...rolling([1, 1, 1], 'count', span, { on, center: true })];
    expect([1.5, 2, 2.5].map(countValues)).toEqual([
      [1, 1, 1],
      [2, 2, 1],
      [2, 3, 2],
    ]);
  });

  test.each([50, 30_000, 1e9])('by a span of %d hold the elements on both sides', (span) => {
    const on = generateIrregularTimes(20_000, 3);
    const values = generateList(on.length, 4, WORST_CASE_GENERATORS.cents);
    const isInside = (i, j) => on[j] > on[i] - span / 2 && on[j] <= on[i] + span / 2;
    for (const stat of ['sum', 'max'])
      expectWindows(rolling(values, stat, span, { on, center: true }), stat, values, isInside, { minCount: 1 }, 5);
  });
});

describe('with keys', () => {
  const length = 30_000;
  const keys = Int32Array.from(generateList(length, 5, (random) => chooseRandom(random, [0, 0, 0, 7, 1e9])));
  const groups = Object.values(Object.groupBy(listIndices(length), (index) => keys[index]));
  const x = generateList(length, 6, (random) => (random() < 0.01 ? null : 0.5 + random()));
  const y = Float64Array.from(generateList(length, 7, (random) => random()));
  const integers = BigInt64Array.from(y, (value) => 2n ** 62n + BigInt(Math.round(1e4 * value)));
  const on = generateIrregularTimes(length, 8);

  test.each([
    ['mean', x, 20, {}],
    ['std', x, 5000, { center: true, minCount: 2 }],
    ['product', x, 30, { minCount: 1 }],
    ['min', x, 500, { on, center: true }],
    ['variance', integers, 9, {}],
    ['correlation', x, 60, { y, minCount: 3 }],
    ['covariance', x, 60, { y: integers, on }],
  ])('the %s of a group has the bits of its own call', (stat, values, window, options) => {
    const results = rolling(values, stat, window, { ...options, keys });
    for (const indices of groups) {
      const select = (array) => array && Array.from(indices, (index) => array[index]);
      const selectInput = (array) => (array === integers ? BigInt64Array.from(select(array)) : select(array));
      const groupOptions = { ...options, on: select(options.on), y: selectInput(options.y) };
      expectSame(Float64Array.from(select(results)), rolling(selectInput(values), stat, window, groupOptions), stat);
    }
  });

  test.each([{}, { keys }])('out may be either operand', (extra) => {
    const options = { ...extra, center: true };
    const values = Float64Array.from(x, Number);
    const expected = rolling(values, 'covariance', 9, { ...options, y });
    const out = allocInMemory('float64', length);
    out.set(values);
    expectSame(rolling(out, 'covariance', 9, { ...options, y, out }), expected, 'x');
    out.set(y);
    expectSame(rolling(values, 'covariance', 9, { ...options, y: out, out }), expected, 'y');
  });

  test('along an axis, there is a key for each index, and argmax is such an index', () => {
    const matrix = reshape(Float64Array.of(1, 8, 2, 7, 3, 6, 4, 5), [4, 2]);
    const { data } = rolling(matrix, 'argmax', 2, { axis: 0, keys: ['a', 'b', 'a', 'b'], minCount: 1 });
    expect([...data]).toEqual([0, 0, 1, 1, 2, 0, 3, 1]);
  });

  test('out may be an ndarray whose elements are not evenly spaced', () => {
    const out = { data: new Float64Array(6), shape: [2, 2], strides: [3, 1], offset: 0, order: 'row-major' };
    rolling([1, 10, 2, 20], 'sum', 2, { keys: [0, 1, 0, 1], minCount: 1, out });
    expect([...out.data]).toEqual([1, 10, 0, 3, 30, 0]);
  });

  test('a time that is out of order in its group is an error before any write', () => {
    const out = new Float64Array(4);
    expect(() => rolling([1, 2, 3, 4], 'sum', 2, { keys: [0, 1, 0, 1], on: [0, 5, 1, 4], out })).toThrow(
      'the time at index 3 is 4, lower than the 5 before it in its group',
    );
    expect(out).toEqual(new Float64Array(4));
  });

  test('explain does not consume the keys', () => {
    const iterator = ['a', 'b'].values();
    explain(rolling, [1, 2], 'sum', 2, { keys: iterator });
    expect([...iterator]).toEqual(['a', 'b']);
  });
});

describe('with y', () => {
  test.each([
    ['covariance', covariance],
    ['correlation', correlation],
  ])('the %s skips each pair that lacks a value', (stat, computeWhole) => {
    const x = generateList(40_000, 9, (random) => (random() < 0.05 ? null : 1e9 + random()));
    const y = generateList(x.length, 10, (random) => (random() < 0.05 ? null : random()));
    const results = rolling(x, stat, 50, { y, minCount: 2 });
    for (let end = x.length; end >= 50; end -= 997)
      expect(results[end - 1]).toBeCloseTo(computeWhole(x.slice(end - 50, end), y.slice(end - 50, end)), 11);
  });

  test('a vector pairs with each line along the axis', () => {
    const matrix = reshape(Float64Array.of(1, 2, 4, 9, 5, 3), [2, 3]);
    expect([...rolling(matrix, 'covariance', 2, { axis: 1, y: [0, 2, 6] }).data]).toEqual([NaN, 1, 4, NaN, -4, -4]);
  });
});

test.each([
  ['correlation', {}, TypeError, /options\.y/],
  ['mean', { y: [1, 2] }, TypeError, /options\.y/],
  ['covariance', { y: [1] }, RangeError, /options\.y has length 1, expected 2/],
  ['mean', { keys: [1] }, RangeError, /a key for each/],
  ['mean', { center: 'yes' }, TypeError, /center/],
  ['mean', { bias: 1 }, TypeError, /bias/],
  ['mode', {}, TypeError, /stat must be one of/],
])('%s with %j is an error that names the argument', (stat, options, type, message) => {
  expect(() => rolling([1, 2], stat, 2, options)).toThrow(type);
  expect(() => rolling([1, 2], stat, 2, options)).toThrow(message);
});
