// Steps of the variance algorithm, for the kernels that run them in JS. assembly/aggregates/variance.ts explains them.
import { DOWNSCALE_FACTOR } from '../../core/abi';
import { getSumError } from '../../math/float';
import { type Heap, readLowerWord, readUpperWord } from '../../runtime/kernels/module';
import * as moments from './state';

/** A 64-bit integer as the sum of two floats: its high word times 2^32, and its low word. */
export type IntegerBase = readonly [upper: number, lower: number];

/**
 * Writes the difference between each of `n` 64-bit integers and the one at index `base`, so that a large common offset
 * causes no rounding. `from` and `to` are slots, and may be equal. Returns the subtracted integer.
 */
export function shiftIntegers(
  heap: Heap,
  dtype: number,
  from: number,
  n: number,
  base: number,
  to: number,
): IntegerBase {
  const { floats } = heap;
  const upper = base < n ? readUpperWord(heap, from + base, dtype) : 0;
  const lower = base < n ? readLowerWord(heap, from + base) : 0;
  for (let i = 0; i < n; i++)
    floats[to + i] = readUpperWord(heap, from + i, dtype) - upper + (readLowerWord(heap, from + i) - lower);
  return [upper, lower];
}

/** Converts the moments of the differences from `shiftIntegers` to the moments of the original integers. */
export function unshiftMoments(floats: Float64Array, state: number, [upper, lower]: IntegerBase): void {
  const baseLow = getSumError(upper, lower, upper + lower);
  const shiftedCenter = floats[state + moments.CENTER];
  floats[state + moments.CENTER] = upper + lower;
  floats[state + moments.CENTER_LOW] = baseLow + shiftedCenter;
  floats[state + moments.OFFSET] += getSumError(baseLow, shiftedCenter, baseLow + shiftedCenter);
}

/** Returns the index of the first of `n` elements that `mask` does not skip, or `n` if it skips all. */
export function findFirstValid({ bytes }: Heap, mask: number, n: number): number {
  let first = 0;
  while (first < n && mask !== 0 && bytes[mask + first] === 0) first++;
  return first;
}

/**
 * Stores the moments, given the `sum` of the deviations from `center` and the sum of their `squares`. Returns whether
 * `center` is too far from the mean.
 */
export function storeMoments(
  floats: Float64Array,
  state: number,
  count: number,
  center: number,
  sum: number,
  squares: number,
): boolean {
  const offset = count === 0 ? 0 : sum / count;
  floats[state + moments.COUNT] = count;
  floats[state + moments.CENTER] = center;
  floats[state + moments.CENTER_LOW] = 0;
  floats[state + moments.OFFSET] = offset;
  floats[state + moments.SQUARES] = Math.max(squares - sum * offset, 0);
  floats[state + moments.SQUARES_LOW] = 0;
  floats[state + moments.EXPONENT] = 0;
  return sum * offset > squares * moments.MAX_CANCELLATION;
}

/** Whether a sum of `squares` around `center` has neither overflowed nor lost precision to underflow. */
export function isInRange(center: number, squares: number): boolean {
  return squares < moments.MAX_SQUARES && (squares > moments.MIN_SQUARES || Math.abs(center) > moments.MIN_CENTER);
}

/**
 * Scales `n` out-of-range values from slot `from` into slot `to`. Returns the scale factor, which is 1 if all values
 * are 0, and NaN if any is not finite.
 */
export function scaleIntoRange({ floats, bytes }: Heap, from: number, n: number, mask: number, to: number): number {
  let maxMagnitude = 0;
  for (let i = 0; i < n; i++) {
    const magnitude = Math.abs(floats[from + i]);
    if (magnitude <= maxMagnitude || (mask !== 0 && bytes[mask + i] === 0)) continue;
    if (!(magnitude < Infinity)) return NaN;
    maxMagnitude = magnitude;
  }
  const scale = maxMagnitude === 0 ? 1 : maxMagnitude >= 1 ? DOWNSCALE_FACTOR : 1 / DOWNSCALE_FACTOR;
  for (let i = 0; i < n; i++) floats[to + i] = floats[from + i] * scale;
  return scale;
}

/** Converts the moments of a run that `scaleIntoRange` multiplied by `scale` to the moments of the original values. */
export function unscaleMoments(floats: Float64Array, state: number, scale: number): void {
  if (Number.isNaN(scale)) {
    storeMoments(floats, state, floats[state + moments.COUNT], 0, 0, NaN);
    return;
  }
  const center = floats[state + moments.CENTER];
  floats[state + moments.CENTER] = center / scale;
  floats[state + moments.OFFSET] += center - (center / scale) * scale;
  floats[state + moments.EXPONENT] = Math.sign(1 - scale) * moments.SQUARES_SCALE_EXPONENT;
}
