import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { finalizeMoments, mergeMoments, updateMoments } from '../../src/math/moments.ts';
import { MOMENT_COUNT, MOMENTS_LENGTH } from '../../src/math/moments-layout.ts';
import { createFloatArbitrary, SEEDED } from '../support/floats.js';
import { computeExactStd, computeExactVariance, isNear } from '../support/oracle.js';

function accumulateMoments(values) {
  const moments = new Float64Array(MOMENTS_LENGTH);
  for (const value of values)
    updateMoments(moments, 0, Number(value), typeof value === 'bigint' ? Number(value - BigInt(Number(value))) : 0);
  return moments;
}

/** Merges `values` in a tree that splits each range at `splitRatio`. A ratio of 1 uses only the update. */
function mergeInTree(values, splitRatio) {
  const splitIndex = Math.max(1, Math.floor(splitRatio * values.length));
  if (splitIndex === values.length) return accumulateMoments(values);
  const moments = mergeInTree(values.slice(0, splitIndex), splitRatio);
  mergeMoments(moments, 0, mergeInTree(values.slice(splitIndex), splitRatio), 0);
  return moments;
}

test.each([
  ['typical values', createFloatArbitrary(5)],
  ['a large offset', fc.integer({ min: 0, max: 99 }).map((step) => 1e15 + step / 8)],
  ['64-bit integers that round to the same float', fc.bigInt(2n ** 62n, 2n ** 62n + 3000n)],
  ['squares that overflow or underflow', createFloatArbitrary(1000)],
  ['squares that all underflow', createFloatArbitrary(3).map((value) => value * 1e-200)],
  ['differences that overflow', createFloatArbitrary(0).map((value) => value * 2 ** 1023)],
])('merging in any tree gives the variance and the std of %s', async (_, value) => {
  const values = fc.array(value, { minLength: 2, maxLength: 30 });
  await fc.assert(
    fc.property(values, fc.constantFrom(0, 0.5, 0.99, 1), fc.constantFrom(0, 1), (all, splitRatio, ddof) => {
      const moments = mergeInTree(all, splitRatio);
      expect(moments[MOMENT_COUNT]).toBe(all.length);
      expect(isNear(finalizeMoments(moments, 0, ddof, false), computeExactVariance(all, ddof), 1e-14)).toBe(true);
      expect(isNear(finalizeMoments(moments, 0, ddof, true), computeExactStd(all, ddof), 1e-14)).toBe(true);
    }),
    { ...SEEDED, numRuns: 200 },
  );
});

test('an empty operand changes nothing, and too few values give NaN', () => {
  const [expected, left, right] = [[1, 2, 4], [1, 2, 4], []].map(accumulateMoments);
  expect([finalizeMoments(left, 0, 3, false), finalizeMoments(right, 0, 0, true)]).toEqual([NaN, NaN]);
  mergeMoments(left, 0, right, 0);
  mergeMoments(right, 0, left, 0);
  expect([left, right]).toEqual([expected, expected]);
});

test('squares below the last digit of the sum still accumulate', () => {
  const values = Array.from({ length: 20_000 }, (_, i) => (i % 2 ? -1 : 1) * (i < 2 ? 1 : 2 ** -27));
  expect(isNear(finalizeMoments(accumulateMoments(values), 0, 0, false), computeExactVariance(values, 0), 1e-15)).toBe(
    true,
  );
});
