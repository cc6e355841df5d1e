// Float64 exponents and error-free transformations.
import { SPLITTER, UPPER_WORD } from '../core/abi';

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

const MIN_NORMAL = 2.2250738585072014e-308;
/** Every finite float64 is an integer multiple of 2^UNIT_EXPONENT. */
export const UNIT_EXPONENT = -1074;

export const MIN_EXPONENT = -1022;
export const MAX_EXPONENT = 1023;

/** Filled lazily from bit patterns, because `**` is not exact in every engine. */
const POWERS_OF_TWO = /* @__PURE__ */ new Float64Array(2046);

/** Returns 2^exponent for an `exponent` from MIN_EXPONENT to MAX_EXPONENT. */
export function getPowerOfTwo(exponent: number): number {
  const index = (exponent - MIN_EXPONENT) | 0;
  if (POWERS_OF_TWO[index] === 0) {
    bits.setUint32(0, (index + 1) << 20);
    bits.setUint32(4, 0);
    POWERS_OF_TWO[index] = bits.getFloat64(0);
  }
  return POWERS_OF_TWO[index];
}

/** Returns floor(log2(|value|)) for a finite, nonzero `value`. */
export function getExponent(value: number): number {
  const isSubnormal = Math.abs(value) < MIN_NORMAL;
  bits.setFloat64(0, isSubnormal ? value * UPPER_WORD * UPPER_WORD : value);
  return ((bits.getUint32(0) >>> 20) & 0x7ff) - (isSubnormal ? 1087 : 1023);
}

/** Returns value * 2^exponent, rounded once. It is not recursive, so V8 can inline it without boxing its floats. */
export function scaleByPowerOfTwo(value: number, exponent: number): number {
  if (exponent >= MIN_EXPONENT && exponent <= MAX_EXPONENT) return value * getPowerOfTwo(exponent);
  // Beyond an exponent of ±2200, every value overflows or underflows to 0. The large factors come last, so that only
  // one multiplication can round.
  const clamped = Math.min(Math.max(exponent, -2200), 2200);
  const step = clamped > 0 ? MAX_EXPONENT : MIN_EXPONENT;
  let rest = clamped;
  let steps = 0;
  for (; rest < MIN_EXPONENT || rest > MAX_EXPONENT; rest -= step) steps++;
  let result = value * getPowerOfTwo(rest);
  for (; steps > 0; steps--) result *= getPowerOfTwo(step);
  return result;
}

/** Returns the rounding error of `sum = a + b` (Knuth's two-sum). */
export function getSumError(a: number, b: number, sum: number): number {
  const bPart = sum - a;
  return a - (sum - bPart) + (b - bPart);
}

function getUpperHalf(value: number): number {
  const splitProduct = value * SPLITTER;
  return splitProduct - (splitProduct - value);
}

/** Returns the rounding error of `a * b` (Dekker's two-product). */
export function getProductError(a: number, b: number): number {
  const aUpper = getUpperHalf(a);
  const bUpper = getUpperHalf(b);
  return aUpper * bUpper - a * b + aUpper * (b - bUpper) + (a - aUpper) * bUpper + (a - aUpper) * (b - bUpper);
}
