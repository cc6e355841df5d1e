// Exact sums of many short lines, with one exactness test for all of them.
//
// Each sum starts at a large `bias`, so it stays in one binade and Fast2Sum gives the error of each addition. With U the
// ulp of `bias` and N the maximum length, the errors sum to at most N * U / 2. They are multiples of the ulp of the
// smallest nonzero term, so their sum is exact if that term is at least N * U.

/** A bound outside this range could overflow `bias`, or underflow a quotient. */
const MIN_BOUND: f64 = 1e-240;
const MAX_BOUND: f64 = 1e270;
/** The ratio of the next bound to the largest magnitude, so that similar data rarely exceeds it. */
const HEADROOM: f64 = 8;
const EXPONENT_BITS: u64 = 0x7ff0000000000000;

/** The assumed bound on the magnitudes, which comes from the previous terms. It affects only the speed. */
let bound: f64 = 1;

/**
 * Tracks the range of the terms, four at a time. A word is the upper half of the bits of a term minus 1, which orders
 * nonzero terms by magnitude. It is -1 for +0, and the largest int32 for -0.
 */
export class TermWords {
  @inline static extract(a: v128, b: v128, allOnes: v128): v128 {
    return i32x4.shuffle(i64x2.add(a, allOnes), i64x2.add(b, allOnes), 1, 3, 5, 7);
  }

  /** Returns the magnitudes of `words`, in which both zeros are the largest int32. */
  @inline static dropSigns(words: v128): v128 {
    return v128.and(words, BiasedSums.wordAbsMask);
  }

  /** Adding 1 rounds a magnitude up, and turns a zero into the smallest int32. */
  @inline static updateMax(maxWords: v128, magnitudes: v128, allOnes: v128): v128 {
    return i32x4.max_s(maxWords, i32x4.sub(magnitudes, allOnes));
  }
}

function findMaxWord(words: v128): i32 {
  const halves = i32x4.max_s(words, i32x4.shuffle(words, words, 2, 3, 0, 1));
  return max(i32x4.extract_lane(halves, 0), i32x4.extract_lane(halves, 1));
}

function toMagnitude(word: i32): f64 {
  return reinterpret<f64>((word as u64) << 32);
}

/** The vectors are globals because V8 loads a global with one instruction, and rebuilds a constant with three. */
export class BiasedSums {
  static bias: v128 = i64x2(0, 0);
  static signMask: v128 = i64x2(0, 0);
  static wordAbsMask: v128 = i64x2(0, 0);
  static allOnes: v128 = i64x2(0, 0);
  /** 16 * N * U, the minimum nonzero magnitude of a term or a quotient. */
  static threshold: v128 = i64x2(0, 0);
  /** Nonzero if a mean was too close to zero for `divideSums`. */
  static smallQuotients: v128 = i64x2(0, 0);
  /** The range of the terms, which `recordRange` sets. The minimum is NaN if every term is zero. */
  static minMagnitude: f64 = 0;
  static maxMagnitude: f64 = 0;
  static hasNegativeZero: bool = false;

  /** Prepares for lines of up to `maxLength` terms. Returns false if the recorded range cannot be summed exactly. */
  static selectBias(maxLength: usize): bool {
    const lengthBound = (1 << (32 - clz<i32>((maxLength as i32) - 1))) as f64;
    // Every partial sum is less than a quarter of `binade`, apart from rounding.
    const binade = 8 * lengthBound * reinterpret<f64>(reinterpret<u64>(bound) & EXPONENT_BITS);
    const threshold = 16 * lengthBound * binade * f64.EPSILON;
    BiasedSums.bias = f64x2.splat(1.5 * binade);
    BiasedSums.signMask = f64x2.splat(-0.0);
    BiasedSums.wordAbsMask = i32x4.splat(i32.MAX_VALUE);
    BiasedSums.allOnes = i32x4.splat(-1);
    BiasedSums.threshold = f64x2.splat(threshold);
    BiasedSums.smallQuotients = i64x2.splat(0);
    return BiasedSums.isRangeExact();
  }

  static isRangeExact(): bool {
    return BiasedSums.maxMagnitude <= bound && !(BiasedSums.minMagnitude < f64x2.extract_lane(BiasedSums.threshold, 0));
  }

  /** Takes the minimum and the maximum of the `TermWords` magnitudes, and the maximum of the signed words. */
  static recordRange(minWords: v128, maxWords: v128, maxSignedWords: v128): void {
    BiasedSums.minMagnitude = toMagnitude(~findMaxWord(v128.not(minWords)));
    BiasedSums.maxMagnitude = toMagnitude(findMaxWord(maxWords));
    BiasedSums.hasNegativeZero = findMaxWord(maxSignedWords) === i32.MAX_VALUE;
  }

  /** Returns whether the results since `selectBias` are correct, and adapts the bound to the recorded range. */
  static verifyResults(): bool {
    const isCorrect = BiasedSums.isRangeExact() && !v128.any_true(BiasedSums.smallQuotients);
    const nextBound = HEADROOM * BiasedSums.maxMagnitude;
    if (nextBound > 0 && nextBound < MAX_BOUND) bound = max(nextBound, MIN_BOUND);
    return isCorrect;
  }

  /** Returns the rounding error of `next = sums + terms`. */
  @inline static getErrors(sums: v128, terms: v128, next: v128): v128 {
    return f64x2.sub(terms, f64x2.sub(next, sums));
  }

  /**
   * Returns `(hi + lo) / counts`, rounded once. `quotient` is a multiple of U, so `excess` is exact. Its quotient is
   * too small for its rounding error to reach a tie of the mean, unless `quotient` is nonzero and below the threshold.
   */
  @inline static divideSums(hi: v128, lo: v128, counts: v128, inverses: v128): v128 {
    const bias = BiasedSums.bias;
    const quotient = f64x2.sub(f64x2.add(f64x2.mul(f64x2.add(hi, lo), inverses), bias), bias);
    const excess = f64x2.add(f64x2.sub(hi, f64x2.mul(quotient, counts)), lo);
    const isSmall = f64x2.lt(v128.andnot(quotient, BiasedSums.signMask), BiasedSums.threshold);
    BiasedSums.smallQuotients = v128.or(BiasedSums.smallQuotients, v128.and(isSmall, quotient));
    return f64x2.add(quotient, f64x2.div(excess, counts));
  }
}
