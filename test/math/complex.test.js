import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { BY_MAGNITUDE, LARGEST } from '../../src/core/abi.ts';
import { comparesBefore } from '../../src/math/complex.ts';
import { createFloatArbitrary, floatToUnits, SEEDED } from '../support/floats.js';

const EVERY_ORDER = [0, LARGEST, BY_MAGNITUDE, BY_MAGNITUDE | LARGEST];

test('lexicographic order looks at the imaginary part only when the real parts tie', () => {
  const ascending = [-Infinity, -1, 0, 5e-324, Infinity].flatMap((re) => [-Infinity, 0, 2].map((im) => [re, im]));
  for (const [i, a] of ascending.entries())
    for (const [j, b] of ascending.entries())
      expect([comparesBefore(...a, ...b, 0), comparesBefore(...a, ...b, LARGEST)]).toEqual([i < j, i > j]);
});

test('magnitudes that differ by more than rounding are ordered at any scale', async () => {
  const parts = fc.array(createFloatArbitrary(4), { minLength: 4, maxLength: 4 });
  await fc.assert(
    fc.property(parts, fc.noBias(fc.integer({ min: -1070, max: 1018 })), (unscaled, exponent) => {
      const [a, b, c, d] = unscaled.map((part) => part * 2 ** exponent);
      const [first, second] = [
        floatToUnits(a) ** 2n + floatToUnits(b) ** 2n,
        floatToUnits(c) ** 2n + floatToUnits(d) ** 2n,
      ];
      fc.pre((first > second ? first - second : second - first) > first >> 50n);
      expect(comparesBefore(a, b, c, d, BY_MAGNITUDE)).toBe(first < second);
      expect(comparesBefore(a, b, c, d, BY_MAGNITUDE | LARGEST)).toBe(first > second);
    }),
    SEEDED,
  );
});

test.each(EVERY_ORDER)('the first NaN is kept, as is the first of a tie (flags %i)', (flags) => {
  expect([comparesBefore(NaN, 0, 1, 1, flags), comparesBefore(0, NaN, Infinity, 1, flags)]).toEqual([true, true]);
  expect([comparesBefore(NaN, 0, 0, NaN, flags), comparesBefore(1, 1, NaN, 0, flags)]).toEqual([false, false]);
  expect([comparesBefore(-0, 1, 0, 1, flags), comparesBefore(0, 1, -0, 1, flags)]).toEqual([false, false]);
  if (flags & BY_MAGNITUDE)
    expect([comparesBefore(3, 4, -5, 0, flags), comparesBefore(-5, 0, 3, 4, flags)]).toEqual([false, false]);
});
