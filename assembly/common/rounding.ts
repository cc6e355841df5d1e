import { UPPER_WORD } from '../../src/core/abi';

/** Returns the rounding error of `sum = a + b` (Knuth's two-sum). */
export function getRoundingError(a: f64, b: f64, sum: f64): f64 {
  const bPart = sum - a;
  return a - (sum - bPart) + (b - bPart);
}

export class Rounding {
  /** `getRoundingError` for each lane. */
  @inline static getErrors(a: v128, b: v128, sum: v128): v128 {
    const bPart = f64x2.sub(sum, a);
    return f64x2.add(f64x2.sub(a, f64x2.sub(sum, bPart)), f64x2.sub(b, bPart));
  }

  /** A 64-bit integer is exactly the sum of `getUpperPart` and `getLowerPart`. */
  @inline static getUpperPart(value: i64, isSigned: bool): f64 {
    return ((isSigned ? value >> 32 : value >>> 32) as f64) * UPPER_WORD;
  }

  @inline static getLowerPart(value: i64): f64 {
    return (value & 0xffffffff) as f64;
  }
}
