// Exact float arithmetic and fast-check arbitraries for the tests of src/math.
import * as fc from 'fast-check';

const view = new DataView(new ArrayBuffer(8));

/** Converts the finite `value` to units of 2^-1074, from its bits. */
export function floatToUnits(value) {
  view.setFloat64(0, value);
  const bits = view.getBigUint64(0);
  const biasedExponent = (bits >> 52n) & 0x7ffn;
  const fraction = bits & ((1n << 52n) - 1n);
  const magnitude = biasedExponent === 0n ? fraction : (fraction | (1n << 52n)) << (biasedExponent - 1n);
  return bits >> 63n ? -magnitude : magnitude;
}

/** Uniformly distributed over the exponents, subnormals included. */
export const anyFinite = fc.double({ noNaN: true, noDefaultInfinity: true });

/** An arbitrary for floats with a full mantissa and an exponent in [-maxExponent, maxExponent]. */
export const createFloatArbitrary = (maxExponent) =>
  fc
    .tuple(
      fc.boolean(),
      fc.noBias(fc.bigInt(2n ** 52n, 2n ** 53n - 1n)),
      fc.integer({ min: -maxExponent, max: maxExponent }),
    )
    .map(([isNegative, mantissa, exponent]) => (isNegative ? -1 : 1) * Number(mantissa) * 2 ** -52 * 2 ** exponent);

export const SEEDED = { seed: 21, numRuns: 1000 };
