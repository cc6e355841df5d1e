import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { getExponent, getPowerOfTwo, getSumError, scaleByPowerOfTwo } from '../../src/math/float.ts';
import { anyFinite, createFloatArbitrary, floatToUnits, SEEDED } from '../support/floats.js';
import { roundToNearest } from '../support/oracle.js';

test('every power of two is exact', () => {
  for (let exponent = -1022; exponent <= 1023; exponent++)
    expect(floatToUnits(getPowerOfTwo(exponent))).toBe(1n << BigInt(exponent + 1074));
});

test('getExponent is the index of the highest bit, for subnormals too', async () => {
  await fc.assert(
    fc.property(anyFinite.filter(Boolean), (value) => {
      expect(getExponent(value)).toBe(floatToUnits(Math.abs(value)).toString(2).length - 1075);
    }),
    SEEDED,
  );
});

test('scaleByPowerOfTwo rounds once for any exponent', async () => {
  // Double rounding is observable only in subnormal results, so half of the exponents target that range.
  const subnormalCases = fc
    .tuple(createFloatArbitrary(1000), fc.integer({ min: -1077, max: -1020 }))
    .map(([value, targetExponent]) => [value, targetExponent - Math.floor(Math.log2(Math.abs(value)))]);
  const generalCases = fc.tuple(anyFinite.filter(Boolean), fc.integer({ min: -2500, max: 2500 }));
  await fc.assert(
    fc.property(fc.oneof(subnormalCases, generalCases), ([value, exponent]) => {
      expect(scaleByPowerOfTwo(value, exponent)).toBe(roundToNearest([floatToUnits(value), exponent - 1074]));
    }),
    SEEDED,
  );
  for (const value of [0, -0, Infinity, -Infinity, NaN])
    for (const exponent of [-5000, 3, 5000]) expect(scaleByPowerOfTwo(value, exponent)).toBe(value);
});

test('getSumError is the exact rounding error', async () => {
  const term = fc.oneof(createFloatArbitrary(60), fc.double({ min: -1e300, max: 1e300, noNaN: true }));
  await fc.assert(
    fc.property(term, term, (a, b) => {
      expect(floatToUnits(getSumError(a, b, a + b))).toBe(floatToUnits(a) + floatToUnits(b) - floatToUnits(a + b));
    }),
    SEEDED,
  );
});
