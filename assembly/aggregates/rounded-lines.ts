// Writes the correctly rounded sum or mean of each short line or segment of a tile, in one pass.
import { ROUNDS_MEAN } from '../../src/aggregates/sum/state';
import { FLOAT32, OVERRUN_BYTES } from '../../src/core/abi';
import { BiasedSums, TermWords } from '../common/biased-sums';
import { Lanes, ROUNDER } from '../common/lanes';
import { Line } from '../common/lines';
import { Tile } from '../common/tile';

/** Segments of up to this many elements are summed in lockstep. The shorter ones are read past their end. */
const MAX_LOCKSTEP_LENGTH: usize = OVERRUN_BYTES / 8;

/** Longer contiguous runs are read one at a time, in the address order that the CPU prefetches. */
const MAX_GATHERED_LENGTH: usize = 20;
const MASK_TABLE_BYTES: usize = 64;

class SegmentPair {
  /** Rounds and stores the results of the two segments whose offsets are at the address `offsets`. */
  @inline static storeResults(result: usize, hi: v128, lo: v128, offsets: usize, isMean: bool): void {
    if (isMean) {
      const counts = f64x2.convert_low_i32x4_s(i32x4.sub(v128.load64_zero(offsets, 4), v128.load64_zero(offsets)));
      v128.store(result, BiasedSums.divideSums(hi, lo, counts, f64x2.div(f64x2.splat(1), counts)));
    } else {
      v128.store(result, f64x2.add(hi, lo));
    }
  }
}

/** At least four lines of one length, four at a time. The last four may overlap the previous ones. */
const EQUAL_LINES = 0;
/** Four segments at a time, one in each lane. All take the steps of the longest, so no branch is mispredicted. */
const LOCKSTEP_SEGMENTS = 1;
/** One segment at a time, four elements in each step. */
const LONG_SEGMENTS = 2;

/**
 * Sums `count` lines of up to `maxLength` elements, in the order of `traversal`, which must be a constant. Equal lines are
 * `gap` bytes apart and their elements `step` bytes. Segments are at `offsets`, and may write three extra results.
 */
function sumLines<T>(
  tile: Tile,
  traversal: i32,
  offsets: usize,
  count: usize,
  maxLength: usize,
  gap: usize,
  step: usize,
): void {
  const first = tile.x.address;
  const results = tile.states;
  const isMean = tile.has(ROUNDS_MEAN);
  const divisor = isMean ? (maxLength as i32) : 1;
  const isPowerOfTwo = popcnt(divisor) === 1;
  const counts = f64x2.splat(divisor as f64);
  const inverses = f64x2.splat(1 / (divisor as f64));
  const bias = BiasedSums.bias;
  const allOnes = BiasedSums.allOnes;
  let minWords = BiasedSums.wordAbsMask;
  let maxWords = i32x4.splat(0);
  let maxSignedWords = maxWords;
  let previousHi = maxWords;
  let previousLo = maxWords;
  // Loading 32 bytes from `maskTable - 8 * n` gives a mask of the first `n` elements.
  const maskTable = tile.workArea + MASK_TABLE_BYTES / 2;
  if (traversal === LONG_SEGMENTS) {
    Lanes.storeFour(tile.workArea, allOnes, allOnes, maxWords, maxWords);
    count = (count + 1) & ~1;
  }
  for (let next: usize = 0; next < count; next += traversal === LONG_SEGMENTS ? 1 : 4) {
    const line = traversal === EQUAL_LINES ? min(next, count - 4) : next;
    const bounds = offsets + line * 4;
    let x = traversal === EQUAL_LINES ? first + line * gap : first;
    let end = x + maxLength * step;
    // The distances of the four lines from `x`.
    let p: usize = 0;
    let q = gap;
    let r: usize = 2 * gap;
    let s: usize = 3 * gap;
    // The negated number of elements that remain in each segment.
    let countdown = allOnes;
    let a = allOnes;
    let b = allOnes;
    if (traversal === LOCKSTEP_SEGMENTS) {
      countdown = i32x4.sub(v128.load(bounds), v128.load(bounds, 4));
      p = load<usize>(bounds) * sizeof<T>();
      q = load<usize>(bounds, 4) * sizeof<T>();
      r = load<usize>(bounds, 8) * sizeof<T>();
      s = load<usize>(bounds, 12) * sizeof<T>();
    } else if (traversal === LONG_SEGMENTS) {
      const length = load<usize>(bounds, 4) - load<usize>(bounds);
      // The first step takes the elements that do not fill a group, which may be a whole group.
      const headLength = min(length, ((length - 1) & 3) + 1);
      x += load<usize>(bounds) * sizeof<T>();
      end = x + length * sizeof<T>();
      a = v128.and(Lanes.loadPair<T>(x, 0), v128.load(maskTable - 8 * headLength));
      b = v128.and(Lanes.loadPair<T>(x, 1), v128.load(maskTable - 8 * headLength, 16));
      x += headLength * sizeof<T>();
    }
    let aSums = bias;
    let bSums = bias;
    let aErrors = f64x2.splat(0);
    let bErrors = aErrors;
    for (;;) {
      if (traversal !== LONG_SEGMENTS) {
        a = Lanes.gatherPair<T>(x + p, x + q);
        b = Lanes.gatherPair<T>(x + r, x + s);
        x += step;
      }
      if (traversal === LOCKSTEP_SEGMENTS) {
        const isIncluded = i32x4.shr_s(countdown, 31);
        a = v128.and(a, i32x4.shuffle(isIncluded, isIncluded, 0, 0, 1, 1));
        b = v128.and(b, i32x4.shuffle(isIncluded, isIncluded, 2, 2, 3, 3));
        countdown = i32x4.sub(countdown, allOnes);
      }
      const aNext = f64x2.add(aSums, a);
      const bNext = f64x2.add(bSums, b);
      aErrors = f64x2.add(aErrors, BiasedSums.getErrors(aSums, a, aNext));
      bErrors = f64x2.add(bErrors, BiasedSums.getErrors(bSums, b, bNext));
      aSums = aNext;
      bSums = bNext;
      const words = TermWords.extract(a, b, allOnes);
      const magnitudes = TermWords.dropSigns(words);
      minWords = i32x4.min_s(minWords, magnitudes);
      maxWords = TermWords.updateMax(maxWords, magnitudes, allOnes);
      maxSignedWords = i32x4.max_s(maxSignedWords, words);
      if (x === end) break;
      if (traversal === LONG_SEGMENTS) {
        a = Lanes.loadPair<T>(x, 0);
        b = Lanes.loadPair<T>(x, 1);
        x += 4 * sizeof<T>();
      }
    }
    aSums = f64x2.sub(aSums, bias);
    bSums = f64x2.sub(bSums, bias);
    const result = results + line * 8;
    if (traversal === LONG_SEGMENTS) {
      const hi = f64x2.add(aSums, bSums);
      const lo = f64x2.add(aErrors, bErrors);
      if (line & 1) {
        SegmentPair.storeResults(
          result - 8,
          f64x2.add(Lanes.unpackLow(previousHi, hi), Lanes.unpackHigh(previousHi, hi)),
          f64x2.add(Lanes.unpackLow(previousLo, lo), Lanes.unpackHigh(previousLo, lo)),
          bounds - 4,
          isMean,
        );
      }
      previousHi = hi;
      previousLo = lo;
    } else if (traversal === LOCKSTEP_SEGMENTS) {
      SegmentPair.storeResults(result, aSums, aErrors, bounds, isMean);
      SegmentPair.storeResults(result + 16, bSums, bErrors, bounds + 8, isMean);
    } else if (isPowerOfTwo) {
      v128.store(result, f64x2.mul(f64x2.add(aSums, aErrors), inverses));
      v128.store(result, f64x2.mul(f64x2.add(bSums, bErrors), inverses), 16);
    } else {
      v128.store(result, BiasedSums.divideSums(aSums, aErrors, counts, inverses));
      v128.store(result, BiasedSums.divideSums(bSums, bErrors, counts, inverses), 16);
    }
  }
  BiasedSums.recordRange(minWords, maxWords, maxSignedWords);
}

/** Replaces the result +0 at `result` with -0 if all of its `length` elements are -0, and there is at least one. */
function restoreNegativeZero<T>(result: usize, x: usize, step: usize, length: usize): void {
  if (load<f64>(result) !== 0 || length === 0) return;
  let sign = i64.MIN_VALUE;
  for (; length > 0; length--, x += step) sign &= reinterpret<i64>(load<T>(x) as f64);
  store<f64>(result, reinterpret<f64>(sign));
}

/**
 * Rounds `count` lines of up to `maxLength` elements. They are the segments at `offsets` or, if that is 0, the lines of
 * `tile`. If the first attempt assumes the wrong magnitudes, the second uses those that it found.
 */
function roundTile<T>(tile: Tile, offsets: usize, count: usize, maxLength: usize): bool {
  const x = tile.x.address;
  const isEqualLength =
    offsets === 0 || (count >= 4 && maxLength <= MAX_GATHERED_LENGTH && maxLength * count === tile.length);
  const gap = offsets === 0 ? Line.getInputAddress(tile, 1, sizeof<T>()) - x : maxLength * sizeof<T>();
  const step = Line.getInputStep(tile, sizeof<T>());
  if (step === 0) return false;
  BiasedSums.selectBias(maxLength);
  for (let attempt = 0; ; attempt++) {
    if (isEqualLength) inline.always(sumLines<T>(tile, EQUAL_LINES, 0, count, maxLength, gap, step));
    else if (maxLength <= MAX_LOCKSTEP_LENGTH)
      inline.always(sumLines<T>(tile, LOCKSTEP_SEGMENTS, offsets, count, maxLength, 0, sizeof<T>()));
    else inline.always(sumLines<T>(tile, LONG_SEGMENTS, offsets, count, 0, 0, 0));
    if (BiasedSums.verifyResults()) break;
    if (attempt > 0 || !BiasedSums.selectBias(maxLength)) return false;
  }
  for (let line: usize = 0; BiasedSums.hasNegativeZero && line < count; line++) {
    const start = isEqualLength ? (0 as usize) : load<usize>(offsets + line * 4);
    const length = isEqualLength ? maxLength : load<usize>(offsets + line * 4, 4) - start;
    const address = x + (isEqualLength ? line * gap : start * sizeof<T>());
    inline.always(restoreNegativeZero<T>(tile.states + line * 8, address, step, length));
  }
  return true;
}

/**
 * Stores the rounded sum of each of at least four nonempty, unmasked runs or columns of floats or, under ROUNDS_MEAN, the
 * rounded mean. Returns false if the general kernels must fold the lines.
 */
export function roundLines(tile: Tile): bool {
  const isFloat32 = tile.x.dtype === FLOAT32;
  const lines = tile.lines;
  const length = tile.length;
  let offsets: usize = 0;
  if (length > MAX_GATHERED_LENGTH && !tile.isColumns && tile.x.stride === length * (isFloat32 ? 4 : 8)) {
    offsets = tile.workArea + MASK_TABLE_BYTES;
    for (let line: usize = 0; line <= lines + 1; line++) store<usize>(offsets + line * 4, min(line, lines) * length);
  }
  return isFloat32 ? roundTile<f32>(tile, offsets, lines, length) : roundTile<f64>(tile, offsets, lines, length);
}

/**
 * Like `roundLines` for the `count` adjacent segments of one nonempty run. `bounds` holds their `count + 1` ascending
 * float64 bounds, of which the first is the start of the run. It is overwritten, and needs capacity for two more.
 */
export function roundSegments(tile: Tile, bounds: usize, count: usize): bool {
  // Convert the bounds in place to int32 offsets from the start of the run, and pad them with empty segments.
  const end = bounds + count * 8;
  v128.store(end, v128.load64_splat(end), 8);
  const origin = f64x2.sub(v128.load64_splat(bounds), f64x2.splat(ROUNDER));
  let maxLengths = i32x4.splat(0);
  for (let from = bounds, to = bounds; from <= end; from += 16, to += 8) {
    const starts = f64x2.sub(v128.load(from), origin);
    maxLengths = i32x4.max_s(maxLengths, i32x4.sub(f64x2.sub(v128.load(from, 8), origin), starts));
    v128.store64_lane(to, i32x4.shuffle(starts, starts, 0, 2, 0, 2), 0);
  }
  v128.store(bounds + count * 4, v128.load32_splat(bounds + count * 4));
  const maxLength = max(i32x4.extract_lane(maxLengths, 0), i32x4.extract_lane(maxLengths, 2)) as usize;
  return tile.x.dtype === FLOAT32
    ? roundTile<f32>(tile, bounds, count, maxLength)
    : roundTile<f64>(tile, bounds, count, maxLength);
}
