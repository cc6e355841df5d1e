import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { roundUnits } from '../../src/math/exact.ts';
import { LIMB_SLOTS } from '../../src/math/limb-layout.ts';
import { addTermToLimbs, carryLimbs, clearLimbs, mergeLimbs, roundLimbs, TERM } from '../../src/math/limbs.ts';
import { anyFinite, createFloatArbitrary, floatToUnits, SEEDED } from '../support/floats.js';

function createLimbs(terms) {
  const limbs = new Float64Array(LIMB_SLOTS);
  clearLimbs(limbs, 0);
  for (const term of terms) {
    TERM[0] = term;
    addTermToLimbs(limbs, 0, 0);
  }
  return limbs;
}

/** Checks the rounding of the merged sums of `left` and `right` against bigint division. */
function expectRoundedOnce(left, right, count) {
  const limbs = createLimbs(left);
  mergeLimbs(limbs, 0, createLimbs(right), 0);
  carryLimbs(limbs, 0);
  const units = [...left, ...right].reduce((sum, term) => sum + floatToUnits(term), 0n);
  expect(roundLimbs(limbs, 0, count)).toBe(roundUnits(units, BigInt(count)));
}

const counts = fc.oneof(fc.integer({ min: 1, max: 9000 }), fc.integer({ min: 1, max: 2 ** 40 - 1 }));

test('a quotient is rounded once for any count', async () => {
  const subnormals = fc.integer().map((units) => units * Number.MIN_VALUE);
  const terms = fc.oneof(...[anyFinite, createFloatArbitrary(80), subnormals].map((term) => fc.array(term)));
  await fc.assert(fc.property(terms, terms, counts, expectRoundedOnce), SEEDED);
});

test('the lowest limb breaks a tie', async () => {
  const tieBreakers = fc.constantFrom(0, Number.MIN_VALUE, -Number.MIN_VALUE);
  const property = fc.property(counts, fc.integer({ min: -900, max: 900 }), tieBreakers, (count, exponent, term) =>
    expectRoundedOnce([count * 2 ** exponent, count * 2 ** (exponent - 53)], [term], count),
  );
  await fc.assert(property, SEEDED);
});

test('a subnormal quotient is rounded for a count of 2^26 or more', () => {
  expectRoundedOnce([(2 ** 27 + 1) * Number.MIN_VALUE], [], 2 ** 28);
  expectRoundedOnce([3 * Number.MIN_VALUE], [], 2 ** 30 + 1);
});
