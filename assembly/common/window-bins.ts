// A coarse and a fine fixed-point bin, in which every float64 sum is exact. Adding and subtracting a rounder splits a
// value between them. Magnitudes are compared by their upper 32-bit words.
import { MAX_FAST_DIVISION_SUM, MIN_FAST_DIVISION_SUM } from '../../src/core/abi';
import { Lanes } from './lanes';
import { UPPER_BITS } from './window-digits';

export const MAX_FINITE_WORD: u32 = 0x7fefffff;
/** 2,048 units of the coarse bin, as a fraction of the power of two that defines that bin. */
const FINE_BIN_RATIO: f64 = 4.547473508864641e-13;

/** Returns the upper word of the smallest nonzero magnitude whose last bit is in the fine bin of `rounder`. */
export function getMinAllowedWord(rounder: f64): u32 {
  return ((reinterpret<u64>(rounder * FINE_BIN_RATIO) >> 32) as u32) & 0x7ff00000;
}

/**
 * Returns the rounder for the sum of `hi + lo` and `valueCount` values, whose nonzero magnitudes are between `minWord` and
 * `maxWord`. It is 0 if they do not fit the bins.
 */
export function selectRounder(hi: f64, lo: f64, minWord: u32, maxWord: u32, valueCount: i32): f64 {
  const bound = abs(hi) + reinterpret<f64>(((maxWord as u64) << 32) | 0xffffffff) * valueCount + MIN_FAST_DIVISION_SUM;
  const rounder = reinterpret<f64>(reinterpret<i64>(bound) & 0x7ff0000000000000) * 12;
  if (!(rounder < MAX_FAST_DIVISION_SUM) || minWord < getMinAllowedWord(rounder)) return 0;
  const fineRounder = rounder * FINE_BIN_RATIO;
  const fine = hi - (hi + rounder - rounder);
  return fine + fineRounder - fineRounder === fine && lo + fineRounder - fineRounder === lo ? rounder : 0;
}

/** Returns the coarse and the fine part of `hi + lo`. */
export function splitTotal(hi: f64, lo: f64, rounder: f64): v128 {
  const coarse = hi + rounder - rounder;
  return f64x2(coarse, hi - coarse + lo);
}

export class FixedPoint {
  @inline static roundToCoarse(values: v128, rounders: v128): v128 {
    return f64x2.sub(f64x2.add(values, rounders), rounders);
  }

  /** Refines `quotients` as `dividePair` does. A fixed-point sum has so few bits that the remainder is exact. */
  @inline static computeMeans(coarse: v128, fine: v128, quotients: v128, counts: v128): v128 {
    const sums = f64x2.add(coarse, fine);
    const errors = f64x2.sub(fine, f64x2.sub(sums, coarse));
    const upper = v128.and(quotients, i64x2.splat(UPPER_BITS));
    const rest = f64x2.sub(sums, f64x2.mul(upper, counts));
    const remainders = f64x2.sub(rest, f64x2.mul(f64x2.sub(quotients, upper), counts));
    return f64x2.add(quotients, f64x2.div(f64x2.add(remainders, errors), counts));
  }

  /** Returns the rounded sums, or if `isMean` the means of at most `MAX_BIN_VALUES` values. `inverses` are about `1 / counts`. */
  @inline static computeResults(coarse: v128, fine: v128, counts: v128, inverses: v128, isMean: bool): v128 {
    const sums = f64x2.add(coarse, fine);
    if (!isMean) return sums;
    const estimates = f64x2.mul(sums, inverses);
    // A quotient of 42 bits times a count of 11 is exact. The remainder then spans at most 51 bits, so it is exact too.
    const quotients = v128.and(estimates, i64x2.splat(~0x7ff));
    const errors = f64x2.sub(fine, f64x2.sub(sums, coarse));
    const remainders = f64x2.add(f64x2.sub(sums, f64x2.mul(quotients, counts)), errors);
    return f64x2.add(quotients, f64x2.div(remainders, counts));
  }

  /**
   * Writes the sums of two consecutive full windows to `out`, and returns the total of the second. If `isSplit`, it writes
   * their coarse parts there, and their fine parts to `fineParts`.
   */
  @inline static slidePair(
    added: v128,
    removed: v128,
    out: usize,
    fineParts: usize,
    total: v128,
    rounders: v128,
    isSplit: bool,
  ): v128 {
    const coarseAdded = FixedPoint.roundToCoarse(added, rounders);
    const coarseRemoved = FixedPoint.roundToCoarse(removed, rounders);
    const coarse = f64x2.sub(coarseAdded, coarseRemoved);
    const fine = f64x2.sub(f64x2.sub(added, coarseAdded), f64x2.sub(removed, coarseRemoved));
    const next = f64x2.add(total, Lanes.unpackLow(coarse, fine));
    const last = f64x2.add(next, Lanes.unpackHigh(coarse, fine));
    const coarseSums = Lanes.unpackLow(next, last);
    const fineSums = Lanes.unpackHigh(next, last);
    v128.store(out, isSplit ? coarseSums : f64x2.add(coarseSums, fineSums));
    if (isSplit) v128.store(fineParts, fineSums);
    return last;
  }
}
