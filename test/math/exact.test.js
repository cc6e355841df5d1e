import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  addExact,
  addTerm,
  createExact,
  divideExact,
  dividePair,
  exactToUnits,
  getBitLength,
  roundExact,
  toUnits,
} from '../../src/math/exact.ts';
import { anyFinite, createFloatArbitrary, floatToUnits, SEEDED } from '../support/floats.js';
import { computeExactMean, computeExactSum, roundToNearest } from '../support/oracle.js';

const sumTerms = (terms) => terms.reduce(addTerm, createExact());
const finiteTerms = fc.oneof(
  ...[anyFinite, createFloatArbitrary(3), createFloatArbitrary(80)].map((term) => fc.array(term)),
);

test('toUnits and bitLength agree with the bits', async () => {
  await fc.assert(
    fc.property(anyFinite.filter(Boolean), (value) => {
      expect(toUnits(value)).toBe(floatToUnits(value));
      expect(getBitLength(floatToUnits(value))).toBe(floatToUnits(Math.abs(value)).toString(2).length);
    }),
    SEEDED,
  );
  expect([toUnits(-0), getBitLength(0n)]).toEqual([0n, 0]);
});

test('a sum is exact, whether added term by term or merged from two', async () => {
  await fc.assert(
    fc.property(finiteTerms, finiteTerms, (left, right) => {
      const terms = [...left, ...right];
      const exact = terms.reduce((total, term) => total + floatToUnits(term), 0n);
      expect(exactToUnits(sumTerms(terms))).toBe(exact);
      expect(exactToUnits(addExact(sumTerms(left), sumTerms(right)))).toBe(exact);
    }),
    SEEDED,
  );
});

test('a sum and its mean are rounded once', async () => {
  const edges = fc.constantFrom(-0, 0, 5e-324, Number.MAX_VALUE, -Number.MAX_VALUE, 2 ** 970, Infinity, -Infinity, NaN);
  await fc.assert(
    fc.property(fc.oneof(finiteTerms, fc.array(edges, { maxLength: 4 })), (terms) => {
      expect(roundExact(sumTerms(terms))).toBe(computeExactSum(terms));
      expect(divideExact(sumTerms(terms), terms.length)).toBe(computeExactMean(terms));
    }),
    SEEDED,
  );
});

describe('dividePair', () => {
  const count = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 1, max: 2 ** 27 }));
  const computeQuotient = (hi, lo, divisor) =>
    roundToNearest([floatToUnits(hi) + floatToUnits(lo), -1074], BigInt(divisor));

  test('is correctly rounded for typical sums', async () => {
    await fc.assert(
      fc.property(
        createFloatArbitrary(500),
        createFloatArbitrary(0),
        fc.integer({ min: 1, max: 1e6 }),
        (hi, fraction, divisor) => {
          const lo = hi * fraction * 2 ** -54;
          expect(dividePair(hi, lo, divisor)).toBe(computeQuotient(hi, lo, divisor));
        },
      ),
      SEEDED,
    );
  });

  test('at or near a tie and at any magnitude, it is correctly rounded or returns NaN', async () => {
    const perturbation = fc.tuple(fc.constantFrom(0n, 1n, -1n), fc.bigInt(1n, 110n));
    let fastPathCount = 0;
    await fc.assert(
      fc.property(createFloatArbitrary(950), count, perturbation, (quotient, divisor, [sign, depth]) => {
        const halfUlp = 1n << BigInt(floatToUnits(Math.abs(quotient)).toString(2).length - 54);
        const sum = (floatToUnits(quotient) + halfUlp) * BigInt(divisor) + sign * (halfUlp >> depth);
        const hi = roundToNearest([sum, -1074]);
        const lo = roundToNearest([sum - floatToUnits(hi), -1074]);
        const expected = computeQuotient(hi, lo, divisor);
        const fastResult = dividePair(hi, lo, divisor);
        expect([expected, NaN]).toContainEqual(fastResult);
        expect(divideExact({ hi, lo, rest: 0n }, divisor)).toBe(expected);
        if (!Number.isNaN(fastResult)) fastPathCount++;
      }),
      SEEDED,
    );
    expect(fastPathCount).toBeGreaterThan(SEEDED.numRuns / 2);
  });
});
