// Checks that the fields of a stored summary are feasible for some data set. The arithmetic is exact: values are in
// units of 2^-1074, and squares in the square of that unit.
import { toUnits } from '../../math/exact';
import { UNIT_EXPONENT } from '../../math/float';
import type { Real } from '../../math/real';
import type { MomentsRecord } from './moments';
import type { SummaryState } from './totals';

/** Describes `count` values with total `sum`. The minimum is within `tolerance` of `low`, and the maximum of `high`. */
interface ExactTotals {
  readonly count: bigint;
  readonly sum: bigint;
  readonly low: bigint;
  readonly high: bigint;
  readonly tolerance: bigint;
}

const abs = (value: bigint): bigint => (value < 0n ? -value : value);
const integerToUnits = (value: bigint): bigint => value << BigInt(-UNIT_EXPONENT);
const realToUnits = (value: Real): bigint => (typeof value === 'bigint' ? integerToUnits(value) : toUnits(value));

/** Whether `sum` is feasible, given that the minimum and the maximum each occur at least once. */
function isSumFeasible({ count, sum, low, high, tolerance }: ExactTotals): boolean {
  return sum >= (count - 1n) * low + high - count * tolerance && sum <= (count - 1n) * high + low + count * tolerance;
}

/** Returns the lower and upper bounds of the sum of squared deviations, each multiplied by `count`. */
function computeSquaresBounds({ count, sum, low, high, tolerance }: ExactTotals): [bigint, bigint] {
  const width = high - low + 2n * tolerance;
  if (width === 0n) return [0n, 0n];
  const sumAboveLow = sum - count * (low - tolerance);
  // The sum is maximal when all values but one equal an extremum, and minimal when all but the extrema are equal.
  const maxSquares = count * ((sumAboveLow / width) * width ** 2n + (sumAboveLow % width) ** 2n) - sumAboveLow ** 2n;
  if (tolerance > 0n) return [width > 4n * tolerance ? (count * (width - 4n * tolerance) ** 2n) / 2n : 0n, maxSquares];
  const interiorSquares = count > 2n ? (count * (sumAboveLow - width) ** 2n) / (count - 2n) : 0n;
  return [count * width ** 2n + interiorSquares - sumAboveLow ** 2n, maxSquares];
}

/**
 * Whether the moments match `values`, allowing for the rounding error of the worst merge order: one value at a time.
 */
function areMomentsFeasible(values: ExactTotals, { center, centerLow, offset, squares }: MomentsRecord): boolean {
  const { count, sum, low, high, tolerance } = values;
  const width = high - low + 2n * tolerance;
  const magnitude = low + high < 0n ? -low : high;
  // A merge's error is a few ulps of `width`, or of the values themselves if their difference might overflow.
  const mergeError = ((magnitude > toUnits(1e299) ? magnitude + width : width) >> 50n) + 2n;
  const error = (count + 1024n) * mergeError + (magnitude >> 70n);

  const terms = [center, centerLow, offset].map(toUnits);
  if (terms.some((term) => abs(term) > 8n * magnitude + error)) return false;
  if (abs(count * (terms[0] + terms[1] + terms[2]) - sum) > count * error) return false;

  const stored = count * (toUnits(squares.mantissa) << BigInt(squares.exponent - UNIT_EXPONENT));
  const squaresTolerance = (stored >> 26n) + 2n * count ** 2n * error * (width + error);
  const [minSquares, maxSquares] = computeSquaresBounds(values);
  return stored >= minSquares - squaresTolerance && stored <= maxSquares + squaresTolerance;
}

/** Expects a state that was read from JSON, in which a finite sum is stored entirely in `sum.rest`. */
export function isConsistent({ kind, sum, extent, moments }: SummaryState): boolean {
  const { count, center, centerLow, offset, squares } = moments;
  const floats = [sum.hi, center, centerLow, offset, squares.mantissa];
  if (!extent) return kind !== 'number' && sum.rest === 0n && floats.every((value) => value === 0);
  const [min, max] = extent;
  if (kind === 'empty' || !(min <= max) || (count === 1 && !Object.is(min, max))) return false;
  const infinities = extent
    .map(Number)
    .reduce((total, extremum) => (Number.isFinite(extremum) ? total : total + extremum), 0);
  if (infinities !== 0) return Object.is(sum.hi, infinities) && Number.isNaN(squares.mantissa);
  if (!floats.every(Number.isFinite) || squares.mantissa < 0 || (count === 1 && squares.mantissa !== 0)) return false;
  if (kind === 'bigint' && (sum.rest % integerToUnits(1n) !== 0n || min < -(2 ** 63) || max >= 2 ** 64)) return false;
  // The extrema of 64-bit integers are rounded to float64 if the summary also has values of another dtype.
  const mayBeRounded = (extremum: Real): boolean =>
    typeof extremum === 'number' && count > 1 && Math.abs(extremum) >= 2 ** 53 && Math.abs(extremum) <= 2 ** 64;
  const tolerance = extent.some(mayBeRounded) ? integerToUnits(1024n) : 0n;
  const values = { count: BigInt(count), sum: sum.rest, low: realToUnits(min), high: realToUnits(max), tolerance };
  return isSumFeasible(values) && areMomentsFeasible(values, moments);
}
