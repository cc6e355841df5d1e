// The update of the state in group-layout.ts, and its conversion to ordinary moments.
import { getSquares, isOutOfRange } from '../../math/moments';
import { MOMENT_COUNT, MOMENT_OFFSET, MOMENT_SQUARES, MOMENT_SQUARES_LOW } from '../../math/moments-layout';
import { LIMIT_DECAY, LIMIT_RATIO, MAX_CENTER_VALUES } from './group-layout';

/** Whether a `deviation` with `weight` can be added to the state without a new exponent. */
export function isDeviationInRange(floats: Float64Array, state: number, deviation: number, weight: number): boolean {
  const newSquares = floats[state + MOMENT_SQUARES_LOW] + deviation * weight * deviation;
  return !isOutOfRange(getSquares(floats, state), newSquares, deviation);
}

/** Updates the count limit at `limitIndex` of `floats`. Returns whether `weight` can be added without a new center. */
export function updateCountLimit(
  floats: Float64Array,
  state: number,
  limitIndex: number,
  weight: number,
  isWeighted: boolean,
): boolean {
  const count = floats[state + MOMENT_COUNT];
  const isExceeded = count + weight > floats[limitIndex];
  if (isExceeded)
    floats[limitIndex] = Math.min(LIMIT_RATIO * (count + weight), isWeighted ? Infinity : count + MAX_CENTER_VALUES);
  if (isWeighted) floats[limitIndex] *= LIMIT_DECAY;
  return !isExceeded || count === 0;
}

/** `sumIndex` is the index in `floats` of the sum of the deviations, here and below. */
export function addDeviation(
  floats: Float64Array,
  state: number,
  sumIndex: number,
  deviation: number,
  weight: number,
): void {
  floats[state + MOMENT_COUNT] += weight;
  floats[state + MOMENT_SQUARES_LOW] += deviation * weight * deviation;
  floats[sumIndex] += deviation * weight;
}

/** Moves the center to the mean, which makes the state ordinary moments. */
export function recenterMoments(floats: Float64Array, state: number, sumIndex: number): void {
  const count = floats[state + MOMENT_COUNT] || 1;
  const sum = floats[sumIndex];
  floats[state + MOMENT_OFFSET] += sum / count;
  floats[state + MOMENT_SQUARES] += floats[state + MOMENT_SQUARES_LOW] - sum * (sum / count);
  floats[state + MOMENT_SQUARES_LOW] = floats[sumIndex] = 0;
}
