import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { createFloatArbitrary, floatToUnits } from '../support/floats.js';
import { copyToMemory } from '../support/resident.js';

const divide = (numerator, denominator) => Number((numerator << 200n) / denominator) / 2 ** 200;

/** Computes both statistics as ratios of integers, which are rounded once. */
function computeExactMoments(values, bias) {
  const units = values.map((value) => (typeof value === 'bigint' ? value : floatToUnits(value)));
  const n = BigInt(units.length);
  const total = units.reduce((a, b) => a + b, 0n);
  const [m2, m3, m4] = [2n, 3n, 4n].map((power) => units.reduce((sum, unit) => sum + (n * unit - total) ** power, 0n));
  if (m2 === 0n) return { skewness: NaN, kurtosis: NaN };
  const sign = m3 < 0n ? -1 : 1;
  const excess = n * m4 - 3n * m2 * m2;
  if (bias) return { skewness: sign * Math.sqrt(divide(n * m3 * m3, m2 ** 3n)), kurtosis: divide(excess, m2 * m2) };
  return {
    skewness: n < 3n ? NaN : sign * Math.sqrt(divide(n * n * (n - 1n) * m3 * m3, (n - 2n) ** 2n * m2 ** 3n)),
    kurtosis: n < 4n ? NaN : divide((n - 1n) * ((n + 1n) * excess + 6n * m2 * m2), (n - 2n) * (n - 3n) * m2 * m2),
  };
}

function expectNear(actual, expected) {
  if (Number.isNaN(expected)) expect(actual).toBeNaN();
  else expect(Math.abs(actual - expected)).toBeLessThan(1e-12 * Math.max(Math.abs(expected), 1));
}

const smallInteger = fc.integer({ min: -9, max: 9 });

describe.each(['skewness', 'kurtosis'])('%s', (name) => {
  const compute = w[name];

  test.each([
    ['ordinary values', createFloatArbitrary(3), Float64Array],
    ['float32 values', createFloatArbitrary(3), Float32Array],
    ['small integers', smallInteger, Int8Array],
    ['a large offset', smallInteger.map((value) => 1e15 + value / 8), Float64Array],
    ['64-bit integers with a large offset', smallInteger.map((value) => 2n ** 62n + BigInt(value)), BigInt64Array],
    ['values of any magnitude', createFloatArbitrary(1000), Float64Array],
    ['fourth powers that overflow', createFloatArbitrary(3).map((value) => value * 1e90), Float64Array],
    ['differences that overflow', createFloatArbitrary(0).map((value) => value * 2 ** 1023), Float64Array],
    ['fourth powers that underflow', createFloatArbitrary(3).map((value) => value * 1e-90), Float64Array],
    ['subnormal values', smallInteger.map((value) => value * Number.MIN_VALUE), Float64Array],
  ])('is accurate in every executor for %s', (_, value, ArrayType) => {
    const property = fc.property(
      fc.array(value, { minLength: 1, maxLength: 45, size: 'max' }),
      fc.boolean(),
      (values, bias) => {
        const x = ArrayType.from(values);
        const expected = computeExactMoments([...x], bias)[name];
        expectNear(compute(x, { bias }), expected);
        expect(compute(x, { bias, backend: 'js' })).toBe(compute(copyToMemory(x), { bias }));
        expectNear(w.grouped(x, name, new Int32Array(x.length), { bias }).values[0], expected);
        expectNear(w.reduceSegments(x, name, { count: 1, bias })[0], expected);
        const window = Math.ceil(x.length * 0.6);
        expectNear(w.rolling(x, name, window, { bias }).at(-1), computeExactMoments([...x.slice(-window)], bias)[name]);
      },
    );
    return fc.assert(property, { seed: 24, numRuns: 30 });
  });

  test.each([
    ['a large offset', (i) => 1e15 + ((i * i) % 13)],
    ['a trend', (i) => i * i],
    ['an outlier at the start', (i) => (i === 0 ? 1e9 : i % 7)],
    ['an outlier in the middle of a block', (i) => (i === 4096 ? 1e9 : i % 7)],
    ['blocks of different magnitudes', (i) => (i % 7) * 2 ** (i < 8192 ? 190 : 210)],
  ])('is accurate over several blocks with %s', (_, getValue) => {
    const x = Float64Array.from({ length: 17_003 }, (_, i) => getValue(i));
    const where = Uint8Array.from(x, (_, i) => i % 5 !== 2);
    const integers = Array.from(x, BigInt);
    expectNear(compute(x), computeExactMoments(integers, true)[name]);
    expectNear(
      compute(x, { where }),
      computeExactMoments(
        integers.filter((_, i) => where[i]),
        true,
      )[name],
    );
    for (const options of [{}, { where }])
      expect(compute(x, { ...options, backend: 'js' })).toBe(compute(copyToMemory(x), options));
  });

  test('is NaN for constant, empty and non-finite data', () => {
    const constants = [0, 0.1, 1e308, 1e-300].map((value) => new Float64Array(9001).fill(value));
    for (const x of [...constants, [], [1], [1, 2, NaN], [1, 2, Infinity], [-Infinity, 1, 2]])
      expect(compute(x)).toBeNaN();
    expect(compute([1, NaN, 2, 7], { skipNaN: true })).toBe(
      compute([1, 0, 2, 7], { where: Uint8Array.of(1, 0, 1, 1) }),
    );
    expectNear(compute([1, NaN, 2, 7], { skipNaN: true }), computeExactMoments([1, 2, 7], true)[name]);
  });

  test('has the same bits along an axis and on a pool', async () => {
    await using pool = await createPool({ workers: 2 });
    const x = copyToMemory(Float64Array.from({ length: 1_200_000 }, (_, i) => Math.exp(Math.sin(i))));
    const options = { bias: false };
    expect(await pool[name](x, options)).toBe(compute(x, options));
    const matrix = w.reshape(x, [400_000, 3]);
    const columns = Float64Array.from([0, 1, 2], (column) =>
      compute(
        x.filter((_, i) => i % 3 === column),
        options,
      ),
    );
    expect(compute(matrix, { ...options, axis: 0 }).data).toEqual(columns);
    expect([...(await pool[name](matrix, { ...options, axis: 0 })).data]).toEqual([...columns]);
    const keys = copyToMemory(new Int32Array(x.length).map((_, i) => i % 3));
    expect(await pool.grouped(x, name, keys, options)).toEqual(w.grouped(x, name, keys, options));
  });
});
