import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { histogram } from 'wasmfold';
import { ARRAYS, DISTRIBUTIONS, generateMask, generateValues, isBig, REAL_DTYPES } from '../support/grid.js';
import { applyMask, computeReferenceCounts } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';

const expectCounts = ({ edges, counts }, values) => expectSame(counts, computeReferenceCounts(edges, values));

test.each(REAL_DTYPES)('of %s counts by its edges, on every path', (dtype) => {
  for (const [flavorIndex, flavor] of DISTRIBUTIONS.entries()) {
    for (const [length, bins] of [
      [0, 3],
      [6, 1],
      [103, 7],
      [9001, 50],
      [500, 2048],
      [500, 2049],
    ]) {
      const values = generateValues(dtype, length, flavor, flavorIndex);
      const hasRange = flavor === 'special' || flavor === 'small' || (isBig(dtype) && length < 10);
      const options = {
        bins,
        where: length % 2 ? generateMask(length, flavorIndex) : undefined,
        range: hasRange ? [-0.3, 3] : undefined,
      };
      const result = runOnEveryPath(histogram, dtype, values, options);
      const validValues = applyMask(values, options);
      expectCounts(result, validValues);
      if (!hasRange)
        expect(result.counts.reduce((a, b) => a + b)).toBe(validValues.filter((value) => value !== null).length);
    }
  }
});

test('values on each edge, and next to it, are counted in the correct bin', async () => {
  const bound = fc.double({ min: -1e6, max: 1e6, noNaN: true });
  await fc.assert(
    fc.property(
      bound,
      fc.double({ min: 1e-6, max: 1e3, noNaN: true }),
      fc.integer({ min: 1, max: 60 }),
      (low, width, bins) => {
        const options = { bins, range: [low, low + width] };
        const values = [...histogram([], options).edges].flatMap((edge) => [
          edge,
          edge * (1 - 2 ** -53),
          edge * (1 + 2 ** -52),
        ]);
        expectCounts(runOnEveryPath(histogram, 'float64', values, options), values);
      },
    ),
    { seed: 13, numRuns: 200 },
  );
});

test("follows NumPy's rules for edges", () => {
  expect([...histogram([], { bins: 2 }).edges]).toEqual([0, 0.5, 1]);
  expect([...histogram([3, NaN], { bins: 2 }).edges]).toEqual([2.5, 3, 3.5]);
  expect(histogram([], { bins: 10 }).edges[3]).toBe(0.30000000000000004);
  expect([...histogram(new ARRAYS.uint8([0, 1, 5, 10]), { bins: [0, 1, 10] }).counts]).toEqual([1, 3]);
});

test.each([
  [
    [1, 2, 2, 3],
    [1, 0, 3],
  ],
  [
    [1n, 2n, 2n, 3n],
    [1, 0, 3],
  ],
  [BigInt64Array.of(1n, 1n, 3n, 3n), [0, 3, 1]],
  [[2, 2], [2]],
  [
    [-Infinity, -Infinity, 2n, Infinity],
    [0, 1, 3],
  ],
])('takes the edges %o', (bins, counts) => {
  for (const [dtype, Value] of [
    ['float64', Number],
    ['int8', Number],
    ['uint64', BigInt],
  ]) {
    expect(runOnEveryPath(histogram, dtype, [1, 2, 2, 3].map(Value), { bins })).toEqual({
      edges: Float64Array.from(bins, Number),
      counts: Float64Array.from(counts),
    });
  }
});

test.each(['int64', 'uint64'])('compares %s values exactly with edges that are numbers', (dtype) => {
  const base = 2n ** 60n;
  const values = [-1n, 0n, 1023n, 1024n, 2048n, 2049n].map((offset) => base + offset);
  const getCounts = (options, x = values) => [...runOnEveryPath(histogram, dtype, x, options).counts];
  expect(getCounts({ bins: [0, 1024, 2048].map((offset) => 2 ** 60 + offset) })).toEqual([2, 2]);
  expect(getCounts({ bins: 2, range: [2 ** 60, 2 ** 60 + 2048] })).toEqual([2, 2]);
  expect(getCounts({ bins: 2, range: [base + 1n, base + 2049n] })).toEqual([1, 3]);
  // The default range includes both extremes, although neither is a float64.
  expect(getCounts({ bins: 2 })).toEqual([3, 3]);
});

test('compares bigint edges exactly', async () => {
  const steps = fc.array(fc.oneof(fc.bigInt(-3n, 3n), fc.bigInt(-3000n, 3000n)), { minLength: 2, maxLength: 30 });
  const dtypesAndBases = fc.constantFrom(
    ['int64', 2n ** 60n],
    ['int64', -(2n ** 62n)],
    ['int64', 2n ** 53n],
    ['uint64', 2n ** 64n - 3001n],
    ['float64', 2n ** 60n],
    ['float64', -(2n ** 53n)],
  );
  await fc.assert(
    fc.property(dtypesAndBases, steps, steps, fc.boolean(), ([dtype, base], edgeSteps, valueSteps, isMasked) => {
      const bins = edgeSteps.map((step) => base + step).sort((a, b) => Number(a - b));
      const values = valueSteps.map((step) => (isBig(dtype) ? base + step : Number(base + step)));
      const options = { bins, where: isMasked ? generateMask(values.length, 1) : undefined };
      const validValues = applyMask(values, options).filter((value) => value !== null);
      const isInBin = (value, i) =>
        value >= bins[i] && (i === bins.length - 2 ? value <= bins[i + 1] : value < bins[i + 1]);
      const counts = bins.slice(1).map((_, i) => validValues.filter((value) => isInBin(BigInt(value), i)).length);
      expect([...runOnEveryPath(histogram, dtype, values, options).counts]).toEqual(counts);
    }),
    { seed: 20, numRuns: 300 },
  );
});

test('rejects invalid bins and ranges', () => {
  expect(() => histogram([1], { bins: 1e12 })).toThrow(/16777216/);
  expect(() => histogram([1], { bins: 2, range: null })).toThrow(TypeError);
  expect(() => histogram([1], { bins: 0 })).toThrow(RangeError);
  expect(() => histogram([1])).toThrow(/bins must be a number/);
  expect(() => histogram([1], { bins: 2, range: [2, 1] })).toThrow(RangeError);
  expect(() => histogram([1, Infinity], { bins: 2 })).toThrow(/Pass a finite range/);
  expect(() => histogram([1], { bins: 9, range: [1e16, 1e16 + 2] })).toThrow(/too few values/);
  for (const bins of [
    [2, 1],
    [1, NaN],
    [NaN, 1],
    [1, '2'],
    [2n ** 60n + 1n, 2 ** 60],
  ])
    expect(() => histogram([1], { bins })).toThrow(RangeError);
});
