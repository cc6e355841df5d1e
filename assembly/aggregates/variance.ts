// The corrected two-pass algorithm: it sums the squared deviations from a center near the mean, and corrects the result
// with the sum of the deviations.

import {
  CENTER,
  CENTER_LOW,
  COUNT,
  DEVIATION_GROUP,
  DEVIATION_LANES,
  EXPONENT,
  IS_SAMPLE,
  IS_STD,
  MAX_RETRIES,
  MAX_SQUARES,
  MIN_SQUARES,
  OFFSET,
  SAMPLE_SIZE,
  SQUARES,
  SQUARES_SCALE_EXPONENT,
} from '../../src/aggregates/variance/state';
import { DOWNSCALE_FACTOR, FLOAT32, FLOAT64, INT64, SUM_MAGNITUDE_LIMIT, WORK_ROW_BYTES } from '../../src/core/abi';
import { accumulateRows, foldColumnTile, RowBatch } from '../common/columns';
import { Deviations, Moments, sumDeviations } from '../common/deviations';
import { Lanes } from '../common/lanes';
import { computeLineResults, INFINITY_GIVES_NAN, LineOperation, LineTerms } from '../common/line-results';
import { Masked, Unmasked } from '../common/masking';
import { getRoundingError, Rounding } from '../common/rounding';
import { foldWideShortLines, LinePair } from '../common/short-lines';
import { SkipMask } from '../common/skip-mask';
import { State, Tile } from '../common/tile';

function sumRunDeviations<T>(x: usize, n: usize, mask: usize, center: f64): v128 {
  return mask ? sumDeviations<T, Masked>(x, n, mask, center) : sumDeviations<T, Unmasked>(x, n, 0, center);
}

/** Stores the initial CENTER of a run of floats, which is the mean of a sample. */
function storeSampleCenter<T>(x: usize, n: usize, mask: usize, state: usize): void {
  const sampleSize = min<usize>(n, SAMPLE_SIZE);
  const sampleStart = (n - sampleSize) / 2;
  const sampleMask = mask ? mask + sampleStart : 0;
  const sample = sumRunDeviations<T>(x + sampleStart * sizeof<T>(), sampleSize, sampleMask, 0);
  const sampleCount = f64x2.splat(SkipMask.countKept(sampleMask, sampleSize) as f64);
  State.set(state, CENTER, Lanes.getLow(Moments.computeMean(sample, sampleCount)));
}

/**
 * Stores the moments of a run of floats, after `storeSampleCenter`. Returns false if its squares may have overflowed or
 * underflowed.
 */
function foldFloats<T>(x: usize, n: usize, mask: usize, state: usize): bool {
  const count = f64x2.splat(SkipMask.countKept(mask, n) as f64);
  let center = State.get(state, CENTER);
  for (let retries = MAX_RETRIES; ; retries--) {
    const totals = sumRunDeviations<T>(x, n, mask, center);
    const sum = Lanes.unpackLow(totals, totals);
    const squares = Lanes.unpackHigh(totals, totals);
    const offset = Moments.computeMean(sum, count);
    if (retries > 0 && v128.any_true(Moments.isOffCenter(sum, offset, squares))) {
      center += Lanes.getLow(offset);
      continue;
    }
    Moments.storeRun(state, count, center, sum, squares);
    return v128.any_true(Moments.isInRange(f64x2.splat(center), squares));
  }
}

/** Folds a run again with every value scaled by one power of two, so that the squares stay in range. */
function foldScaled<T>(x: usize, n: usize, mask: usize, state: usize, workArea: usize): void {
  // The high words of floats are ordered by magnitude, with NaN greatest. The low words only distinguish 0 from a
  // subnormal.
  let maxWords = i32x4.splat(0);
  for (let i: usize = 0; i < n; i += 2) {
    let magnitudes = f64x2.abs(Lanes.loadPair<T>(x + i * sizeof<T>()));
    if (mask) magnitudes = v128.andnot(magnitudes, SkipMask.loadTwo(mask + i));
    maxWords = i32x4.max_u(maxWords, i + 1 < n ? magnitudes : f64x2.replace_lane(magnitudes, 1, 0));
  }
  const maxMagnitude = Lanes.getLow(i32x4.max_u(maxWords, Lanes.unpackHigh(maxWords, maxWords)));
  if (maxMagnitude === 0) return;
  if (!isFinite(maxMagnitude)) {
    State.set(state, CENTER, 0);
    State.set(state, OFFSET, 0);
    State.set(state, SQUARES, NaN);
    return;
  }
  const scale = maxMagnitude >= 1 ? DOWNSCALE_FACTOR : 1 / DOWNSCALE_FACTOR;
  for (let i: usize = 0; i < n; i += 2)
    v128.store(workArea + i * 8, f64x2.mul(Lanes.loadPair<T>(x + i * sizeof<T>()), f64x2.splat(scale)));
  storeSampleCenter<f64>(workArea, n, mask, state);
  foldFloats<f64>(workArea, n, mask, state);
  const center = State.get(state, CENTER);
  State.set(state, CENTER, center / scale);
  // OFFSET stays scaled, and takes the rounding error of a subnormal center.
  State.set(state, OFFSET, State.get(state, OFFSET) + (center - (center / scale) * scale));
  State.set(state, EXPONENT, maxMagnitude >= 1 ? SQUARES_SCALE_EXPONENT : -SQUARES_SCALE_EXPONENT);
}

/**
 * Subtracts the first valid 64-bit integer from each before rounding. The loop is scalar, as SIMD cannot convert them.
 */
function foldIntegers(x: usize, n: usize, mask: usize, state: usize, workArea: usize, isSigned: bool): void {
  const first = SkipMask.findFirstKept(mask, n);
  const base = first < n ? load<i64>(x + first * 8) : 0;
  const upper = Rounding.getUpperPart(base, isSigned);
  const lower = Rounding.getLowerPart(base);
  for (let offset: usize = 0; offset < n * 8; offset += 8) {
    const value = load<i64>(x + offset);
    store<f64>(
      workArea + offset,
      Rounding.getUpperPart(value, isSigned) - upper + (Rounding.getLowerPart(value) - lower),
    );
  }
  storeSampleCenter<f64>(workArea, n, mask, state);
  foldFloats<f64>(workArea, n, mask, state);
  const baseLow = getRoundingError(upper, lower, upper + lower);
  const shiftedCenter = State.get(state, CENTER);
  State.set(state, CENTER, upper + lower);
  State.set(state, CENTER_LOW, baseLow + shiftedCenter);
  State.set(
    state,
    OFFSET,
    State.get(state, OFFSET) + getRoundingError(baseLow, shiftedCenter, baseLow + shiftedCenter),
  );
}

/** Computes the moments of each run of floats or 64-bit integers. The tile may have a mask. */
export function foldRuns(tile: Tile): i32 {
  const dtype = tile.x.dtype;
  const n = tile.length;
  // All centers come first, so that the CPU overlaps the latencies of short runs.
  for (let line: usize = 0; line < tile.lines && dtype <= FLOAT32; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const mask = tile.mask ? tile.mask + line * n : 0;
    if (dtype === FLOAT64) storeSampleCenter<f64>(x, n, mask, State.getAddress(tile, line));
    else storeSampleCenter<f32>(x, n, mask, State.getAddress(tile, line));
  }
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const mask = tile.mask ? tile.mask + line * n : 0;
    const state = State.getAddress(tile, line);
    if (dtype === FLOAT64) {
      if (!foldFloats<f64>(x, n, mask, state)) foldScaled<f64>(x, n, mask, state, tile.workArea);
    } else if (dtype === FLOAT32) {
      if (!foldFloats<f32>(x, n, mask, state)) foldScaled<f32>(x, n, mask, state, tile.workArea);
    } else {
      foldIntegers(x, n, mask, state, tile.workArea, dtype === INT64);
    }
  }
  return 0;
}

const LANE_SQUARES = WORK_ROW_BYTES;
const LANE_CENTER = 2 * WORK_ROW_BYTES;
const LANE_SKIPPED = 3 * WORK_ROW_BYTES;

@unmanaged
class DeviationRowAccumulator<T, Masking> {
  @inline columns(): usize {
    return 4;
  }

  @inline add(x: usize, column: usize, stride: usize, row: usize, rows: usize, lanes: usize): void {
    const masking = changetype<Masking>(0);
    const lane = lanes + column * 8;
    const aCenters = v128.load(lane, LANE_CENTER);
    const bCenters = v128.load(lane + 16, LANE_CENTER);
    let a = v128.load(lane);
    let b = v128.load(lane + 16);
    let aSquares = v128.load(lane, LANE_SQUARES);
    let bSquares = v128.load(lane + 16, LANE_SQUARES);
    let skipped = i32x4.splat(0);
    let mask = masking.isMasked() ? RowBatch.mask + row * RowBatch.maskStride + column : 0;
    for (let address = x + column * sizeof<T>(); rows > 0; rows--, address += stride) {
      const p = Deviations.compute<Masking>(Lanes.loadPair<T>(address, 0), aCenters, mask);
      const q = Deviations.compute<Masking>(Lanes.loadPair<T>(address, 1), bCenters, mask + 2);
      a = f64x2.add(a, p);
      b = f64x2.add(b, q);
      aSquares = f64x2.add(aSquares, f64x2.mul(p, p));
      bSquares = f64x2.add(bSquares, f64x2.mul(q, q));
      if (masking.isMasked()) {
        skipped = i32x4.sub(skipped, SkipMask.loadFour(mask));
        mask += RowBatch.maskStride;
      }
    }
    v128.store(lane, a);
    v128.store(lane + 16, b);
    v128.store(lane, aSquares, LANE_SQUARES);
    v128.store(lane + 16, bSquares, LANE_SQUARES);
    if (masking.isMasked()) Lanes.addIntegers(lane + LANE_SKIPPED, skipped);
  }
}

@unmanaged
class DeviationColumns {
  @inline lanes(_tile: Tile): usize {
    return DEVIATION_LANES;
  }

  @inline group(_tile: Tile): usize {
    return DEVIATION_GROUP;
  }

  @inline begin(tile: Tile, lane: usize, count: usize): void {
    const zero = f64x2.splat(0);
    const hasCenters = !tile.has(IS_SAMPLE);
    for (let address = lane, state = tile.states, end = lane + count * 8; address < end; address += 16, state += 16) {
      v128.store(address, zero);
      v128.store(address, zero, LANE_SQUARES);
      v128.store(address, zero, LANE_SKIPPED);
      v128.store(address, hasCenters ? State.getPair(state, CENTER) : zero, LANE_CENTER);
    }
  }

  @inline add(tile: Tile): void {
    if (tile.x.dtype === FLOAT32) {
      if (tile.mask) accumulateRows<DeviationRowAccumulator<f32, Masked>>();
      else accumulateRows<DeviationRowAccumulator<f32, Unmasked>>();
    } else if (tile.mask) accumulateRows<DeviationRowAccumulator<f64, Masked>>();
    else accumulateRows<DeviationRowAccumulator<f64, Unmasked>>();
  }

  @inline join(into: usize, from: usize, _distance: usize): void {
    v128.store(into, f64x2.add(v128.load(into), v128.load(from)));
    v128.store(into, f64x2.add(v128.load(into, LANE_SQUARES), v128.load(from, LANE_SQUARES)), LANE_SQUARES);
    v128.store(into, f64x2.add(v128.load(into, LANE_SKIPPED), v128.load(from, LANE_SKIPPED)), LANE_SKIPPED);
  }

  @inline end(tile: Tile, lanes: usize, _isFirst: bool, _isLast: bool): i32 {
    const total = f64x2.splat(tile.total as i32 as f64);
    const isSample = tile.has(IS_SAMPLE);
    let slowPathCount = 0;
    for (let line: usize = 0, lines = tile.lines, state = tile.states; line < lines; line += 2, state += 16) {
      const lane = lanes + line * 8;
      const sums = v128.load(lane);
      const counts = f64x2.sub(total, v128.load(lane, LANE_SKIPPED));
      if (isSample) {
        State.setPair(state, CENTER, Moments.computeMean(sums, counts));
        continue;
      }
      const resolvedBits = Moments.storePair(
        state,
        counts,
        State.getPair(state, CENTER),
        sums,
        v128.load(lane, LANE_SQUARES),
      );
      slowPathCount = tile.markPairForSlowPath(line, resolvedBits, slowPathCount);
    }
    return slowPathCount;
  }
}

/**
 * Computes the moments of columns of floats, which may have a mask. An IS_SAMPLE pass computes the centers, and a pass
 * over the block the moments. A column that needs a better center, or scaling, is marked for the slow path.
 * @wasmOnly
 */
export function foldColumns(tile: Tile): i32 {
  return foldColumnTile<DeviationColumns>(tile, tile.workArea);
}

/** The center of a short line is the mean of the entire line. */
@unmanaged
class ShortMoments {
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
    _part: usize,
  ): i32 {
    let sums = f64x2.splat(0);
    let bits = sums;
    for (
      let remaining = n, address = x, maskAddress = mask;
      remaining > 0;
      remaining--, address += step, maskAddress += maskStep
    ) {
      let v = Lanes.gatherPair<T>(address, address + gap);
      if (isMasked) {
        const skipped = LinePair.loadSkipMask(maskAddress, maskGap);
        v = v128.andnot(v, skipped);
        counts = LinePair.subtractSkipped(counts, skipped);
      }
      sums = f64x2.add(sums, v);
      bits = v128.or(bits, v);
    }
    const centers = Moments.computeMean(sums, counts);
    sums = f64x2.splat(0);
    let squares = sums;
    for (; n > 0; n--, x += step, mask += maskStep) {
      let deviations = f64x2.sub(Lanes.gatherPair<T>(x, x + gap), centers);
      if (isMasked) deviations = v128.andnot(deviations, LinePair.loadSkipMask(mask, maskGap));
      sums = f64x2.add(sums, deviations);
      squares = f64x2.add(squares, f64x2.mul(deviations, deviations));
    }
    State.setPair(state, CENTER, centers);
    // All-zero lines are common and their sum of squares is exact, so they are exempt from the range check.
    return Moments.storePair(state, counts, centers, sums, squares) | i64x2.bitmask(f64x2.eq(bits, f64x2.splat(0)));
  }
}

/**
 * Computes the moments of short lines of float64 values. Returns the number of lines marked for the slow path.
 * @wasmOnly
 */
export function foldShort(tile: Tile): i32 {
  return foldWideShortLines<ShortMoments>(tile);
}

/**
 * Writes the variances of `lines` states whose EXPONENT is 0 to `out`, or their square roots if `isStd`.
 * @wasmOnly
 */
export function computeVariances(states: usize, lines: usize, ddof: f64, isStd: bool, out: usize): void {
  for (let offset: usize = 0; offset < lines * 8; offset += 16) {
    const divisors = f64x2.sub(State.getPair(states + offset, COUNT), f64x2.splat(ddof));
    const quotients = f64x2.div(State.getPair(states + offset, SQUARES), divisors);
    const variances = v128.bitselect(quotients, f64x2.splat(NaN), f64x2.gt(divisors, f64x2.splat(0)));
    v128.store(out + offset, isStd ? f64x2.sqrt(variances) : variances);
  }
}

/** 2^-56. A correction of less than this fraction of a sum of squares does not change it. */
const NEGLIGIBLE_FRACTION: f64 = 1.3877787807814457e-17;

/** The arguments of `LineVariances`, and its constants, which V8 would otherwise rebuild for each line. */
let lineLengths: v128 = i64x2(0, 0);
let lineDivisors: v128 = i64x2(0, 0);
let negligibleFractions: v128 = i64x2(0, 0);
let minSquares: v128 = i64x2(0, 0);
let limitScales: v128 = i64x2(0, 0);
let takesRoot = false;

/** Repeats the arithmetic of `ShortMoments` and `computeVariances`. `extra` is the OR of the bits of the values. */
@unmanaged
class LineVariances extends LineOperation {
  @inline loadTerms(x: usize, xGap: usize, _y: usize, _yGap: usize, isAdjacent: bool): v128 {
    return LineTerms.loadPair<f64>(x, xGap, isAdjacent);
  }

  @inline startExtra(values: v128): v128 {
    return values;
  }

  @inline updateExtra(bits: v128, values: v128, _value: v128, _nextValue: v128, _index: v128): v128 {
    return v128.or(bits, values);
  }

  @inline storeResults(
    results: usize,
    line: usize,
    totals: v128,
    bits: v128,
    x: usize,
    gap: usize,
    step: usize,
    span: usize,
  ): v128 {
    const centers = f64x2.div(totals, lineLengths);
    const last = x + span;
    let sums = f64x2.sub(Lanes.gatherPair<f64>(x, x + gap), centers);
    let squares = f64x2.mul(sums, sums);
    do {
      x += step;
      const deviations = f64x2.sub(Lanes.gatherPair<f64>(x, x + gap), centers);
      sums = f64x2.add(sums, deviations);
      squares = f64x2.add(squares, f64x2.mul(deviations, deviations));
    } while (x !== last);
    let magnitudes = f64x2.mul(squares, limitScales);
    const corrections = f64x2.add(f64x2.mul(sums, sums), minSquares);
    if (i64x2.bitmask(f64x2.lt(corrections, f64x2.mul(squares, negligibleFractions))) !== 3) {
      const offsets = f64x2.div(sums, lineLengths);
      const isInRange = v128.or(Moments.isInRange(centers, squares), f64x2.eq(bits, f64x2.splat(0)));
      magnitudes = v128.or(v128.not(isInRange), Moments.isOffCenter(sums, offsets, squares));
      squares = Moments.correctSquares(sums, offsets, squares);
    }
    const variances = f64x2.div(squares, lineDivisors);
    v128.store(results + line * 8, takesRoot ? f64x2.sqrt(variances) : variances);
    return magnitudes;
  }
}

/**
 * Writes the variances of short lines of float64 values, or their square roots under IS_STD. `divisor` must be positive.
 * @wasmOnly
 */
export function computeResults(tile: Tile, divisor: f64): bool {
  lineLengths = f64x2.splat(tile.length as i32 as f64);
  lineDivisors = f64x2.splat(divisor);
  negligibleFractions = f64x2.splat(NEGLIGIBLE_FRACTION);
  minSquares = f64x2.splat(MIN_SQUARES);
  limitScales = f64x2.splat((2 * SUM_MAGNITUDE_LIMIT) / MAX_SQUARES);
  takesRoot = tile.has(IS_STD);
  return computeLineResults<LineVariances>(tile, 8, 2, INFINITY_GIVES_NAN);
}
