// An exact sum of any range that is cheap to round after every term. It has signed digits in base 2^52, and the unit of
// the lowest is 2^-1074. A float therefore spans two digits, and one 64-bit mask records which digits are nonzero.
import { KERNEL_AREA } from '../../src/execution/window/layout';
import { FloatBits } from './float-bits';
import { getRoundingError } from './rounding';

/** The byte offset of the digits in the work area. */
export const DIGITS = KERNEL_AREA;

const DIGIT_BASE: f64 = 4503599627370496;
/** 2^-96, an upper bound on the fraction of the sum that is below its three leading digits. */
const TIE_TOLERANCE: f64 = 1.262177448353619e-29;
const DIGIT_MASK: i64 = 0xfffffffffffff;
/** Clears all but the first 26 bits of a float. */
export const UPPER_BITS: i64 = 0xfffffffff8000000;

/**
 * Returns `a + b` with its last bit set if it is inexact, so that a later, coarser rounding equals that of the exact
 * sum.
 */
function addRoundingToOdd(a: f64, b: f64): f64 {
  const sum = a + b;
  const error = inline.always(getRoundingError(a, b, sum));
  const bits = reinterpret<i64>(sum);
  return reinterpret<f64>(select(bits, (bits + ((bits ^ reinterpret<i64>(error)) >> 63)) | 1, error === 0));
}

/** The two terms of the last result of `dividePair`. */
let quotient: f64 = 0;
let correction: f64 = 0;

/** Returns `(hi + lo) / count`, rounded once, using the exact remainder of an initial quotient. */
export function dividePair(hi: f64, lo: f64, count: f64): f64 {
  const sum = hi + lo;
  quotient = sum / count;
  const upper = reinterpret<f64>(reinterpret<i64>(quotient) & UPPER_BITS);
  const lower = quotient - upper;
  const countUpper = reinterpret<f64>(reinterpret<i64>(count) & UPPER_BITS);
  const remainder =
    sum - upper * countUpper - upper * (count - countUpper) - lower * countUpper - lower * (count - countUpper);
  correction = inline.always(addRoundingToOdd(remainder, inline.always(getRoundingError(hi, lo, sum)))) / count;
  return quotient + correction;
}

export class Digits {
  /** Set by `round`: the sum is about (hi + lo) * scale^2, and exactly so if `isPair`. */
  static hi: f64 = 0;
  static lo: f64 = 0;
  static scale: f64 = 0;
  static isPair: bool = false;

  /**
   * Also set by `round`. Its result stays valid while `modifiedBits`, in which `add` marks the digits that it changes,
   * is below this.
   */
  static minSignificantBit: u64 = 0;
  static modifiedBits: u64 = 0;

  @inline static getDigit(digits: usize, digit: i32): i64 {
    return load<i64>(digits + (digit << 3), DIGITS);
  }

  /** Adds the finite float whose representation is `bits`. `used` and the result have a bit for each nonzero digit. */
  static add(digits: usize, bits: i64, used: u64): u64 {
    const position = FloatBits.getPosition(bits);
    const mantissa = FloatBits.getMantissa(bits, bits);
    // Equal to position / 52.
    const digit = (position * 20165) >> 20;
    const shift = (position - digit * 52) as i64;
    let address = digits + (digit << 3);
    let bit = (1 as u64) << digit;
    let total = load<i64>(address, DIGITS) + ((mantissa << shift) & DIGIT_MASK);
    let digitValue = (total << 12) >> 12;
    store<i64>(address, digitValue, DIGITS);
    used = select(used | bit, used & ~bit, digitValue !== 0);
    let carry = (mantissa >> (52 - shift)) + ((total - digitValue) >> 52);
    do {
      bit <<= 1;
      address += 8;
      total = load<i64>(address, DIGITS) + carry;
      digitValue = (total << 12) >> 12;
      store<i64>(address, digitValue, DIGITS);
      used = select(used | bit, used & ~bit, digitValue !== 0);
      carry = (total - digitValue) >> 52;
    } while (carry !== 0);
    Digits.modifiedBits |= bit;
    return used;
  }

  /**
   * Returns the sum divided by `count`, rounded once. Three digits determine it, with ±0.5 representing all lower
   * digits.
   */
  static round(digits: usize, used: u64, count: f64): f64 {
    const last = 61 - (clz(used | 4) as i32);
    const below = used & (((1 as u64) << last) - 1);
    const rest = below ? copysign(0.5, reinterpret<f64>(Digits.getDigit(digits, 63 - (clz(below) as i32)))) : 0;
    const first = (Digits.getDigit(digits, last + 2) as f64) * (DIGIT_BASE * DIGIT_BASE);
    const second = (Digits.getDigit(digits, last + 1) as f64) * DIGIT_BASE;
    const third = (Digits.getDigit(digits, last) as f64) + rest;
    const hi = first + second;
    const error = second - (hi - first);
    const lo = inline.always(addRoundingToOdd(error, third));
    const scale = reinterpret<f64>(((26 * last + 1023 - 537) as i64) << 52);
    Digits.hi = hi;
    Digits.lo = lo;
    Digits.scale = scale;
    Digits.isPair = below === 0 && lo - error === third;
    const result = count === 1 ? hi + lo : dividePair(hi, lo, count);
    // The digits below the three can matter only next to a tie.
    const tolerance = abs(result) * TIE_TOLERANCE;
    const excess = count === 1 ? lo - (result - hi) : correction - (result - quotient);
    Digits.minSignificantBit = result + (excess + tolerance) === result + (excess - tolerance) ? (1 as u64) << last : 0;
    if (abs(result) > DIGIT_BASE) return result * scale * scale;
    // A subnormal has the ulp of the smallest normal numbers, so it is offset into their range for rounding.
    // Subtracting the bits of the offset then leaves its own bits.
    const offsetResult = abs(dividePair(hi + copysign(DIGIT_BASE, result) * count, lo, count));
    return copysign(reinterpret<f64>(reinterpret<i64>(offsetResult) - reinterpret<i64>(DIGIT_BASE)), result);
  }
}
