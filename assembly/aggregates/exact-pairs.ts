// Exact sums that fit in a pair of floats: summing columns and short lines, and rounding the results.

import {
  COUNT,
  DIVIDED,
  FORM,
  HI,
  IMAGINARY,
  LO,
  PAIR,
  ROUNDS_MEAN,
  ROUNDS_SUM,
  SINGLE,
  SPILLED,
} from '../../src/aggregates/sum/state';
import {
  COMPLEX64,
  FLOAT32,
  MAX_FAST_DIVISION_COUNT,
  MAX_FAST_DIVISION_SUM,
  MIN_FAST_DIVISION_SUM,
  SUM_MAGNITUDE_LIMIT,
  WORK_ROW_BYTES,
} from '../../src/core/abi';
import { accumulateRows, fillLanes, foldColumnTile } from '../common/columns';
import { accumulateExactRows, ExactLanes } from '../common/exact-rows';
import { Lanes } from '../common/lanes';
import { Rounding } from '../common/rounding';
import { foldShortLines, foldUnmaskedShortLines, LinePair } from '../common/short-lines';
import { State, Tile } from '../common/tile';

// A column's lane holds its rounded sum and the sum of the rounding errors. The error sum is exact as long as its peak
// magnitude does not exceed the smallest nonzero magnitude, since every error is a multiple of that value's ulp.
const LANE_ERRORS = WORK_ROW_BYTES;
const LANE_PEAK = 2 * WORK_ROW_BYTES;
const LANE_MIN_MAGNITUDE = 3 * WORK_ROW_BYTES;

@unmanaged
class ExactRowAccumulator<T> {
  @inline columns(): usize {
    return 4;
  }

  /** A small row count lets the processor overlap the dependency chains of several columns. */
  @inline rows(): usize {
    return 4;
  }

  /** Accumulates two vectors of columns at a time, which uses all the registers. */
  @inline add(x: usize, column: usize, stride: usize, _row: usize, rows: usize, lanes: usize): void {
    const lane = lanes + column * 8;
    const absMask = i64x2.splat(i64.MAX_VALUE);
    let aSum = v128.load(lane);
    let bSum = v128.load(lane, 16);
    let aErrors = v128.load(lane, LANE_ERRORS);
    let bErrors = v128.load(lane, LANE_ERRORS + 16);
    let aPeak = v128.load(lane, LANE_PEAK);
    let bPeak = v128.load(lane, LANE_PEAK + 16);
    let aMin = v128.load(lane, LANE_MIN_MAGNITUDE);
    let bMin = v128.load(lane, LANE_MIN_MAGNITUDE + 16);
    for (let address = x + column * sizeof<T>(); rows > 0; rows--, address += stride) {
      const p = Lanes.loadPair<T>(address);
      const aNext = f64x2.add(aSum, p);
      aErrors = f64x2.add(aErrors, Rounding.getErrors(aSum, p, aNext));
      aSum = aNext;
      aPeak = f64x2.pmax(aPeak, v128.and(aErrors, absMask));
      aMin = Exactness.updateMin(aMin, v128.and(p, absMask));
      const q = Lanes.loadPair<T>(address, 1);
      const bNext = f64x2.add(bSum, q);
      bErrors = f64x2.add(bErrors, Rounding.getErrors(bSum, q, bNext));
      bSum = bNext;
      bPeak = f64x2.pmax(bPeak, v128.and(bErrors, absMask));
      bMin = Exactness.updateMin(bMin, v128.and(q, absMask));
    }
    v128.store(lane, aSum);
    v128.store(lane, bSum, 16);
    v128.store(lane, aErrors, LANE_ERRORS);
    v128.store(lane, bErrors, LANE_ERRORS + 16);
    v128.store(lane, aPeak, LANE_PEAK);
    v128.store(lane, bPeak, LANE_PEAK + 16);
    v128.store(lane, aMin, LANE_MIN_MAGNITUDE);
    v128.store(lane, bMin, LANE_MIN_MAGNITUDE + 16);
  }
}

/** V8 rebuilds a vector constant with three instructions for each pair of lines, whereas a global takes one load. */
class VectorConstants {
  static absMask: v128 = i64x2(0, 0);
  static infinity: v128 = i64x2(0, 0);
  static ceiling: v128 = i64x2(0, 0);
  static pairForm: v128 = i64x2(0, 0);
}

/** ROUNDS_SUM, ROUNDS_MEAN or 0. */
let roundingFlag = 0;

function initializeGlobals(tile: Tile): void {
  roundingFlag = tile.has(ROUNDS_MEAN) ? ROUNDS_MEAN : tile.has(ROUNDS_SUM) ? ROUNDS_SUM : 0;
  VectorConstants.absMask = i64x2.splat(i64.MAX_VALUE);
  VectorConstants.infinity = f64x2.splat(Infinity);
  VectorConstants.ceiling = f64x2.splat(SUM_MAGNITUDE_LIMIT);
  VectorConstants.pairForm = f64x2.splat(PAIR);
}

/** The error sum of a block is inexact by at most 2^-39 of its peak. This bound is eight times that. */
const RELATIVE_ERROR_BOUND: f64 = 1.4551915228366852e-11;

/** The mask that keeps the high 26 significant bits of a float. */
const UPPER_BITS: i64 = 0xfffffffff8000000;

class Quotients {
  /** Returns `sum - quotient * count` exactly, where `quotient` is the rounded `sum / count`. */
  @inline static getRemainder(sum: v128, quotient: v128, count: v128): v128 {
    const upper = v128.and(quotient, i64x2.splat(UPPER_BITS));
    return f64x2.sub(f64x2.sub(sum, f64x2.mul(upper, count)), f64x2.mul(f64x2.sub(quotient, upper), count));
  }
}

/**
 * Returns a bit for each of two inexact sums `hi + lo`, set if every value within its error bound gives the same
 * rounded quotient by `count`.
 */
function checkRounding(hi: v128, lo: v128, peak: v128, count: v128): i32 {
  const sum = f64x2.add(hi, lo);
  const quotient = f64x2.div(sum, count);
  const excess = f64x2.add(Quotients.getRemainder(sum, quotient, count), Rounding.getErrors(hi, lo, sum));
  const errorBound = f64x2.mul(f64x2.add(f64x2.abs(excess), peak), f64x2.splat(RELATIVE_ERROR_BOUND));
  const above = f64x2.add(quotient, f64x2.div(f64x2.add(excess, errorBound), count));
  const below = f64x2.add(quotient, f64x2.div(f64x2.sub(excess, errorBound), count));
  // An intermediate overflow gives NaN, which fails the equality test.
  return i64x2.bitmask(v128.and(f64x2.eq(above, below), f64x2.gt(f64x2.abs(sum), f64x2.splat(MIN_FAST_DIVISION_SUM))));
}

class Exactness {
  /**
   * Updates `minMagnitude` to just below the smallest nonzero magnitude. Subtracting 1 from the bits of 0 gives NaN,
   * which `pmin` ignores.
   */
  @inline static updateMin(minMagnitude: v128, magnitudes: v128): v128 {
    return f64x2.pmin(minMagnitude, i64x2.add(magnitudes, i64x2.splat(-1)));
  }

  /**
   * Returns a bit for each of two sums, set if `sum + errors` is exact or, under `roundingFlag`, rounds as if it were.
   */
  @inline static checkSums(sum: v128, errors: v128, peak: v128, minMagnitude: v128, counts: v128): i32 {
    const isInRange = v128.and(f64x2.lt(f64x2.abs(sum), VectorConstants.ceiling), f64x2.eq(errors, errors));
    const exact = i64x2.bitmask(v128.and(isInRange, f64x2.le(peak, minMagnitude)));
    if (exact === 3 || roundingFlag === 0) return exact;
    return (
      exact | inline.always(checkRounding(sum, errors, peak, roundingFlag === ROUNDS_MEAN ? counts : f64x2.splat(1)))
    );
  }

  @inline static checkLane(lane: usize, counts: v128): i32 {
    const errors = v128.load(lane, LANE_ERRORS);
    return Exactness.checkSums(
      v128.load(lane),
      errors,
      v128.load(lane, LANE_PEAK),
      v128.load(lane, LANE_MIN_MAGNITUDE),
      counts,
    );
  }

  @inline static storeLane(state: usize, lane: usize): void {
    State.set(state, HI, load<f64>(lane));
    State.set(state, LO, load<f64>(lane, LANE_ERRORS));
    State.set(state, FORM, PAIR);
  }
}

@unmanaged
class ExactColumns {
  @inline parts(tile: Tile): usize {
    return tile.x.dtype >= COMPLEX64 ? 2 : 1;
  }

  @inline begin(_tile: Tile, lane: usize, count: usize): void {
    fillLanes(lane, count * 8, f64x2.splat(-0.0));
    fillLanes(lane + LANE_ERRORS, count * 8, f64x2.splat(0));
    fillLanes(lane + LANE_PEAK, count * 8, f64x2.splat(0));
    fillLanes(lane + LANE_MIN_MAGNITUDE, count * 8, f64x2.splat(Infinity));
  }

  @inline add(tile: Tile): void {
    if (tile.x.dtype === FLOAT32 || tile.x.dtype === COMPLEX64) accumulateRows<ExactRowAccumulator<f32>>();
    else accumulateRows<ExactRowAccumulator<f64>>();
  }

  @inline join(into: usize, from: usize, _distance: usize): void {
    const sum = f64x2.add(v128.load(into), v128.load(from));
    const errorSum = f64x2.add(v128.load(into, LANE_ERRORS), v128.load(from, LANE_ERRORS));
    const errors = f64x2.add(errorSum, Rounding.getErrors(v128.load(into), v128.load(from), sum));
    const peak = f64x2.pmax(v128.load(into, LANE_PEAK), v128.load(from, LANE_PEAK));
    v128.store(into, sum);
    v128.store(into, errors, LANE_ERRORS);
    v128.store(into, f64x2.pmax(peak, f64x2.pmax(f64x2.abs(errorSum), f64x2.abs(errors))), LANE_PEAK);
    v128.store(
      into,
      f64x2.pmin(v128.load(into, LANE_MIN_MAGNITUDE), v128.load(from, LANE_MIN_MAGNITUDE)),
      LANE_MIN_MAGNITUDE,
    );
  }

  @inline end(tile: Tile, lanes: usize, _isFirst: bool, _isLast: bool): i32 {
    const lines = tile.lines;
    const states = tile.states;
    let slowPathCount = 0;
    if (this.parts(tile) === 2) {
      for (let line: usize = 0; line < lines; line++) {
        Exactness.storeLane(states + line * 8, lanes + line * 16);
        Exactness.storeLane(states + (line + IMAGINARY) * 8, lanes + line * 16 + 8);
        const counts = f64x2.splat(State.get(states + line * 8, COUNT));
        if (Exactness.checkLane(lanes + line * 16, counts) !== 3)
          slowPathCount = tile.markForSlowPath(line, slowPathCount);
      }
      return slowPathCount;
    }
    for (let line: usize = 0; line < lines; line += 2) {
      const state = states + line * 8;
      State.setPair(state, HI, v128.load(lanes + line * 8));
      State.setPair(state, LO, v128.load(lanes + line * 8, LANE_ERRORS));
      State.setPair(state, FORM, f64x2.splat(PAIR));
      slowPathCount = tile.markPairForSlowPath(
        line,
        Exactness.checkLane(lanes + line * 8, State.getPair(state, COUNT)),
        slowPathCount,
      );
    }
    return slowPathCount;
  }
}

/**
 * Sums columns of floats or complex values. A column is marked for the slow path unless two floats provably suffice.
 */
export function foldColumns(tile: Tile): i32 {
  initializeGlobals(tile);
  return foldColumnTile<ExactColumns>(tile, tile.workArea);
}

@unmanaged
class SigmaColumns {
  @inline parts(tile: Tile): usize {
    return tile.x.dtype >= COMPLEX64 ? 2 : 1;
  }

  @inline begin(_tile: Tile, lane: usize, count: usize): void {
    ExactLanes.clear(lane, count);
  }

  @inline add(tile: Tile): void {
    if (tile.x.dtype === FLOAT32 || tile.x.dtype === COMPLEX64) accumulateExactRows<f32>();
    else accumulateExactRows<f64>();
  }

  @inline join(into: usize, from: usize, _distance: usize): void {
    ExactLanes.merge(into, from);
  }

  /** Two adjacent lanes belong to two real lines, or to the two parts of one complex line. */
  @inline end(tile: Tile, lane: usize, _isFirst: bool, _isLast: bool): i32 {
    const isComplex = this.parts(tile) === 2;
    let slowPathCount = 0;
    for (let line: usize = 0; line < tile.lines; line += isComplex ? 1 : 2, lane += 16) {
      const state = State.getAddress(tile, line);
      const roughSum = ExactLanes.getRoughSum(lane);
      const excess = ExactLanes.getExcess(lane);
      const hi = f64x2.sub(roughSum, excess);
      const lo = Rounding.getErrors(roughSum, f64x2.neg(excess), hi);
      const counts = isComplex ? f64x2.splat(State.get(state, COUNT)) : State.getPair(state, COUNT);
      const validBits = Exactness.checkSums(hi, lo, ExactLanes.getPeak(lane), ExactLanes.getMinMagnitude(lane), counts);
      State.setPair(state, HI, hi);
      State.setPair(state, LO, lo);
      State.setPair(state, FORM, VectorConstants.pairForm);
      if (isComplex) {
        State.set(state, IMAGINARY + HI, Lanes.getHigh(hi));
        State.set(state, IMAGINARY + LO, Lanes.getHigh(lo));
        State.set(state, IMAGINARY + FORM, PAIR);
        if (validBits !== 3) slowPathCount = tile.markForSlowPath(line, slowPathCount);
      } else {
        slowPathCount = tile.markPairForSlowPath(line, validBits, slowPathCount);
      }
    }
    return slowPathCount;
  }
}

/** Like `foldColumns` and about twice as fast, but it accepts only magnitudes that differ by up to about 2^33. */
export function foldColumnsFromSigma(tile: Tile): i32 {
  initializeGlobals(tile);
  ExactLanes.beginTile(tile.workArea);
  return foldColumnTile<SigmaColumns>(tile, tile.workArea);
}

@unmanaged
class ShortSums {
  @inline two<T>(
    isMasked: bool,
    x: usize,
    gap: usize,
    step: usize,
    n: usize,
    mask: usize,
    maskGap: usize,
    maskStep: usize,
    counts: v128,
    state: usize,
    part: usize,
  ): i32 {
    const absMask = VectorConstants.absMask;
    const negativeZero = v128.not(absMask);
    let sum = Lanes.gatherPair<T>(x, x + gap);
    if (isMasked) {
      const skipped = LinePair.loadSkipMask(mask, maskGap);
      sum = v128.bitselect(negativeZero, sum, skipped);
      counts = LinePair.subtractSkipped(counts, skipped);
    }
    let errors = f64x2.splat(0);
    let peak = errors;
    let minMagnitude = Exactness.updateMin(VectorConstants.infinity, v128.and(sum, absMask));
    while (--n > 0) {
      x += step;
      let v = Lanes.gatherPair<T>(x, x + gap);
      if (isMasked) {
        mask += maskStep;
        const skipped = LinePair.loadSkipMask(mask, maskGap);
        v = v128.bitselect(negativeZero, v, skipped);
        counts = LinePair.subtractSkipped(counts, skipped);
      }
      const next = f64x2.add(sum, v);
      errors = f64x2.add(errors, Rounding.getErrors(sum, v, next));
      sum = next;
      peak = f64x2.pmax(peak, v128.and(errors, absMask));
      minMagnitude = Exactness.updateMin(minMagnitude, v128.and(v, absMask));
    }
    if (part === 0) State.setPair(state, COUNT, counts);
    State.setPair(state, HI, sum);
    State.setPair(state, LO, errors);
    State.setPair(state, FORM, VectorConstants.pairForm);
    return Exactness.checkSums(sum, errors, peak, minMagnitude, counts);
  }
}

/** Sums short lines with the algorithm of `foldColumns`. It also writes each line's COUNT. */
export function foldShort(tile: Tile): i32 {
  initializeGlobals(tile);
  return tile.mask || tile.x.dtype >= COMPLEX64
    ? foldShortLines<ShortSums>(tile, IMAGINARY)
    : foldUnmaskedShortLines<ShortSums>(tile);
}

/**
 * A mask of the lanes in which the last `divideAny` call rounded correctly. It is a global because it is a second
 * result.
 */
let isDivided: v128 = i64x2(0, 0);

/** Divides `hi + lo` by `count`. `dividePair` in src/math/exact.ts explains each step. */
function divideAny(hi: v128, lo: v128, count: v128): v128 {
  const sum = f64x2.add(hi, lo);
  const error = Rounding.getErrors(hi, lo, sum);
  const quotient = f64x2.div(sum, count);
  const remainder = Quotients.getRemainder(sum, quotient, count);
  const excess = f64x2.add(remainder, error);
  const magnitude = f64x2.abs(sum);
  const isInRange = v128.and(
    f64x2.gt(magnitude, f64x2.splat(MIN_FAST_DIVISION_SUM)),
    f64x2.lt(magnitude, f64x2.splat(MAX_FAST_DIVISION_SUM)),
  );
  const isExact = v128.and(
    f64x2.eq(f64x2.sub(excess, remainder), error),
    f64x2.eq(f64x2.sub(excess, error), remainder),
  );
  let isResolved = v128.and(v128.and(isInRange, isExact), f64x2.lt(count, f64x2.splat(MAX_FAST_DIVISION_COUNT)));
  let means = f64x2.add(quotient, f64x2.div(excess, count));
  if (i64x2.bitmask(isResolved) !== 3) {
    // If a single float represents the sum, one division rounds correctly.
    const isSingle = v128.or(f64x2.eq(lo, f64x2.splat(0)), Lanes.markNonFinite(hi));
    means = v128.bitselect(
      f64x2.div(hi, count),
      v128.bitselect(quotient, means, f64x2.eq(sum, f64x2.splat(0))),
      isSingle,
    );
    isResolved = v128.or(isResolved, v128.or(isSingle, f64x2.eq(sum, f64x2.splat(0))));
  }
  isDivided = isResolved;
  return means;
}

/**
 * Divides `lines` sums by their `counts`, or by 1 if `counts` is 0, and writes each quotient to `out`, rounded once.
 * Returns false if any of them requires bigint arithmetic.
 */
export function divideSums(sums: usize, counts: usize, lines: usize, out: usize): bool {
  const end = lines * 8;
  for (let offset: usize = 0; offset < end; offset += 16) {
    const count = counts ? v128.load(counts + offset) : f64x2.splat(1);
    const forms = State.getPair(sums + offset, FORM);
    const hi = State.getPair(sums + offset, HI);
    const lo = v128.andnot(State.getPair(sums + offset, LO), f64x2.eq(forms, f64x2.splat(SINGLE)));
    const means = inline.always(divideAny(hi, lo, count));
    let resolvedBits = i64x2.bitmask(isDivided);
    if (resolvedBits !== 3) {
      const isCountInRange = f64x2.lt(count, f64x2.splat(MAX_FAST_DIVISION_COUNT));
      resolvedBits |= inline.always(checkRounding(hi, lo, f64x2.splat(0), count)) & i64x2.bitmask(isCountInRange);
    }
    const isMean = f64x2.eq(forms, f64x2.splat(DIVIDED));
    resolvedBits = (resolvedBits & i64x2.bitmask(f64x2.lt(forms, f64x2.splat(SPILLED)))) | i64x2.bitmask(isMean);
    if (resolvedBits !== 3 && !(resolvedBits === 1 && offset + 8 === end)) return false;
    v128.store(out + offset, v128.bitselect(hi, means, isMean));
  }
  return true;
}
