// Adds rows to the exact sums of their columns. A column's lane holds its sum minus a sigma that exceeds any partial sum,
// so two subtractions give the error of each addition (Dekker's fast two-sum). The errors are summed exactly as long as
// their sum does not exceed the smallest nonzero magnitude, since every error is a multiple of that value's ulp.
//
// A "word" is the upper half of a nonnegative float64. Words are ordered as their floats are, and a vector holds four.
import { BLOCK, WORK_ROW_BYTES } from '../../src/core/abi';
import { fillLanes, RowBatch } from './columns';
import { Lanes } from './lanes';
import { MultiplyAdd } from './multiply-add';
import { WithoutZeros, WithZeros } from './strip-attempts';

/** The offset of the amount by which a lane's running sum exceeds the exact one. */
const LANE_EXCESS = WORK_ROW_BYTES;
/** The offsets from `getWordAddress` of a lane's lower and upper bound on its nonzero magnitudes. */
const MIN_WORD = 0;
const MAX_WORD = WORK_ROW_BYTES;

const ROW_COUNT: usize = 8;
/** Sigma is this many times the upper bound, so the sum of a block stays within a quarter of sigma. */
const SIGMA_RATIO: f64 = 4.0 * BLOCK;
/**
 * Each rounding error is at most 1.25 * 2^-53 of sigma, and at most ROW_COUNT + 2 of them accumulate before the excess is
 * moved to the running sum. This bounds their sum, relative to sigma.
 */
const PEAK_RATIO: f64 = 1.7763568394002505e-15; // 2^-49
/** A new upper bound has headroom for values four times as large, so that it rarely changes. */
const HEADROOM_WORD = 2 << 20;
const MAX_FINITE_WORD = 0x7fefffff;

/** V8 rebuilds a vector constant with three instructions at each use, whereas a global takes one load. */
let wordAbsMask: v128 = i64x2(0, 0);
let wordBase: usize = 0;

/** Each method processes the two adjacent lanes at the address `lane`. */
export class ExactLanes {
  /** Whether a zero has occurred in the tile. Excluding zeros from the lower bound takes three more instructions. */
  static hasZeros: bool = false;

  @inline static beginTile(workArea: usize): void {
    wordAbsMask = i32x4.splat(i32.MAX_VALUE);
    wordBase = workArea + 2 * WORK_ROW_BYTES - (workArea >> 1);
    ExactLanes.hasZeros = false;
  }

  /** Clears `count` lanes. */
  @inline static clear(lane: usize, count: usize): void {
    fillLanes(lane, count * 8, f64x2.splat(-0.0));
    fillLanes(lane + LANE_EXCESS, count * 8, f64x2.splat(0));
    fillLanes(ExactLanes.getWordAddress(lane) + MIN_WORD, count * 4, i32x4.splat(MAX_FINITE_WORD));
    fillLanes(ExactLanes.getWordAddress(lane) + MAX_WORD, count * 4, i32x4.splat(0));
  }

  @inline static getWordAddress(lane: usize): usize {
    return wordBase + (lane >> 1);
  }

  @inline static loadBound(lane: usize, offset: usize): v128 {
    return i32x4.shuffle(i32x4.splat(0), v128.load64_zero(ExactLanes.getWordAddress(lane) + offset), 0, 4, 1, 5);
  }

  @inline static getSigma(lane: usize): v128 {
    return f64x2.mul(ExactLanes.loadBound(lane, MAX_WORD), f64x2.splat(SIGMA_RATIO));
  }

  /** Returns the sum plus the excess. Sigma is only ever subtracted, which preserves -0 when sigma is +0. */
  @inline static getRoughSum(lane: usize): v128 {
    return f64x2.sub(v128.load(lane), f64x2.sub(f64x2.splat(0), ExactLanes.getSigma(lane)));
  }

  @inline static getExcess(lane: usize): v128 {
    return v128.load(lane, LANE_EXCESS);
  }

  /** Returns a bound on every value that the excess has had. */
  @inline static getPeak(lane: usize): v128 {
    return f64x2.mul(ExactLanes.getSigma(lane), f64x2.splat(PEAK_RATIO));
  }

  @inline static getMinMagnitude(lane: usize): v128 {
    return ExactLanes.loadBound(lane, MIN_WORD);
  }

  /** Stores `running` and `excess`, after moving as much of the excess as possible to the running sum. */
  @inline static storeNormalized(lane: usize, running: v128, excess: v128): void {
    const next = f64x2.sub(running, excess);
    v128.store(lane, next);
    v128.store(lane, f64x2.add(excess, f64x2.sub(next, running)), LANE_EXCESS);
  }

  /** Raises the upper bounds to at least the first two of `maxWords`, and converts the lanes to their new sigmas. */
  static raiseBounds(lane: usize, maxWords: v128): void {
    const sum = ExactLanes.getRoughSum(lane);
    const words = ExactLanes.getWordAddress(lane);
    v128.store64_lane(words, i32x4.max_s(v128.load64_zero(words, MAX_WORD), maxWords), 0, MAX_WORD);
    const sigma = ExactLanes.getSigma(lane);
    const running = f64x2.sub(sum, sigma);
    v128.store(lane, running);
    v128.store(lane, f64x2.add(ExactLanes.getExcess(lane), f64x2.sub(f64x2.add(running, sigma), sum)), LANE_EXCESS);
  }

  /** Adds the lanes at `from` to those at `into`. */
  @inline static merge(into: usize, from: usize): void {
    const sum = ExactLanes.getRoughSum(from);
    const fromExcess = ExactLanes.getExcess(from);
    const words = ExactLanes.getWordAddress(into);
    const fromWords = ExactLanes.getWordAddress(from);
    const minWords = i32x4.min_s(v128.load64_zero(words, MIN_WORD), v128.load64_zero(fromWords, MIN_WORD));
    ExactLanes.raiseBounds(into, v128.load64_zero(fromWords, MAX_WORD));
    v128.store64_lane(words, minWords, 0, MIN_WORD);
    const running = v128.load(into);
    const next = f64x2.add(running, sum);
    const excess = f64x2.add(ExactLanes.getExcess(into), fromExcess);
    ExactLanes.storeNormalized(into, next, f64x2.add(excess, f64x2.sub(f64x2.sub(next, running), sum)));
  }
}

/** Raises each of the four upper bounds at `lane` that differs from its word in `maxWords`. */
function raiseFourBounds(lane: usize, maxWords: v128): void {
  const padded = i32x4.min_u(i32x4.add(maxWords, i32x4.splat(HEADROOM_WORD)), i32x4.splat(MAX_FINITE_WORD));
  const isUnchanged = i32x4.eq(maxWords, v128.load(ExactLanes.getWordAddress(lane), MAX_WORD));
  const raised = i32x4.max_s(maxWords, v128.andnot(padded, isUnchanged));
  ExactLanes.raiseBounds(lane, raised);
  ExactLanes.raiseBounds(lane + 16, Lanes.unpackHigh(raised, raised));
}

/** The upper bounds that the last rejected group of rows requires. */
let requiredMaxWords: v128 = i64x2(0, 0);

/**
 * Adds one row of four columns to the accumulators, and passes them to `Next`. Nesting this type unrolls a group of
 * rows. Each load instruction then advances by a constant stride, which the processor's prefetcher requires.
 */
@unmanaged
class AddRow<Next> {
  @inline add<T, Zeros>(
    x: usize,
    stride: usize,
    lane: usize,
    words: usize,
    absMask: v128,
    minusOne: v128,
    a: v128,
    b: v128,
    aExcess: v128,
    bExcess: v128,
    minWords: v128,
    maxWords: v128,
  ): bool {
    const allowsZeros = isDefined(changetype<Zeros>(0).allowsZeros);
    // A stride of floats is never 1. Without a branch, Binaryen would move each accumulator's whole chain of operations
    // to the end of the group, which keeps every row in a register and makes V8 spill them.
    if (stride !== 1) {
      const p = Lanes.loadPair<T>(x);
      const q = Lanes.loadPair<T>(x, 1);
      const aNext = f64x2.add(a, p);
      const bNext = f64x2.add(b, q);
      aExcess = f64x2.add(aExcess, MultiplyAdd.apply(p, f64x2.splat(-1), f64x2.sub(aNext, a)));
      bExcess = f64x2.add(bExcess, MultiplyAdd.apply(q, f64x2.splat(-1), f64x2.sub(bNext, b)));
      // Decrementing the bits of 0 gives the largest word, and incrementing that gives a negative one.
      const upperHalves = allowsZeros
        ? i32x4.shuffle(i64x2.add(p, minusOne), i64x2.add(q, minusOne), 1, 3, 5, 7)
        : i32x4.shuffle(p, q, 1, 3, 5, 7);
      const magnitudes = v128.and(upperHalves, absMask);
      minWords = i32x4.min_s(minWords, magnitudes);
      maxWords = i32x4.max_s(maxWords, allowsZeros ? i32x4.sub(magnitudes, minusOne) : magnitudes);
      a = aNext;
      b = bNext;
    }
    return changetype<Next>(0).add<T, Zeros>(
      x + stride,
      stride,
      lane,
      words,
      absMask,
      minusOne,
      a,
      b,
      aExcess,
      bExcess,
      minWords,
      maxWords,
    );
  }
}

/** Stores the accumulators. Returns false instead if a value exceeded its bound, or was a zero that is not allowed. */
@unmanaged
class StoreLanes {
  @inline add<_T, Zeros>(
    _x: usize,
    _stride: usize,
    lane: usize,
    words: usize,
    _absMask: v128,
    _minusOne: v128,
    a: v128,
    b: v128,
    aExcess: v128,
    bExcess: v128,
    minWords: v128,
    maxWords: v128,
  ): bool {
    const bounds = v128.load(words, MAX_WORD);
    if (!isDefined(changetype<Zeros>(0).allowsZeros) && !i32x4.all_true(minWords)) {
      ExactLanes.hasZeros = true;
      requiredMaxWords = bounds;
      return false;
    }
    if (v128.any_true(v128.xor(maxWords, bounds))) {
      requiredMaxWords = maxWords;
      return false;
    }
    v128.store(words, minWords, MIN_WORD);
    ExactLanes.storeNormalized(lane, a, aExcess);
    ExactLanes.storeNormalized(lane + 16, b, bExcess);
    return true;
  }
}

type AddFourRows<Next> = AddRow<AddRow<AddRow<AddRow<Next>>>>;
type AddEightRows = AddFourRows<AddFourRows<StoreLanes>>;

/**
 * Adds the `Rows` at `x` to the lanes from `lane` to `end`, four at a time. Returns the address of the first four that
 * `StoreLanes` rejects.
 */
function addColumns<T, Zeros, Rows>(x: usize, stride: usize, lane: usize, end: usize): usize {
  const absMask = wordAbsMask;
  const minusOne = i32x4.eq(absMask, absMask);
  for (let words = ExactLanes.getWordAddress(lane); lane < end; lane += 32, words += 16, x += 4 * sizeof<T>()) {
    const isStored = changetype<Rows>(0).add<T, Zeros>(
      x,
      stride,
      lane,
      words,
      absMask,
      minusOne,
      v128.load(lane),
      v128.load(lane, 16),
      v128.load(lane, LANE_EXCESS),
      v128.load(lane, LANE_EXCESS + 16),
      v128.load(words, MIN_WORD),
      v128.load(words, MAX_WORD),
    );
    if (!isStored) break;
  }
  return lane;
}

/**
 * Adds the rows of `RowBatch` to its lanes. It may run past the last column. A group takes one row from each eighth of
 * the batch, so that even short rows are read as eight long sequential streams.
 */
export function accumulateExactRows<T>(): void {
  const first = RowBatch.lanes;
  const end = first + RowBatch.width * 8;
  const groupCount = RowBatch.rows / ROW_COUNT;
  const stride = groupCount * RowBatch.stride;
  for (let row: usize = 0; row < RowBatch.rows; row = row + 1 === groupCount ? groupCount * ROW_COUNT : row + 1) {
    // The bounds only increase, so this loop ends even if another thread modifies the input.
    for (let lane = first; lane < end;) {
      const x = RowBatch.x + row * RowBatch.stride + ((lane - first) / 8) * sizeof<T>();
      if (row >= groupCount) lane = addColumns<T, WithZeros, AddRow<StoreLanes>>(x, 0, lane, end);
      else if (ExactLanes.hasZeros) lane = addColumns<T, WithZeros, AddEightRows>(x, stride, lane, end);
      else lane = addColumns<T, WithoutZeros, AddEightRows>(x, stride, lane, end);
      if (lane < end) raiseFourBounds(lane, requiredMaxWords);
    }
  }
}
