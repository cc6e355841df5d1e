import * as d3 from 'd3-array';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { explain, grouped, median, quantile, reshape, topk } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import {
  ARRAYS,
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  generateMask,
  generateValues,
  REAL_DTYPES,
} from '../support/grid.js';
import { applyMask, computeReferenceQuantile, computeReferenceTopK } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const bindQuantile = (q) => (x, options) => quantile(x, q, options);
const bindTopk = (k) => (x, options) => topk(x, k, options);
const dropNulls = (values) => values.filter((value) => value !== null);

/** Long enough for `quantile` to take a sample, and for `topk` to take its threshold from the end of the input. */
const LONG_LENGTH = 40_001;
const ORDERS = {
  random: (_, random) => random() - 0.5,
  ascending: (i) => i,
  descending: (i) => -i,
  constant: () => 0.1,
  zeros: (_, random) => (random() < 0.5 ? -0 : 0),
  'two values': (i) => i % 2,
  steps: (i) => Math.floor(i / 9000),
  'organ pipe': (i) => Math.min(i, LONG_LENGTH - i),
  sawtooth: (i) => (i >> 13) * 9000 - (i & 8191),
  infinities: (i, random) => [-Infinity, random(), Infinity][i % 3],
};

function generateOrdered(order) {
  const random = createRandom(1);
  return Array.from({ length: LONG_LENGTH }, (_, i) => ORDERS[order](i, random));
}

const scenario = fc.record({
  dtype: fc.constantFrom(...REAL_DTYPES),
  flavor: fc.constantFrom(...DISTRIBUTIONS),
  length: fc.constantFrom(64, 65, 8192, 8193, 16_385, LONG_LENGTH),
  seed: fc.nat(1e6),
});

function createCase({ dtype, flavor, length, seed }) {
  const values = generateValues(dtype, length, flavor, seed);
  const options = { skipNaN: seed % 3 > 0, ...(seed % 2 && { where: generateMask(length, seed) }) };
  return { values, options, validValues: applyMask(values, options) };
}

describe('quantile and median', () => {
  const MAX = Number.MAX_VALUE;

  test.each([
    ['float64', [2, 7, Infinity], [0.5, 0.75, 1], [7, Infinity, Infinity]],
    ['float64', [-Infinity, 1], [0, 0.9, 1], [-Infinity, -Infinity, 1]],
    ['float64', [-Infinity, Infinity], [0.5], [NaN]],
    ['float64', [MAX, -MAX], [0, 0.5, 1], [-MAX, 0, MAX]],
    ['float64', [2 ** 1023, -(2 ** 1023)], [0.25], [-(2 ** 1022)]],
    ['float64', [MAX, MAX], [0.3], [MAX]],
    ['float64', [0, -0, -0], [0, 0.25, 0.5, 0.75, 1], [-0, -0, -0, 0, 0]],
    ['float64', [1, NaN, 3], [0, 1], [NaN, NaN]],
    ['float64', [], [0.5], [NaN]],
    ['float64', [1], [], []],
    ['uint64', [2n ** 64n - 1n, 0n], [0.5], [2 ** 63]],
  ])('of %s %o at %o is %o', (dtype, values, qs, expected) => {
    expectSame(runOnEveryPath(bindQuantile(qs), dtype, values), Float64Array.from(expected));
  });

  test('do not wrap in a narrow dtype', () => {
    expect(runOnEveryPath(median, 'int8', [-100, 120])).toBe(10);
  });

  test('agree with d3-array, and do not mutate the input', () => {
    const x = copyToMemory(Float64Array.from(generateOrdered('random')));
    for (const q of [0, 0.001, 0.31, 0.5, 1]) expect(quantile(x, q)).toBeCloseTo(d3.quantile(x, q), 14);
    expectSame([...x], generateOrdered('random'));
  });

  test.each(Object.keys(ORDERS))('of long data that is %s, in brackets and from a copy', (order) => {
    const values = generateOrdered(order);
    for (const qs of [[0.99, 0, 0.5, 1 / 3, 1], Array.from({ length: 9 }, (_, i) => 1 - i / 8.1)]) {
      const expected = Float64Array.from(qs, (q) => computeReferenceQuantile(values, q));
      expectSame(runOnEveryPath(bindQuantile(qs), 'float64', values), expected);
    }
  });

  test('are correct when a bracket misses, because the values differ from those that were sampled', () => {
    let reads = 0;
    const values = generateOrdered('random');
    const get = (list, key) =>
      key in Array.prototype ? list[key] : list[key] + (reads++ < LONG_LENGTH + 100 ? 0 : 1000);
    expect(median(new Proxy(values, { get }))).toBe(
      computeReferenceQuantile(
        values.map((value) => value + 1000),
        0.5,
      ),
    );
  });

  test('match the oracle for every dtype and mask', async () => {
    const property = fc.property(scenario, fc.double({ min: 0, max: 1, noNaN: true }), (parameters, q) => {
      const { values, options, validValues } = createCase(parameters);
      const qs = [q, (parameters.seed % 1000) / 999];
      const expected = Float64Array.from(qs, (fraction) => computeReferenceQuantile(dropNulls(validValues), fraction));
      expectSame(runOnEveryPath(bindQuantile(qs), parameters.dtype, values, options), expected);
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });

  test.each([1, 3, 64, 65, 9000])('along lines of %i, as rows and as columns', (length) => {
    const values = generateValues('float64', 5 * length, 'boundary', length);
    const x = createPaddedArray('float64', values, { resident: true });
    const getLineByAxis = [
      (line) => values.filter((_, i) => i % 5 === line),
      (line) => values.slice(line * length).slice(0, length),
    ];
    for (const axis of [0, 1]) {
      const { data } = quantile(reshape(x, axis ? [5, length] : [length, 5]), 0.3, { axis });
      expectSame(
        data,
        new Float64Array(5).map((_, line) => computeReferenceQuantile(getLineByAxis[axis](line), 0.3)),
      );
    }
  });
});

describe('topk', () => {
  function expectTop(dtype, values, k, options, validValues = values) {
    const indices = computeReferenceTopK(validValues, k, options.smallest);
    const result = runOnEveryPath(bindTopk(k), dtype, values, options);
    expectSame(result, { indices, values: ARRAYS[dtype].from(indices, (i) => values[i]) });
    expect(result.values).toBeInstanceOf(ARRAYS[dtype]);
  }

  test('never selects NaN, but does select -Infinity', () => {
    expect(runOnEveryPath(bindTopk(4), 'float64', [4, NaN, 9, 1]).values).toEqual(Float64Array.of(9, 4, 1));
    expect(topk([-Infinity, null, NaN], 3).indices).toEqual([0]);
  });

  test.each(Object.keys(ORDERS))('of long data that is %s', (order) => {
    for (const k of [10, 1500])
      for (const smallest of [false, true]) expectTop('float64', generateOrdered(order), k, { smallest });
  });

  test('distinguishes adjacent floats, and 64-bit integers that round to the same float', () => {
    for (const smallest of [false, true]) {
      const steps = Array.from({ length: LONG_LENGTH }, (_, i) => (i === 9000 ? 1 : i === 20_000 ? -1 : 0));
      for (const [base, step] of [
        [1.5, 2 ** -52],
        [-1, 2 ** -52],
        [0, 5e-324],
      ])
        expectTop(
          'float64',
          steps.map((count) => base + count * step),
          2,
          { smallest },
        );
      expectTop(
        'int64',
        steps.map((count) => 2n ** 62n + BigInt(count)),
        2,
        { smallest },
      );
    }
  });

  test('matches the oracle for every dtype and mask', async () => {
    const property = fc.property(
      scenario,
      fc.constantFrom(0, 1, 7, 300, 5000, 1e9),
      fc.boolean(),
      (parameters, k, smallest) => {
        const { values, options, validValues } = createCase(parameters);
        expectTop(parameters.dtype, values, k, { ...options, smallest }, validValues);
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe('percentiles of groups', () => {
  test('equal the quantiles of their values, when listed with other statistics', async () => {
    const property = fc.property(scenario, fc.constantFrom(3, 500), fc.boolean(), (parameters, groups, isResident) => {
      const { values, options, validValues } = createCase(parameters);
      const random = createRandom(parameters.seed);
      const codes = values.map(() => Math.floor(random() * groups) + 100);
      const [x, keys] = [
        createPaddedArray(parameters.dtype, values, { resident: isResident }),
        createPaddedArray('int32', codes, { resident: isResident }),
      ];
      const result = grouped(x, ['max', 'p99.9', 'median', 'sum'], keys, options);
      const members = d3.group(validValues, (_, i) => codes[i]);
      for (const [stat, q] of Object.entries({ 'p99.9': 0.999, median: 0.5 }))
        expectSame(
          result.values[stat],
          Float64Array.from(result.keys, (key) => computeReferenceQuantile(dropNulls(members.get(key)), q)),
        );
      for (const stat of ['max', 'sum'])
        expectSame(result.values[stat], grouped(x, [stat], keys, options).values[stat]);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test('are NaN for a group with no value, among very many', () => {
    const { values } = grouped([1, 3], 'p50', [299_999, 299_999], { groups: 300_000 });
    expect([values[0], values.at(-1)]).toEqual([NaN, 2]);
  });

  test.each(['p100.1', 'p-1', 'p', 'p1e1', 'P50', 'p5.'])('do not include %s', (stat) => {
    expect(() => grouped([1], stat, [0])).toThrow(/stat must be one of .*'median' or 'p0' to 'p100'/);
  });
});

describe('the arguments', () => {
  test('may be an accessor, which is called once for each row, or an iterable', () => {
    const values = generateOrdered('random');
    const rows = values.map((ms) => ({ ms }));
    for (const [fn, ...rest] of [[median], [quantile, [0.1, 0.9]], [topk, 5, { smallest: true }]]) {
      const seen = [];
      const read = (row, i) => seen.push(i) && row.ms;
      expect(explain(fn, rows, read, ...rest).memory).toBe('staged');
      expectSame(fn(rows, read, ...rest), fn(values, ...rest));
      expectSame(seen, [...rows.keys()]);
      expectSame(fn(values.values(), ...rest), fn(values, ...rest));
    }
    expect([[1, 2], [5]].map(median)).toEqual([1.5, 5]);
  });

  test.each([
    [() => quantile([1]), TypeError, 'q must be a number or a list'],
    [() => quantile([1], ['0.5']), TypeError, 'q must be a number or a list'],
    [() => quantile([1], 95), RangeError, 'q must be from 0 to 1, but got 95'],
    [() => quantile([1], NaN), RangeError, 'q must be from 0 to 1'],
    [() => quantile([[1]], [0.5], { axis: 0 }), TypeError, 'with axis, q must be one number'],
    [() => quantile([1], 0.5, { q: 1 }), TypeError, "unknown option 'q'"],
    [() => topk([1]), TypeError, 'k must be a number'],
    [() => topk([1], -1), RangeError, 'k must be an integer'],
    [() => topk([1], 1, { axis: 0 }), TypeError, 'axis needs an ndarray'],
    [() => topk([1], 1, { smallest: 1 }), TypeError, 'smallest must be true or false'],
    [() => topk(createPaddedArray('complex64', []), 1), TypeError, 'takes real values'],
  ])('are checked: %s', (call, type, message) => {
    expect(call).toThrow(type);
    expect(call).toThrow(message);
  });
});

test('a pool gives the results of the synchronous calls', async () => {
  const pool = await createPool({ workers: 3 });
  const random = createRandom(2);
  const x = copyToMemory(new Float64Array(1_600_000).map(() => Math.floor(random() * 1e5)));
  const codes = copyToMemory(new Int32Array(x.length).map((_, i) => i % 7));
  const { signal } = new AbortController();
  try {
    for (const [workers, fn, args, options] of [
      [3, quantile, [x, Float64Array.of(0.99, 0.5)]],
      [3, median, [x]],
      [3, quantile, [reshape(x, [-1, 10]), 0.2], { axis: 1 }],
      [3, median, [reshape(x, [16, -1])], { axis: 1 }],
      [3, topk, [x, 100], { smallest: true }],
      [0, topk, [[{ ms: 1 }], (row) => row.ms, 1]],
      [3, grouped, [x, ['p95', 'count'], codes]],
    ]) {
      expect(pool.explain(fn, ...args, options).workers, fn.name).toBe(workers);
      expectSame(await pool[fn.name](...args, { ...options, signal }), fn(...args, options), fn.name);
    }
    await expect(pool.quantile(x, 0.5, { signal: AbortSignal.abort() })).rejects.toThrow('aborted');
  } finally {
    await pool.close();
  }
});
