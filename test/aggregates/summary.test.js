import { createRequire } from 'node:module';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Summary, summarize } from 'wasmfold';
import stored from '../fixtures/summary-v1.json';
import { CHECKS } from '../support/checks.js';
import {
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  generateMask,
  generateValues,
  REAL_DTYPES,
} from '../support/grid.js';
import { applyMask, isNear } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { buildSummaries, summaryScenarios } from '../support/summaries.js';

const roundTripJson = (summary) => Summary.fromJSON(JSON.parse(JSON.stringify(summary)));

test.each(REAL_DTYPES)('summarize of %s agrees with the oracles, on every path', (dtype) => {
  for (const [flavorIndex, flavor] of DISTRIBUTIONS.entries()) {
    for (const length of [1, 40, 9001]) {
      const values = generateValues(dtype, length, flavor, flavorIndex);
      const where = length === 40 ? undefined : generateMask(length, flavorIndex + 1);
      const result = runOnEveryPath(summarize, dtype, values, where && { where });
      const validValues = applyMask(values, { where, skipNaN: true });
      const count = validValues.filter((value) => value !== null).length;
      expect([result.count, result.count + result.missing]).toEqual([
        count,
        where ? where.filter(Boolean).length : length,
      ]);
      expect(CHECKS.sumPrecise(result.sum, validValues, dtype)).toBe(true);
      for (const name of ['mean', 'variance', 'std', ...(count ? ['min', 'max'] : [])]) {
        expect(CHECKS[name](result[name], validValues, dtype), `${name} of ${length} ${flavor}`).toBe(true);
      }
    }
  }
});

test('edge cases', () => {
  expect(summarize([1, Infinity, -1])).toMatchObject({ sum: Infinity, mean: Infinity, variance: NaN, max: Infinity });
  expect(summarize([null, NaN])).toEqual({
    count: 0,
    missing: 2,
    sum: -0,
    mean: NaN,
    variance: NaN,
    std: NaN,
    min: NaN,
    max: NaN,
  });
  expect(summarize(new BigInt64Array(0))).toMatchObject({ sum: 0n, min: NaN });
});

test('any chunking and merge order give the same bits, through JSON too', async () => {
  const offsets = { float64: 1e15, int64: 2n ** 62n };
  await fc.assert(
    fc.property(
      fc.constantFrom(...REAL_DTYPES),
      fc.constantFrom(...DISTRIBUTIONS),
      fc.constantFrom(0, 3, 200, 20_000),
      fc.nat(),
      (dtype, flavor, length, seed) => {
        const values = generateValues(dtype, length, flavor, seed);
        const x = createPaddedArray(
          dtype,
          flavor === 'small' && dtype in offsets ? values.map((value) => value + offsets[dtype]) : values,
        );
        const random = createRandom(seed);
        const boundaries = [
          0,
          ...Array.from({ length: 9 }, () => Math.floor(random() * length)).sort((a, b) => a - b),
          length,
        ];
        const parts = boundaries.slice(1).map((end, i) => new Summary().add(x.subarray(boundaries[i], end)));
        while (parts.length > 1) {
          const [removed] = parts.splice(Math.floor(random() * parts.length), 1);
          expectSame(roundTripJson(removed).result(), removed.result());
          parts[Math.floor(random() * parts.length)].merge(roundTripJson(removed));
        }
        const [merged, whole] = [parts[0].result(), summarize(x)];
        expect(isNear(merged.variance, whole.variance, 1e-10) && isNear(merged.std, whole.std, 1e-10)).toBe(true);
        expectSame({ ...merged, variance: 0, std: 0 }, { ...whole, variance: 0, std: 0 });
      },
    ),
    { seed: 14, numRuns: 300 },
  );
});

test('64-bit integers mixed with other dtypes give numbers, still summed exactly', () => {
  const big = new Summary().add(BigInt64Array.of(2n ** 60n + 1n)).add([]);
  expect(big.result().sum).toBe(2n ** 60n + 1n);
  expect(roundTripJson(big.add([-(2 ** 60)])).result()).toMatchObject({ sum: 1, min: -(2 ** 60), max: 2 ** 60 });
  expect(roundTripJson(new Summary().add(BigInt64Array.of(2n ** 60n + 1n)).add([2 ** 60])).result().count).toBe(2);
});

test('merge does not mutate its argument, and a failed add changes nothing', () => {
  const other = new (createRequire(import.meta.url)('wasmfold').Summary)().add([1, 2]);
  const summary = new Summary().merge(other);
  expect(() => summary.add([...Array(9000).fill(1), 'x'])).toThrow(TypeError);
  expect(() => summary.merge(other.toJSON())).toThrow(/fromJSON/);
  expect([summary.merge(summary).result().sum, other.result().sum]).toEqual([6, 3]);
});

describe('stored JSON', () => {
  test.each(Object.entries(stored))('of version 1 is restored exactly: %s', (_, { json, result }) => {
    const summary = Summary.fromJSON(json);
    const formatValue = (value) =>
      typeof value === 'bigint' ? `${value}n` : Object.is(value, -0) ? '-0' : String(value);
    expect(
      Object.fromEntries(Object.entries(summary.result()).map(([name, value]) => [name, formatValue(value)])),
    ).toEqual(result);
    expect(Summary.fromJSON(JSON.stringify(summary)).result()).toEqual(summary.result());
  });

  const { json } = stored.floats;

  test('from a newer release is rejected with advice to upgrade', () => {
    expect(() => Summary.fromJSON({ ...json, version: 2 })).toThrow(/version 2 is newer.*Upgrade/);
  });

  test('with any field missing or malformed is rejected', () => {
    for (const field of Object.keys(json)) {
      for (const value of [undefined, null, '', 'x', -1, 0.5, [], {}]) {
        expect(() => Summary.fromJSON({ ...json, [field]: value }), `${field}: ${value}`).toThrow(/^Summary.fromJSON/);
      }
    }
  });

  test.each([
    { count: 0 },
    { min: '99' },
    { sum: '1p40' },
    { sum: '1p99999' },
    { sum: 'NaN' },
    { kind: 'empty' },
    { squares: ['-1', 0] },
  ])('with %o is rejected', (change) => {
    expect(() => Summary.fromJSON({ ...json, ...change })).toThrow(/corrupt/);
  });

  test.each([
    [[0.5, 1.5, 4], { squares: ['1.625', 20] }],
    [[0.5, 1.5, 4], { squares: ['1.626', 2] }],
    [[0.5, 1.5, 4], { squares: ['0', 0] }],
    [[0.5, 1.5, 4], { mean: ['2e9', '0', '0'] }],
    [[0.5, 1.5, 4], { mean: ['2', '0', '0.001'] }],
    [[0.5, 1.5, 4], { mean: ['1e300', '-1e300', '2'] }],
    [[0.5, 1.5, 4], { count: 1 }],
    [[0.5, 1.5, 4], { count: 1, sum: '1p1', squares: ['0', 0] }],
    [[0.5, 1.5, 4], { count: 2, sum: '1p2' }],
    [[0.5, 1.5, 4], { max: '400' }],
    [[1, 2, 3, 4, 5, 6], { squares: ['1', 3] }],
    [[1, 2, 3, 4, 5, 6], { squares: ['1.25', 5] }],
    [[7, 7], { squares: ['1', -40] }],
    [[1e15, 1e15 + 2], { mean: ['1e15', '0', '0'] }],
    [[1e-300, 3e-300], { squares: ['1', -1000] }],
    [[1e300, 3e300], { squares: ['1', 1000] }],
    [[1, Infinity], { count: 1 }],
    [[], { mean: ['1', '0', '0'] }],
    [BigInt64Array.of(2n ** 62n, 2n ** 62n + 2n), { squares: ['1', 2] }],
    [BigInt64Array.of(1n), { min: `${2n ** 64n}`, max: `${2n ** 64n}`, sum: '1p64', mean: [`${2 ** 64}`, '0', '0'] }],
  ])('of %o with %o is rejected as inconsistent', (values, change) => {
    const read = () => Summary.fromJSON({ ...new Summary().add(values).toJSON(), ...change });
    expect(read).toThrow(TypeError);
    expect(read).toThrow(/contradict/);
  });

  test('round-trips every summary, including worst cases for rounding', async () => {
    await fc.assert(
      fc.property(summaryScenarios, (recipe) => {
        for (const summary of buildSummaries(Summary, recipe))
          expect(roundTripJson(summary).toJSON()).toEqual(summary.toJSON());
      }),
      { seed: 19, numRuns: 600 },
    );
  });

  test('that is truncated, or not a summary, is rejected', () => {
    expect(() => Summary.fromJSON(JSON.stringify(json).slice(0, -9))).toThrow(/corrupt/);
    for (const other of [null, 5, summarize([1])]) expect(() => Summary.fromJSON(other)).toThrow(TypeError);
  });
});
