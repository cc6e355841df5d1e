// The update, the merge and the results of the state in moments-layout.ts. A state starts at an index of a Float64Array.
import { getExponent, getPowerOfTwo, scaleByPowerOfTwo } from './float';
import {
  MOMENT_CENTER as CENTER,
  MOMENT_CENTER_LOW as CENTER_LOW,
  MOMENT_COUNT as COUNT,
  MOMENT_EXPONENT as EXPONENT,
  MAX_MOMENT_SQUARES,
  MIN_MOMENT_SQUARES,
  MOMENTS_LENGTH,
  MOMENT_OFFSET as OFFSET,
  MOMENT_SQUARES as SQUARES,
  MOMENT_SQUARES_LOW as SQUARES_LOW,
} from './moments-layout';
import { addScaled, type Scaled, toScaled } from './scaled';

/** Returns the sum of squared deviations, in units of 2^EXPONENT. */
export function getSquares(floats: Float64Array, state: number): number {
  return floats[state + SQUARES] + floats[state + SQUARES_LOW];
}

/** Returns the EXPONENT for a sum of squares near 2^`magnitude`, which is -Infinity for a sum of 0. */
export function selectExponent(magnitude: number): number {
  return Math.abs(magnitude) < 384 || magnitude === -Infinity ? 0 : magnitude & ~3;
}

/** Converts `deviation` to the unit of a nonzero `exponent`. One power of two could overflow, so it takes two. */
function scaleDeviation(deviation: number, exponent: number): number {
  const factor = getPowerOfTwo(-exponent / 4);
  return deviation * factor * factor;
}

function getScaledMeanDifference(target: Float64Array, to: number, source: Float64Array, from: number): Scaled {
  const difference =
    source[from + CENTER] - target[to + CENTER] + (source[from + CENTER_LOW] - target[to + CENTER_LOW]);
  return addScaled(
    Number.isFinite(difference)
      ? toScaled(difference)
      : toScaled(source[from + CENTER] / 2 - target[to + CENTER] / 2, 1),
    addScaled(
      toScaled(source[from + OFFSET], source[from + EXPONENT] / 2),
      toScaled(target[to + OFFSET], target[to + EXPONENT] / 2),
      -1,
    ),
  );
}

function getSquaresMagnitude(floats: Float64Array, state: number): number {
  return floats[state + SQUARES] > 0 ? getExponent(floats[state + SQUARES]) + floats[state + EXPONENT] : -Infinity;
}

function rescaleMoments(floats: Float64Array, state: number, exponent: number): void {
  const shift = floats[state + EXPONENT] - exponent;
  floats[state + OFFSET] = scaleByPowerOfTwo(floats[state + OFFSET], shift / 2);
  floats[state + SQUARES] = scaleByPowerOfTwo(floats[state + SQUARES], shift);
  floats[state + SQUARES_LOW] = scaleByPowerOfTwo(floats[state + SQUARES_LOW], shift);
  floats[state + EXPONENT] = exponent;
}

function copyMoments(target: Float64Array, to: number, source: Float64Array, from: number): void {
  for (let field = 0; field < MOMENTS_LENGTH; field++) target[to + field] = source[from + field];
}

const singleValue = /* @__PURE__ */ new Float64Array(MOMENTS_LENGTH);
/** The source state of a merge that is out of range, after `alignMoments`. */
const alignedSource = /* @__PURE__ */ new Float64Array(MOMENTS_LENGTH);

/**
 * Converts the target, and a copy of the source in `alignedSource`, to an exponent at which their merge is in range.
 * Returns the difference of their means in that unit.
 */
function alignMoments(target: Float64Array, to: number, source: Float64Array, from: number): number {
  const delta = getScaledMeanDifference(target, to, source, from);
  const smallerCount = Math.min(target[to + COUNT], source[from + COUNT]);
  const exponent = selectExponent(
    Math.max(
      getSquaresMagnitude(target, to),
      getSquaresMagnitude(source, from),
      delta.mantissa ? 2 * delta.exponent + getExponent(smallerCount) : -Infinity,
    ),
  );
  copyMoments(alignedSource, 0, source, from);
  rescaleMoments(alignedSource, 0, exponent);
  rescaleMoments(target, to, exponent);
  // The sum of two infinite weights is reported by `computeWeightedVarianceOrStd`, unless a value is not finite.
  return smallerCount === Infinity
    ? 0 * delta.mantissa
    : scaleByPowerOfTwo(delta.mantissa, delta.exponent - exponent / 2);
}

/**
 * Merges the source state into the target state, with the pairwise update of Chan, Golub and LeVeque. Returns the mean of
 * the source minus the previous mean of the target, in the target's new unit, or 0 if either state is empty.
 */
export function mergeMoments(target: Float64Array, to: number, source: Float64Array, from: number): number {
  const targetCount = target[to + COUNT];
  const sourceCount = source[from + COUNT];
  if (targetCount === 0) copyMoments(target, to, source, from);
  if (targetCount === 0 || sourceCount === 0) return 0;
  const isSourceLarger = sourceCount > targetCount;
  const smallerCount = isSourceLarger ? targetCount : sourceCount;
  const fraction = smallerCount / (targetCount + sourceCount);
  const exponent = target[to + EXPONENT];
  let delta = source[from + CENTER] - target[to + CENTER] + (source[from + CENTER_LOW] - target[to + CENTER_LOW]);
  if (exponent !== 0) delta = scaleDeviation(delta, exponent);
  delta += source[from + OFFSET] - target[to + OFFSET];
  // A single value has the same fields in every unit.
  let isInRange = source[from + EXPONENT] === exponent || source === singleValue;
  for (let isAligned = false; ; isAligned = true) {
    const previousSquares = getSquares(target, to) + getSquares(source, from);
    const squares = delta === 0 ? previousSquares : previousSquares + delta * smallerCount * (delta - delta * fraction);
    isInRange &&=
      squares < MAX_MOMENT_SQUARES ? squares > MIN_MOMENT_SQUARES || delta === 0 : Number.isNaN(previousSquares);
    if (isInRange || isAligned) {
      target[to + SQUARES] = squares;
      break;
    }
    delta = alignMoments(target, to, source, from);
    source = alignedSource;
    from = 0;
  }
  target[to + COUNT] = targetCount + sourceCount;
  target[to + SQUARES_LOW] = 0;
  if (isSourceLarger) {
    target[to + CENTER] = source[from + CENTER];
    target[to + CENTER_LOW] = source[from + CENTER_LOW];
    target[to + OFFSET] = source[from + OFFSET] - delta * fraction;
  } else {
    target[to + OFFSET] += delta * fraction;
  }
  return delta;
}

/** Returns the state of one value with a positive `weight`, in `singleValue`. */
function writeSingleValue(value: number, residue: number, weight: number): Float64Array {
  singleValue[COUNT] = weight;
  singleValue[CENTER] = value;
  singleValue[CENTER_LOW] = residue;
  // NaN if `value` or `weight` is not finite.
  singleValue[SQUARES] = (value - value) * weight;
  return singleValue;
}

/** Returns the deviation of `value + residue` from the mean, in the state's unit. It becomes the center of an empty state. */
export function getDeviation(floats: Float64Array, state: number, value: number, residue: number): number {
  if (floats[state + COUNT] === 0) {
    floats[state + CENTER] = value;
    floats[state + CENTER_LOW] = residue;
  }
  let deviation = value - floats[state + CENTER] + (residue - floats[state + CENTER_LOW]);
  if (floats[state + EXPONENT] !== 0) deviation = scaleDeviation(deviation, floats[state + EXPONENT]);
  return deviation - floats[state + OFFSET];
}

/** Whether the state needs a new exponent, if `deviation` changes its sum from `previousSquares` to `squares`. */
export function isOutOfRange(previousSquares: number, squares: number, deviation: number): boolean {
  return squares < MAX_MOMENT_SQUARES ? squares <= MIN_MOMENT_SQUARES && deviation !== 0 : previousSquares >= 0;
}

/**
 * Adds `value + residue` by Welford's update, which is the merge of a single value. Returns its deviation from the
 * previous mean in the state's new unit, or 0 for a first value that is finite.
 */
export function updateMoments(floats: Float64Array, state: number, value: number, residue: number): number {
  const count = floats[state + COUNT];
  let deviation = getDeviation(floats, state, value, residue);
  // The reciprocal keeps the division out of the dependency chain of consecutive updates.
  const fraction = 1 / (count + 1);
  let term = deviation * deviation - deviation * deviation * fraction;
  let previousSquares = floats[state + SQUARES];
  let squares = previousSquares + term;
  if (isOutOfRange(previousSquares, squares, deviation)) {
    deviation = alignMoments(floats, state, writeSingleValue(value, residue, 1), 0);
    term = deviation * deviation - deviation * deviation * fraction;
    previousSquares = floats[state + SQUARES];
    squares = previousSquares + term;
  }
  floats[state + COUNT] = count + 1;
  floats[state + OFFSET] += deviation * fraction;
  floats[state + SQUARES] = squares;
  floats[state + SQUARES_LOW] += term - (squares - previousSquares);
  return deviation;
}

/** Adds `value + residue` with a positive `weight`. */
export function updateWeightedMoments(
  floats: Float64Array,
  state: number,
  value: number,
  residue: number,
  weight: number,
): void {
  const previousWeight = floats[state + COUNT];
  const delta = mergeMoments(floats, state, writeSingleValue(value, residue, weight), 0);
  if (weight > previousWeight) return;
  // Growing weights can move the mean arbitrarily far from the center, so a value that is nearer replaces the center.
  const offset = delta * (weight / floats[state + COUNT]) - delta;
  if (!(Math.abs(offset) < Math.abs(floats[state + OFFSET]))) return;
  floats[state + CENTER] = value;
  floats[state + CENTER_LOW] = residue;
  floats[state + OFFSET] = offset;
}

/** Returns the variance, or with `isStd` its square root, from a sum of squares of `mantissa` * 2^`exponent`. */
export function computeVarianceOrStd(mantissa: number, exponent: number, divisor: number, isStd: boolean): number {
  if (!(divisor > 0) || Number.isNaN(mantissa)) return NaN;
  if (exponent === 0) return isStd ? Math.sqrt(mantissa / divisor) : mantissa / divisor;
  if (!isStd) return scaleByPowerOfTwo(mantissa / divisor, exponent);
  return scaleByPowerOfTwo(Math.sqrt((mantissa * (1 + (exponent & 1))) / divisor), exponent >> 1);
}

/** Returns the variance of an unweighted state, or with `isStd` its square root. */
export function finalizeMoments(floats: Float64Array, state: number, ddof: number, isStd: boolean): number {
  return computeVarianceOrStd(getSquares(floats, state), floats[state + EXPONENT], floats[state + COUNT] - ddof, isStd);
}
