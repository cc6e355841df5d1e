import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { addScaled, multiplyScaled, scaledToNumber, toScaled } from '../../src/math/scaled.ts';
import { anyFinite, createFloatArbitrary, floatToUnits, SEEDED } from '../support/floats.js';
import { roundToNearest } from '../support/oracle.js';

const largeExponent = fc.integer({ min: -1e5, max: 1e5 });

/** Returns the scaled value divided by 2^shift, which must be a normal float. */
const toShiftedNumber = ({ mantissa, exponent }, shift) =>
  roundToNearest([floatToUnits(mantissa), exponent - shift - 1074]);

test('any float is split into a mantissa in [1, 2) and an exponent, and round-trips exactly', async () => {
  await fc.assert(
    fc.property(anyFinite.filter(Boolean), (value) => {
      expect(Math.floor(Math.abs(toScaled(value).mantissa))).toBe(1);
      expect(scaledToNumber(toScaled(value))).toBe(value);
    }),
    SEEDED,
  );
  for (const mantissa of [0, -0, Infinity, NaN]) expect(toScaled(mantissa, 9)).toEqual({ mantissa, exponent: 0 });
  expect([
    scaledToNumber(toScaled(-1, 1024)),
    scaledToNumber(toScaled(1.5, -1075)),
    scaledToNumber(toScaled(1, -1075)),
  ]).toEqual([-Infinity, 5e-324, 0]);
});

test('products and sums round as floats do, far outside their range', async () => {
  const value = fc.oneof(createFloatArbitrary(2), createFloatArbitrary(70), createFloatArbitrary(400), fc.constant(0));
  await fc.assert(
    fc.property(value, value, largeExponent, largeExponent, fc.constantFrom(1, -1), (a, b, e, f, sign) => {
      expect(toShiftedNumber(multiplyScaled(toScaled(a, e), toScaled(b, f)), e + f)).toBe(
        roundToNearest([floatToUnits(a) * floatToUnits(b), -2148]),
      );
      expect(toShiftedNumber(addScaled(toScaled(a, e), toScaled(b, e), sign), e)).toBe(
        roundToNearest([floatToUnits(a) + BigInt(sign) * floatToUnits(b), -1074]),
      );
    }),
    SEEDED,
  );
  expect(addScaled(toScaled(3, -9000), toScaled(1, 9000), -1)).toEqual({ mantissa: -1, exponent: 9000 });
});
