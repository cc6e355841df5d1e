// `slideStates` of src/aggregates/window-moments/kernels.ts with the same bits, for values whose states keep exponent 0.
// A scan writes a record after each element: backward from the pivot for the suffixes, and forward for the prefixes. A
// separate loop merges the records of two windows at a time, so that each loop fits in the registers.
import { PRODUCTS, PRODUCTS_LOW } from '../../src/aggregates/covariance/layout';
import { CUBES, FOURTH_POWERS } from '../../src/aggregates/higher-moments/layout';
import { COVARIANCE, KURTOSIS, MAX_STATE_BYTES, RECORD_BYTES } from '../../src/aggregates/window-moments/layout';
import { KERNEL_AREA } from '../../src/execution/window/layout';
import {
  MOMENT_CENTER as CENTER,
  MOMENT_CENTER_LOW as CENTER_LOW,
  MOMENT_COUNT as COUNT,
  MOMENTS_LENGTH,
  MOMENT_OFFSET as OFFSET,
  MOMENT_SQUARES as SQUARES,
  MOMENT_SQUARES_LOW as SQUARES_LOW,
} from '../../src/math/moments-layout';
import { Lanes } from '../common/lanes';
import { State } from '../common/tile';
import { WindowStep } from '../common/window-step';

/** If all nonzero values lie in this range, every nonzero sum of squares is in the range of exponent 0. */
const MIN_MAGNITUDE: f64 = 1e-42;
const MAX_MAGNITUDE: f64 = 1e50;
/** The maximum number of elements in one scan of prefixes. */
const STRIP = 128;

/**
 * The byte offsets of the vectors in a record. For co-moments, the count is followed by the sum of products, and each
 * other vector has a field of x and that of y. For higher moments, the count is followed by the sum of squares, the center
 * by the offset, and the sum of cubes by that of fourth powers.
 */
const RECORD_COUNT = 0;
const RECORD_CENTERS = 16;
const RECORD_CENTER_LOWS = 32;
const RECORD_POWERS = 48;
const RECORD_OFFSETS = 64;

/** Whether the statistic reads the sums of fourth powers. They are otherwise not updated. */
let isKurtosis = false;

class Fields {
  /** Returns `field` of the moments of x in lane 0, and that of y in lane 1. */
  @inline static loadPair(state: usize, field: i32): v128 {
    return Lanes.gatherPair<f64>(state + 8 * field, state + 8 * (field + MOMENTS_LENGTH));
  }

  @inline static storePair(state: usize, field: i32, pair: v128): void {
    v128.store64_lane(state + 8 * field, pair, 0);
    v128.store64_lane(state + 8 * (field + MOMENTS_LENGTH), pair, 1);
  }

  /** Returns the float64 at `offset` in each of two records. */
  @inline static gather(first: usize, second: usize, offset: usize): v128 {
    return Lanes.gatherPair<f64>(first + offset, second + offset);
  }

  @inline static subtractVectors(prefix: usize, suffix: usize, offset: usize): v128 {
    return f64x2.sub(v128.load(prefix + offset), v128.load(suffix + offset));
  }

  @inline static addVectors(prefix: usize, suffix: usize, offset: usize): v128 {
    return f64x2.add(v128.load(prefix + offset), v128.load(suffix + offset));
  }

  /** Returns the mean of `prefix` minus that of `suffix`, for x and for y. */
  @inline static subtractMeans(prefix: usize, suffix: usize, hasResidues: bool): v128 {
    let deltas = Fields.subtractVectors(prefix, suffix, RECORD_CENTERS);
    if (hasResidues) deltas = f64x2.add(deltas, Fields.subtractVectors(prefix, suffix, RECORD_CENTER_LOWS));
    return f64x2.add(deltas, Fields.subtractVectors(prefix, suffix, RECORD_OFFSETS));
  }

  /** `shiftCubes` of src/aggregates/higher-moments/moments.ts. */
  @inline static shiftCubes(counts: v128, squares: v128, cubes: v128, offsets: v128): v128 {
    const terms = f64x2.add(f64x2.mul(f64x2.splat(3), squares), f64x2.mul(f64x2.mul(counts, offsets), offsets));
    return f64x2.add(cubes, f64x2.mul(offsets, terms));
  }

  /** `getFourthPowerShift` of the same file. */
  @inline static getFourthPowerShifts(counts: v128, squares: v128, cubes: v128, offsets: v128): v128 {
    const terms = f64x2.add(f64x2.mul(f64x2.splat(6), squares), f64x2.mul(f64x2.mul(counts, offsets), offsets));
    return f64x2.mul(offsets, f64x2.add(f64x2.mul(f64x2.splat(4), cubes), f64x2.mul(offsets, terms)));
  }

  /** Writes `results` where `isDefined`, and otherwise a NaN with no payload. */
  @inline static storeResults(first: i32, second: i32, results: v128, isDefined: v128): void {
    results = v128.bitselect(results, f64x2.splat(NaN), isDefined);
    v128.store64_lane(WindowStep.out + (first << 3), results, 0);
    v128.store64_lane(WindowStep.out + (second << 3), results, 1);
  }
}

/**
 * Whether any of the `count` float64 values at `address` is finite, nonzero and outside the range of the kernel.
 * @wasmOnly
 */
export function hasExtremeValue(address: usize, count: usize): bool {
  const lower = f64x2.splat(MIN_MAGNITUDE);
  const upper = f64x2.splat(MAX_MAGNITUDE);
  const infinities = f64x2.splat(Infinity);
  const end = address + count * 8;
  let isExtreme = f64x2.splat(0);
  if (count === 0) return false;
  // The first value is taken alone, so that an odd run ends with a whole pair.
  let values = v128.load64_splat(address);
  address += (count & 1) * 8;
  do {
    const magnitudes = f64x2.abs(values);
    const isSmall = v128.and(magnitudes, f64x2.lt(magnitudes, lower));
    const isLarge = v128.and(f64x2.gt(magnitudes, upper), f64x2.lt(magnitudes, infinities));
    isExtreme = v128.or(isExtreme, v128.or(isSmall, isLarge));
    values = v128.load(address);
    address += 16;
  } while (address <= end);
  return v128.any_true(isExtreme);
}

/**
 * Adds the elements from `index` to `stop` to `state`, in steps of `direction`. Writes a record of the initial state to
 * `record`, followed by one for each element.
 */
function scanCoMoments(state: usize, record: usize, index: i32, stop: i32, direction: i32): void {
  const x = WindowStep.x;
  const residues = WindowStep.residues;
  const yOffset = WindowStep.yOffset;
  const mask = WindowStep.mask;
  let count = State.get(state, COUNT);
  let centers = Fields.loadPair(state, CENTER);
  let centerLows = Fields.loadPair(state, CENTER_LOW);
  let offsets = Fields.loadPair(state, OFFSET);
  let squares = Fields.loadPair(state, SQUARES);
  let squareLows = Fields.loadPair(state, SQUARES_LOW);
  let products = State.get(state, PRODUCTS);
  let productsLow = State.get(state, PRODUCTS_LOW);
  for (; ; index += direction, record += RECORD_BYTES) {
    store<f64>(record, count, RECORD_COUNT);
    store<f64>(record, products + productsLow, RECORD_COUNT + 8);
    v128.store(record, centers, RECORD_CENTERS);
    if (residues) v128.store(record, centerLows, RECORD_CENTER_LOWS);
    v128.store(record, f64x2.add(squares, squareLows), RECORD_POWERS);
    v128.store(record, offsets, RECORD_OFFSETS);
    if (index === stop) break;
    if (mask && !load<u8>(mask + index)) continue;
    const values = Lanes.gatherPair<f64>(x + (index << 3), x + yOffset + (index << 3));
    if (count === 0) centers = values;
    let deviations = f64x2.sub(values, centers);
    if (residues) {
      const lows = Lanes.gatherPair<f64>(residues + (index << 3), residues + yOffset + (index << 3));
      if (count === 0) centerLows = lows;
      deviations = f64x2.add(deviations, f64x2.sub(lows, centerLows));
    }
    deviations = f64x2.sub(deviations, offsets);
    count += 1;
    const fraction = 1 / count;
    const squared = f64x2.mul(deviations, deviations);
    const terms = f64x2.sub(squared, f64x2.mul(squared, f64x2.splat(fraction)));
    offsets = f64x2.add(offsets, f64x2.mul(deviations, f64x2.splat(fraction)));
    squareLows = f64x2.add(squareLows, f64x2.sub(terms, f64x2.sub(f64x2.add(squares, terms), squares)));
    squares = f64x2.add(squares, terms);
    const product = Lanes.getLow(deviations) * Lanes.getHigh(deviations);
    const term = product - product * fraction;
    productsLow += term - (products + term - products);
    products += term;
  }
  Fields.storePair(state, COUNT, f64x2.splat(count));
  Fields.storePair(state, CENTER, centers);
  Fields.storePair(state, CENTER_LOW, centerLows);
  Fields.storePair(state, OFFSET, offsets);
  Fields.storePair(state, SQUARES, squares);
  Fields.storePair(state, SQUARES_LOW, squareLows);
  State.set(state, PRODUCTS, products);
  State.set(state, PRODUCTS_LOW, productsLow);
}

/** Like `scanCoMoments`, with the update of `updateHigherMoments`. */
function scanHigherMoments(state: usize, record: usize, index: i32, stop: i32, direction: i32): void {
  const x = WindowStep.x;
  const residues = WindowStep.residues;
  const mask = WindowStep.mask;
  let count = State.get(state, COUNT);
  let offset = State.get(state, OFFSET);
  let squares = State.get(state, SQUARES);
  let squaresLow = State.get(state, SQUARES_LOW);
  let cubes = State.get(state, CUBES);
  let fourthPowers = State.get(state, FOURTH_POWERS);
  let center = State.get(state, CENTER);
  const hasFourthPowers = isKurtosis;
  // V8 would rebuild each literal in every iteration, so these are derived from `direction`, which is 1 or -1.
  const one = abs(direction as f64);
  const two = one * 2;
  const three = one * 3;
  const four = one * 4;
  const six = one * 6;
  for (; ; index += direction, record += RECORD_BYTES) {
    const totalSquares = squares + squaresLow;
    store<f64>(record, count, RECORD_COUNT);
    store<f64>(record, totalSquares, RECORD_COUNT + 8);
    store<f64>(record, center, RECORD_CENTERS);
    store<f64>(record, offset, RECORD_CENTERS + 8);
    if (residues) store<f64>(record, State.get(state, CENTER_LOW), RECORD_CENTER_LOWS);
    store<f64>(record, cubes, RECORD_POWERS);
    store<f64>(record, fourthPowers, RECORD_POWERS + 8);
    if (index === stop) break;
    if (mask && !load<u8>(mask + index)) continue;
    const value = load<f64>(x + (index << 3));
    if (count === 0) center = value;
    let deviation = value - center;
    if (residues) {
      const low = load<f64>(residues + (index << 3));
      if (count === 0) State.set(state, CENTER_LOW, low);
      deviation += low - State.get(state, CENTER_LOW);
    }
    deviation -= offset;
    const previousCount = count;
    count += one;
    const fraction = one / count;
    const step = deviation * fraction;
    const term = deviation * deviation - deviation * deviation * fraction;
    const cross = deviation * step * previousCount;
    offset += step;
    squaresLow += term - (squares + term - squares);
    squares += term;
    if (hasFourthPowers)
      fourthPowers += step * (step * (cross * (count * (count - three) + three) + six * totalSquares) - four * cubes);
    cubes += step * (cross * (count - two) - three * totalSquares);
  }
  State.set(state, COUNT, count);
  State.set(state, CENTER, center);
  State.set(state, OFFSET, offset);
  State.set(state, SQUARES, squares);
  State.set(state, SQUARES_LOW, squaresLow);
  State.set(state, CUBES, cubes);
  State.set(state, FOURTH_POWERS, fourthPowers);
}

/** Writes the results of the windows from `i` to `stop`. `suffixes` and `prefixes` are the records for a bound of 0. */
function mergeCoMoments(i: i32, stop: i32, suffixes: usize, prefixes: usize, isCovariance: bool, ddof: f64): void {
  const workArea = WindowStep.workArea;
  const hasResidues = WindowStep.residues !== 0;
  const zero = f64x2.splat(0);
  do {
    const next = min(i + 1, stop - 1);
    const suffix = suffixes - WindowStep.getStart(workArea, i) * RECORD_BYTES;
    const nextSuffix = suffixes - WindowStep.getStart(workArea, next) * RECORD_BYTES;
    const prefix = prefixes + WindowStep.getEnd(workArea, i) * RECORD_BYTES;
    const nextPrefix = prefixes + WindowStep.getEnd(workArea, next) * RECORD_BYTES;
    const smallerCounts = f64x2.pmin(
      Fields.gather(suffix, nextSuffix, RECORD_COUNT),
      Fields.gather(prefix, nextPrefix, RECORD_COUNT),
    );
    const totals = Fields.addVectors(prefix, suffix, RECORD_COUNT);
    const nextTotals = Fields.addVectors(nextPrefix, nextSuffix, RECORD_COUNT);
    const counts = Lanes.unpackLow(totals, nextTotals);
    const fractions = f64x2.div(smallerCounts, counts);
    const deltas = Fields.subtractMeans(prefix, suffix, hasResidues);
    const nextDeltas = Fields.subtractMeans(nextPrefix, nextSuffix, hasResidues);
    const xDeltas = Lanes.unpackLow(deltas, nextDeltas);
    const yDeltas = Lanes.unpackHigh(deltas, nextDeltas);
    const xWeighted = f64x2.mul(xDeltas, smallerCounts);
    const yWeighted = f64x2.mul(yDeltas, smallerCounts);
    const xRemainders = f64x2.sub(xDeltas, f64x2.mul(xDeltas, fractions));
    const yRemainders = f64x2.sub(yDeltas, f64x2.mul(yDeltas, fractions));
    const crossTerms = f64x2.add(f64x2.mul(xWeighted, yRemainders), f64x2.mul(yWeighted, xRemainders));
    const products = f64x2.add(Lanes.unpackHigh(totals, nextTotals), f64x2.mul(crossTerms, f64x2.splat(0.5)));
    const squares = Fields.addVectors(prefix, suffix, RECORD_POWERS);
    const nextSquares = Fields.addVectors(nextPrefix, nextSuffix, RECORD_POWERS);
    const squaresProducts = f64x2.mul(
      f64x2.add(Lanes.unpackLow(squares, nextSquares), f64x2.mul(xWeighted, xRemainders)),
      f64x2.add(Lanes.unpackHigh(squares, nextSquares), f64x2.mul(yWeighted, yRemainders)),
    );
    if (isCovariance) {
      const divisors = f64x2.sub(counts, f64x2.splat(ddof));
      const isDefined = v128.and(f64x2.gt(divisors, zero), f64x2.ge(squaresProducts, zero));
      Fields.storeResults(i, next, f64x2.div(products, divisors), isDefined);
    } else {
      const ratios = f64x2.div(products, f64x2.sqrt(squaresProducts));
      const clamped = f64x2.pmax(f64x2.pmin(ratios, f64x2.splat(1)), f64x2.splat(-1));
      Fields.storeResults(i, next, clamped, f64x2.gt(squaresProducts, zero));
    }
    i += 2;
  } while (i < stop);
}

/** Like `mergeCoMoments`, for skewness or kurtosis. */
function mergeHigherMoments(i: i32, stop: i32, suffixes: usize, prefixes: usize, bias: bool): void {
  const workArea = WindowStep.workArea;
  const hasResidues = WindowStep.residues !== 0;
  do {
    const next = min(i + 1, stop - 1);
    const suffix = suffixes - WindowStep.getStart(workArea, i) * RECORD_BYTES;
    const nextSuffix = suffixes - WindowStep.getStart(workArea, next) * RECORD_BYTES;
    const prefix = prefixes + WindowStep.getEnd(workArea, i) * RECORD_BYTES;
    const nextPrefix = prefixes + WindowStep.getEnd(workArea, next) * RECORD_BYTES;
    const differences = Fields.subtractVectors(prefix, suffix, RECORD_CENTERS);
    const nextDifferences = Fields.subtractVectors(nextPrefix, nextSuffix, RECORD_CENTERS);
    let deltas = Lanes.unpackLow(differences, nextDifferences);
    if (hasResidues) {
      const lows = Fields.gather(prefix, nextPrefix, RECORD_CENTER_LOWS);
      deltas = f64x2.add(deltas, f64x2.sub(lows, Fields.gather(suffix, nextSuffix, RECORD_CENTER_LOWS)));
    }
    deltas = f64x2.add(deltas, Lanes.unpackHigh(differences, nextDifferences));
    const leftCounts = Fields.gather(suffix, nextSuffix, RECORD_COUNT);
    const rightCounts = Fields.gather(prefix, nextPrefix, RECORD_COUNT);
    const counts = f64x2.add(leftCounts, rightCounts);
    const leftFractions = f64x2.div(leftCounts, counts);
    const rightFractions = f64x2.div(rightCounts, counts);
    const leftSquares = Fields.gather(suffix, nextSuffix, RECORD_COUNT + 8);
    const rightSquares = Fields.gather(prefix, nextPrefix, RECORD_COUNT + 8);
    const squares = f64x2.add(
      f64x2.add(leftSquares, rightSquares),
      f64x2.mul(
        f64x2.mul(deltas, f64x2.pmin(leftCounts, rightCounts)),
        f64x2.sub(deltas, f64x2.mul(deltas, f64x2.pmin(leftFractions, rightFractions))),
      ),
    );
    const leftOffsets = f64x2.mul(f64x2.neg(deltas), rightFractions);
    const rightOffsets = f64x2.mul(deltas, leftFractions);
    const leftCubes = Fields.gather(suffix, nextSuffix, RECORD_POWERS);
    const rightCubes = Fields.gather(prefix, nextPrefix, RECORD_POWERS);
    const fewerByOne = f64x2.sub(counts, f64x2.splat(1));
    let divisors = f64x2.sub(counts, f64x2.splat(2));
    let results: v128;
    if (!isKurtosis) {
      const cubes = f64x2.add(
        Fields.shiftCubes(leftCounts, leftSquares, leftCubes, leftOffsets),
        Fields.shiftCubes(rightCounts, rightSquares, rightCubes, rightOffsets),
      );
      results = f64x2.mul(f64x2.div(cubes, squares), f64x2.sqrt(f64x2.div(counts, squares)));
      if (!bias) results = f64x2.mul(results, f64x2.sqrt(f64x2.mul(counts, fewerByOne)));
    } else {
      const fourthPowers = f64x2.add(
        Lanes.unpackHigh(
          Fields.addVectors(prefix, suffix, RECORD_POWERS),
          Fields.addVectors(nextPrefix, nextSuffix, RECORD_POWERS),
        ),
        f64x2.add(
          Fields.getFourthPowerShifts(leftCounts, leftSquares, leftCubes, leftOffsets),
          Fields.getFourthPowerShifts(rightCounts, rightSquares, rightCubes, rightOffsets),
        ),
      );
      results = f64x2.sub(f64x2.div(f64x2.mul(counts, fourthPowers), f64x2.mul(squares, squares)), f64x2.splat(3));
      if (!bias) {
        const scaled = f64x2.mul(f64x2.add(counts, f64x2.splat(1)), results);
        results = f64x2.mul(fewerByOne, f64x2.add(scaled, f64x2.splat(6)));
        divisors = f64x2.mul(divisors, f64x2.sub(counts, f64x2.splat(3)));
      }
    }
    // A positive sum of squares needs two values, and the divisor is then 0 exactly if there are too few.
    let isDefined = f64x2.gt(squares, f64x2.splat(0));
    if (!bias) {
      results = f64x2.div(results, divisors);
      isDefined = v128.and(isDefined, f64x2.gt(divisors, f64x2.splat(0)));
    }
    Fields.storeResults(i, next, results, isDefined);
    i += 2;
  } while (i < stop);
}

function scanElements(state: usize, record: usize, index: i32, stop: i32, direction: i32): void {
  if (WindowStep.yOffset) scanCoMoments(state, record, index, stop, direction);
  else scanHigherMoments(state, record, index, stop, direction);
}

function clearState(state: usize): void {
  const zero = f64x2.splat(0);
  Lanes.storeFour(state, zero, zero, zero, zero);
  Lanes.storeFour(state + MAX_STATE_BYTES / 2, zero, zero, zero, zero);
}

/**
 * Writes `statistic` of `n` windows, and returns the new pivot. `head` is the end of the previous window. `option` is
 * `ddof`, or 1 for `bias`. The suffixes are recomputed unless `isTableValid`. The other arguments are those of
 * `WindowStep`.
 * @wasmOnly
 */
export function slideMoments(
  workArea: usize,
  n: i32,
  x: usize,
  residues: usize,
  yOffset: usize,
  mask: usize,
  out: usize,
  table: usize,
  head: i32,
  pivot: i32,
  isTableValid: bool,
  statistic: i32,
  option: f64,
): i32 {
  WindowStep.workArea = workArea;
  WindowStep.x = x;
  WindowStep.residues = residues;
  WindowStep.yOffset = yOffset;
  WindowStep.mask = mask;
  WindowStep.out = out;
  isKurtosis = statistic === KURTOSIS;
  const suffixState = workArea + KERNEL_AREA;
  const prefixRecords = suffixState + MAX_STATE_BYTES;
  const suffixRecords = table + MAX_STATE_BYTES;
  for (let i = 0, stop = 0; i < n; i = stop) {
    const start = WindowStep.getStart(workArea, i);
    if (start > pivot) {
      pivot = head = WindowStep.getEnd(workArea, i);
      clearState(table);
      isTableValid = false;
    }
    if (!isTableValid) {
      clearState(suffixState);
      scanElements(suffixState, suffixRecords, pivot - 1, start - 1, -1);
      isTableValid = true;
    }
    while (
      stop < n &&
      WindowStep.getStart(workArea, stop) <= pivot &&
      WindowStep.getEnd(workArea, stop) - head <= STRIP
    )
      stop++;
    const end = stop > i ? WindowStep.getEnd(workArea, stop - 1) : head + STRIP;
    scanElements(table, prefixRecords, head, end, 1);
    const suffixes = suffixRecords + pivot * RECORD_BYTES;
    const prefixes = prefixRecords - head * RECORD_BYTES;
    head = end;
    if (stop === i) continue;
    if (yOffset) mergeCoMoments(i, stop, suffixes, prefixes, statistic === COVARIANCE, option);
    else mergeHigherMoments(i, stop, suffixes, prefixes, option !== 0);
  }
  return pivot;
}
