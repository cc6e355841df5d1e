// The order of operations of a float sum, for any kind of term. A `Terms` class reads term `i` of the run at `x`, with
// its second operand at `other`: `one` term, a `pair` of terms, or the `nonFinite` part of a pair, which is 0 for
// finite input. It may define `addPair`, a faster way to add a pair to two sums with the same bits.

import { FORM, HI, IMAGINARY, NEEDS_SLOW_PATH, SINGLE, SUM_LANES, SUM_LEAF } from '../../src/aggregates/sum/state';
import { SUM_MAGNITUDE_LIMIT } from '../../src/core/abi';
import { Lanes } from './lanes';
import { State, Tile } from './tile';

class LaneSums {
  @inline static addPair<Terms>(sums: v128, x: usize, other: usize, i: usize, index: usize): v128 {
    const terms = changetype<Terms>(0);
    if (isDefined(terms.addPair)) return terms.addPair(sums, x, other, i, index);
    else return f64x2.add(sums, terms.pair(x, other, i, index));
  }
}

/** Adds terms `from` to `to`, a whole number of groups, in 16 lanes. Eight vectors hide the latency of an add. */
function sumLanes<Terms>(x: usize, other: usize, from: usize, to: usize): v128 {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let e = a;
  let f = a;
  let g = a;
  let h = a;
  for (let i = from; i < to; i += SUM_LANES) {
    a = LaneSums.addPair<Terms>(a, x, other, i, 0);
    b = LaneSums.addPair<Terms>(b, x, other, i, 1);
    c = LaneSums.addPair<Terms>(c, x, other, i, 2);
    d = LaneSums.addPair<Terms>(d, x, other, i, 3);
    e = LaneSums.addPair<Terms>(e, x, other, i, 4);
    f = LaneSums.addPair<Terms>(f, x, other, i, 5);
    g = LaneSums.addPair<Terms>(g, x, other, i, 6);
    h = LaneSums.addPair<Terms>(h, x, other, i, 7);
  }
  // Halving: lane k adds lane k + 8, then k + 4, then k + 2.
  return f64x2.add(f64x2.add(f64x2.add(a, e), f64x2.add(c, g)), f64x2.add(f64x2.add(b, f), f64x2.add(d, h)));
}

/** The float sum of `n` real terms: leaves from left to right, each its lanes and then its tail. */
function sumReal<Terms>(x: usize, other: usize, n: usize): f64 {
  let total: f64 = 0;
  for (let from: usize = 0; from < n; from += SUM_LEAF) {
    const to = min(from + SUM_LEAF, n);
    const tail = Lanes.alignEnd(from, to, SUM_LANES);
    const lanes = inline.always(sumLanes<Terms>(x, other, from, tail));
    let leaf = Lanes.getLow(lanes) + Lanes.getHigh(lanes);
    for (let i = tail; i < to; i++) leaf += changetype<Terms>(0).one(x, other, i);
    total += leaf;
  }
  return total;
}

/** The float sum of `n` complex terms, in the order of `sumReal`. The real parts are in the even lanes. */
function sumComplex<Terms>(x: usize, other: usize, n: usize): v128 {
  let total = f64x2.splat(0);
  for (let from: usize = 0; from < 2 * n; from += SUM_LEAF) {
    const to = min(from + SUM_LEAF, 2 * n);
    const tail = Lanes.alignEnd(from, to, SUM_LANES);
    let leaf = sumLanes<Terms>(x, other, from, tail);
    for (let i = tail; i < to; i += 2) leaf = f64x2.add(leaf, changetype<Terms>(0).pair(x, other, i, 0));
    total = f64x2.add(total, leaf);
  }
  return total;
}

/**
 * Returns the sums of the non-finite even and odd terms, or 0 where there are none. Such terms alone determine a sum.
 */
function sumNonFinite<Terms>(x: usize, other: usize, n: usize, isComplex: bool): v128 {
  const terms = changetype<Terms>(0);
  let totals = f64x2.splat(0);
  for (let i: usize = 0; i < n; i += 2) {
    const nonFiniteParts = terms.nonFinite(x, other, i);
    if (!v128.any_true(nonFiniteParts)) continue;
    totals = f64x2.add(totals, i + 1 < n ? nonFiniteParts : f64x2.replace_lane(nonFiniteParts, 1, 0));
    if (i64x2.bitmask(f64x2.ne(totals, totals)) > (isComplex ? 2 : 0)) break;
  }
  return totals;
}

/**
 * Stores `nonFinite`, the sum of the non-finite terms, in `state`. If it is 0, marks the state for the slow path and
 * returns false.
 */
function storeNonFiniteSum(state: usize, nonFinite: f64): bool {
  State.set(state, HI, nonFinite);
  State.set(state, FORM, nonFinite === 0 ? NEEDS_SLOW_PATH : SINGLE);
  return nonFinite !== 0;
}

class SumStore {
  /** Returns false, and stores nothing, for a sum that overflowed, might do so soon, or met an infinity or NaN. */
  @inline static storeIfSafe(state: usize, total: f64): bool {
    const isSafe = abs(total) < SUM_MAGNITUDE_LIMIT;
    if (isSafe) {
      State.set(state, HI, total);
      State.set(state, FORM, SINGLE);
    }
    return isSafe;
  }
}

/** Stores the `sums` of two adjacent lines, and returns a bit for each whose magnitude is below `SUM_CEILING`. */
export function storeTwoSums(state: usize, sums: v128): i32 {
  State.setPair(state, HI, sums);
  State.setPair(state, FORM, f64x2.splat(SINGLE));
  return i64x2.bitmask(f64x2.lt(f64x2.abs(sums), f64x2.splat(SUM_MAGNITUDE_LIMIT)));
}

/** Sums each run of real terms into its state. Returns the number of lines that need the slow path. */
export function sumRealRuns<Terms>(tile: Tile, others: usize, otherStride: usize): i32 {
  const n = tile.length;
  let slowPathCount = 0;
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const other = others + line * otherStride;
    const state = State.getAddress(tile, line);
    const total = inline.always(sumReal<Terms>(x, other, n));
    if (SumStore.storeIfSafe(state, total)) continue;
    const nonFinite = isFinite(total) ? f64x2.splat(0) : sumNonFinite<Terms>(x, other, n, false);
    if (!storeNonFiniteSum(state, Lanes.getLow(nonFinite) + Lanes.getHigh(nonFinite)))
      slowPathCount = tile.markForSlowPath(line, slowPathCount);
  }
  return slowPathCount;
}

/** Sums each run of complex terms into its state. Returns the number of lines that need the slow path. */
export function sumComplexRuns<Terms>(tile: Tile, others: usize, otherStride: usize): i32 {
  const n = tile.length;
  let slowPathCount = 0;
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const other = others + line * otherStride;
    const re = State.getAddress(tile, line);
    const im = re + IMAGINARY * 8;
    const total = sumComplex<Terms>(x, other, n);
    let hasRe = SumStore.storeIfSafe(re, Lanes.getLow(total));
    let hasIm = SumStore.storeIfSafe(im, Lanes.getHigh(total));
    if (hasRe && hasIm) continue;
    const nonFinite = sumNonFinite<Terms>(x, other, 2 * n, true);
    if (!hasRe) hasRe = storeNonFiniteSum(re, Lanes.getLow(nonFinite));
    if (!hasIm) hasIm = storeNonFiniteSum(im, Lanes.getHigh(nonFinite));
    if (!(hasRe && hasIm)) slowPathCount = tile.markForSlowPath(line, slowPathCount);
  }
  return slowPathCount;
}
