// Skips, counts and exactly sums a run of floats in one pass, by the method of `addStrip`. A summary also accumulates
// the extent and the deviations in that pass.
import { COUNT, FORM, HI, LO, PAIR } from '../../src/aggregates/sum/state';
import { DEVIATION_GROUP } from '../../src/aggregates/variance/state';
import { FLOAT32, SKIP_NAN } from '../../src/core/abi';
import { addTerm, ExactTotal, ExponentWords, Sigma, STRIP } from './exact-total';
import { Lanes } from './lanes';
import { Masked, NaNMasked, Unmasked } from './masking';
import { MultiplyAdd } from './multiply-add';
import { ADDED, REJECTED, RETRY, WithoutZeros, WithZeros, ZERO_BACKOFF_STRIPS } from './strip-attempts';
import { State, Tile } from './tile';

/** The number of values of the current run that are skipped. */
let skippedCount: i64 = 0;
/** Whether the last run had a NaN to skip. It only predicts which loop the next run needs. */
let hadNaN = false;

/** The number of strips until one is again assumed to have no zero, which saves three instructions for four values. */
let zeroBackoff = 0;

/** The accumulators of a summary. */
export class SummaryLanes {
  static centers: v128 = i64x2(0, 0);
  static minima: v128 = i64x2(0, 0);
  static maxima: v128 = i64x2(0, 0);
  /** The address of four vectors of sums and then four of squares, which are the lanes of `sumDeviations`. */
  static deviations: usize = 0;

  /** Returns the largest exponent field of the values so far. */
  @inline static getLargestField(): i32 {
    const magnitudes = f64x2.pmax(f64x2.splat(0), f64x2.pmax(SummaryLanes.maxima, f64x2.neg(SummaryLanes.minima)));
    return (reinterpret<u64>(max(Lanes.getLow(magnitudes), Lanes.getHigh(magnitudes))) >> 52) as i32;
  }
}

@unmanaged
export class SumOnly {}

@unmanaged
export class WithSummary {
  @inline isSummary(): void {}
}

/**
 * Adds `n` values, a multiple of eight, to `ExactTotal`, which is unchanged unless the result is ADDED. If `Outputs` is
 * `WithSummary`, they are added to `SummaryLanes` whatever the result.
 */
function tryAddStrip<T, Masking, Zeros, Outputs>(x: usize, n: usize, mask: usize): i32 {
  const masking = changetype<Masking>(0);
  const allowsZeros = isDefined(changetype<Zeros>(0).allowsZeros);
  const sigma = f64x2.splat(Sigma.fromField(ExactTotal.sigmaField));
  const isSummary = isDefined(changetype<Outputs>(0).isSummary);
  const centers = SummaryLanes.centers;
  const ones = f64x2.splat(1);
  let minima = SummaryLanes.minima;
  let maxima = SummaryLanes.maxima;
  let sums = sigma;
  let otherSums = sigma;
  let fine = f64x2.splat(0);
  let skippedCounts = fine;
  let maxWords = fine;
  let minWords = i32x4.splat(-1);
  // The registers hold only half of a summary's lanes, so it takes a pass for each half of every eight values.
  const step: usize = isSummary ? 8 : 4;
  for (let first: usize = 0; first < step; first += 4) {
    const lanes = SummaryLanes.deviations + 8 * first;
    let uDeviations = isSummary ? v128.load(lanes) : fine;
    let vDeviations = isSummary ? v128.load(lanes, 16) : fine;
    let uSquares = isSummary ? v128.load(lanes, 64) : fine;
    let vSquares = isSummary ? v128.load(lanes, 80) : fine;
    for (
      let address = x + first * sizeof<T>(), maskAddress = mask + first, end = x + n * sizeof<T>();
      address < end;
      address += step * sizeof<T>(), maskAddress += step
    ) {
      const four = masking.loadFour(maskAddress);
      const u = Lanes.loadPair<T>(address, 0);
      const v = Lanes.loadPair<T>(address, 1);
      const uSkipped = masking.getSkippedPair(u, four, 0);
      const vSkipped = masking.getSkippedPair(v, four, 1);
      const p = masking.clear(u, uSkipped);
      const q = masking.clear(v, vSkipped);
      const words = ExponentWords.extractNonzeroWords(p, q);
      minWords = i32x4.min_u(minWords, allowsZeros ? ExponentWords.extractWords(p, q) : words);
      const next = f64x2.add(sums, p);
      const pErrors = MultiplyAdd.apply(p, ones, f64x2.sub(sums, next));
      // A summary has no register for a second dependency chain, and enough other work not to need one.
      const previous = isSummary ? next : otherSums;
      otherSums = f64x2.add(previous, q);
      sums = isSummary ? otherSums : next;
      fine = f64x2.add(
        fine,
        MultiplyAdd.apply(pErrors, ones, MultiplyAdd.apply(q, ones, f64x2.sub(previous, otherSums))),
      );
      if (masking.isMasked()) skippedCounts = i64x2.sub(skippedCounts, i64x2.add(uSkipped, vSkipped));
      if (isSummary) {
        minima = f64x2.pmin(f64x2.pmin(minima, masking.setNaN(u, uSkipped)), masking.setNaN(v, vSkipped));
        maxima = f64x2.pmax(f64x2.pmax(maxima, masking.setNaN(u, uSkipped)), masking.setNaN(v, vSkipped));
        const r = masking.clear(f64x2.sub(u, centers), uSkipped);
        uDeviations = f64x2.add(uDeviations, r);
        uSquares = f64x2.add(uSquares, f64x2.mul(r, r));
        const s = masking.clear(f64x2.sub(v, centers), vSkipped);
        vDeviations = f64x2.add(vDeviations, s);
        vSquares = f64x2.add(vSquares, f64x2.mul(s, s));
      } else {
        maxWords = i32x4.max_u(maxWords, words);
      }
    }
    if (!isSummary) break;
    v128.store(lanes, uDeviations);
    v128.store(lanes, vDeviations, 16);
    v128.store(lanes, uSquares, 64);
    v128.store(lanes, vSquares, 80);
  }
  SummaryLanes.minima = minima;
  SummaryLanes.maxima = maxima;
  if (v128.any_true(f64x2.ne(fine, fine))) return REJECTED;
  const smallestField = ExponentWords.getMinField(minWords);
  if (!allowsZeros && smallestField === 0) {
    zeroBackoff = ZERO_BACKOFF_STRIPS;
    return RETRY;
  }
  const largestField = isSummary ? SummaryLanes.getLargestField() : ExponentWords.getMaxField(maxWords);
  const field = Sigma.selectField<T>(ExactTotal.sigmaField, n, smallestField, largestField);
  if (field === 0) return REJECTED;
  if (field !== ExactTotal.sigmaField) {
    ExactTotal.sigmaField = field;
    return RETRY;
  }
  const coarse = isSummary ? f64x2.sub(sums, sigma) : f64x2.add(f64x2.sub(sums, sigma), f64x2.sub(otherSums, sigma));
  addTerm(Lanes.getLow(coarse) + Lanes.getHigh(coarse));
  addTerm(Lanes.getLow(fine) + Lanes.getHigh(fine));
  skippedCount += Lanes.sumInt64Lanes(skippedCounts);
  return ADDED;
}

/** Calls the `tryAddStrip` that recent strips suggest. A value that is skipped counts as a zero. */
function tryAddAnyStrip<T, Masking, Outputs>(x: usize, n: usize, mask: usize): i32 {
  return changetype<Masking>(0).isMasked() || zeroBackoff > 0
    ? tryAddStrip<T, Masking, WithZeros, Outputs>(x, n, mask)
    : tryAddStrip<T, Unmasked, WithoutZeros, Outputs>(x, n, 0);
}

/** Whether any of `n` values that is not skipped has its sign bit set if `isNegative`, or else has it clear. */
export function containsSign<T, Masking>(x: usize, n: usize, mask: usize, isNegative: bool): bool {
  const masking = changetype<Masking>(0);
  const flip = i64x2.splat(isNegative ? 0 : -1);
  let signs = i64x2.splat(0);
  let i: usize = 0;
  for (; i + 4 <= n; i += 4) {
    const u = Lanes.loadPair<T>(x + i * sizeof<T>(), 0);
    const v = Lanes.loadPair<T>(x + i * sizeof<T>(), 1);
    const p = masking.clear(v128.xor(u, flip), masking.getSkipped(u, mask + i));
    signs = v128.or(signs, v128.or(p, masking.clear(v128.xor(v, flip), masking.getSkipped(v, mask + i + 2))));
  }
  let signBits = i64x2.bitmask(signs);
  for (; i < n; i++) {
    const v = f64x2.splat(load<T>(x + i * sizeof<T>()) as f64);
    signBits |= i64x2.bitmask(masking.clear(v128.xor(v, flip), masking.getSkipped(v, mask + i))) & 1;
  }
  return signBits !== 0;
}

/**
 * Writes the counted sum of a run to `state`. Returns false unless it is finite and fits in two floats. The values after
 * the last complete DEVIATION_GROUP are not added to the deviations of `SummaryLanes`.
 */
export function sumMaskedRun<T, Masking, Outputs>(x: usize, n: usize, mask: usize, state: usize, limbs: usize): bool {
  const masking = changetype<Masking>(0);
  const tail = Lanes.alignEnd(0, n, DEVIATION_GROUP);
  ExactTotal.begin(limbs);
  skippedCount = 0;
  for (let i: usize = 0; i < tail; i += STRIP) {
    const count = min(STRIP, tail - i);
    let result = tryAddAnyStrip<T, Masking, Outputs>(x + i * sizeof<T>(), count, mask + i);
    while (result === RETRY) result = tryAddAnyStrip<T, Masking, SumOnly>(x + i * sizeof<T>(), count, mask + i);
    if (result === REJECTED) return false;
    zeroBackoff = max(zeroBackoff - 1, 0);
  }
  for (let i = tail; i < n; i++) {
    const v = f64x2.splat(load<T>(x + i * sizeof<T>()) as f64);
    if (i64x2.bitmask(masking.getSkipped(v, mask + i)) & 1) {
      skippedCount++;
      continue;
    }
    addTerm(Lanes.getLow(v));
    SummaryLanes.minima = f64x2.pmin(SummaryLanes.minima, v);
    SummaryLanes.maxima = f64x2.pmax(SummaryLanes.maxima, v);
  }
  if (ExactTotal.hasLimbs || !isFinite(ExactTotal.hi)) return false;
  const isNegativeZero = ExactTotal.hi === 0 && !containsSign<T, Masking>(x, n, mask, false);
  State.set(state, HI, isNegativeZero ? -0.0 : ExactTotal.hi);
  State.set(state, LO, ExactTotal.lo);
  State.set(state, FORM, PAIR);
  State.set(state, COUNT, ((n as i64) - skippedCount) as f64);
  return true;
}

function foldRun<T, Fold>(tile: Tile, line: usize): bool {
  const fold = changetype<Fold>(0);
  const n = tile.length;
  const x = tile.x.address + line * tile.x.stride;
  const state = State.getAddress(tile, line);
  if (tile.mask) return fold.run<T, Masked>(x, n, tile.mask + line * n, state, tile.workArea);
  const skipsNaN = tile.has(SKIP_NAN);
  if (!(skipsNaN && hadNaN) && fold.run<T, Unmasked>(x, n, 0, state, tile.workArea)) return true;
  if (!skipsNaN || !fold.run<T, NaNMasked>(x, n, 0, state, tile.workArea)) return false;
  hadNaN = skippedCount > 0;
  return true;
}

/**
 * Calls `Fold.run` for each run of floats, with the masking that the tile's mask or its SKIP_NAN flag requires. Returns 1
 * if every call returns true, and otherwise 0.
 */
export function foldMaskedRuns<Fold>(tile: Tile): i32 {
  for (let line: usize = 0; line < tile.lines; line++)
    if (!(tile.x.dtype === FLOAT32 ? foldRun<f32, Fold>(tile, line) : foldRun<f64, Fold>(tile, line))) return 0;
  return 1;
}
