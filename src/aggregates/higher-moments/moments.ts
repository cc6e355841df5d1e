// The update, the merge and the results of the state in layout.ts. The update and the merge follow Pébay, "Formulas for
// robust, one-pass parallel computation of covariances and arbitrary-order statistical moments" (2008).
import { scaleByPowerOfTwo } from '../../math/float';
import { getSquares, mergeMoments, updateMoments } from '../../math/moments';
import { MOMENT_COUNT, MOMENT_EXPONENT } from '../../math/moments-layout';
import { CUBES, FOURTH_POWERS } from './layout';

/** Converts a sum of deviations to the `power` to a state whose exponent is lower by `shift`. */
function rescaleSum(sum: number, power: number, shift: number): number {
  return shift === 0 ? sum : scaleByPowerOfTwo(sum, (power * shift) / 2);
}

export function updateHigherMoments(floats: Float64Array, state: number, value: number, residue: number): void {
  const previousCount = floats[state + MOMENT_COUNT];
  const previousExponent = floats[state + MOMENT_EXPONENT];
  let squares = getSquares(floats, state);
  let cubes = floats[state + CUBES];
  let fourthPowers = floats[state + FOURTH_POWERS];
  const deviation = updateMoments(floats, state, value, residue);
  const shift = previousExponent - floats[state + MOMENT_EXPONENT];
  if (shift !== 0) {
    squares = rescaleSum(squares, 2, shift);
    cubes = rescaleSum(cubes, 3, shift);
    fourthPowers = rescaleSum(fourthPowers, 4, shift);
  }
  const count = previousCount + 1;
  const step = deviation * (1 / count);
  const term = deviation * step * previousCount;
  floats[state + CUBES] = cubes + step * (term * (count - 2) - 3 * squares);
  floats[state + FOURTH_POWERS] =
    fourthPowers + step * (step * (term * (count * (count - 3) + 3) + 6 * squares) - 4 * cubes);
}

export function mergeHigherMoments(target: Float64Array, to: number, source: Float64Array, from: number): void {
  const leftCount = target[to + MOMENT_COUNT];
  const rightCount = source[from + MOMENT_COUNT];
  if (rightCount === 0) return;
  const previousExponent = target[to + MOMENT_EXPONENT];
  const previousSquares = getSquares(target, to);
  const delta = mergeMoments(target, to, source, from);
  const leftShift = previousExponent - target[to + MOMENT_EXPONENT];
  const rightShift = source[from + MOMENT_EXPONENT] - target[to + MOMENT_EXPONENT];
  const leftSquares = rescaleSum(previousSquares, 2, leftShift);
  const rightSquares = rescaleSum(getSquares(source, from), 2, rightShift);
  const leftCubes = rescaleSum(target[to + CUBES], 3, leftShift);
  const rightCubes = rescaleSum(source[from + CUBES], 3, rightShift);
  // The mean of each side, minus the merged mean.
  const leftOffset = -delta * (rightCount / (leftCount + rightCount));
  const rightOffset = delta * (leftCount / (leftCount + rightCount));
  target[to + CUBES] =
    shiftCubes(leftCount, leftSquares, leftCubes, leftOffset) +
    shiftCubes(rightCount, rightSquares, rightCubes, rightOffset);
  target[to + FOURTH_POWERS] =
    rescaleSum(target[to + FOURTH_POWERS], 4, leftShift) +
    rescaleSum(source[from + FOURTH_POWERS], 4, rightShift) +
    (getFourthPowerShift(leftCount, leftSquares, leftCubes, leftOffset) +
      getFourthPowerShift(rightCount, rightSquares, rightCubes, rightOffset));
}

/** Returns the sum of (deviation + `offset`)^3, given the sums of the powers of the deviations from the mean. */
export function shiftCubes(count: number, squares: number, cubes: number, offset: number): number {
  return cubes + offset * (3 * squares + count * offset * offset);
}

/** Returns the sum of (deviation + `offset`)^4 minus that of deviation^4, with the arguments of `shiftCubes`. */
export function getFourthPowerShift(count: number, squares: number, cubes: number, offset: number): number {
  return offset * (4 * cubes + offset * (6 * squares + count * offset * offset));
}

/** Returns g1, or without `bias` G1, which needs three values. */
export function finalizeSkewness(floats: Float64Array, state: number, bias: boolean): number {
  const count = floats[state + MOMENT_COUNT];
  const squares = getSquares(floats, state);
  if (!(squares > 0) || (!bias && count < 3)) return NaN;
  const skewness = (floats[state + CUBES] / squares) * Math.sqrt(count / squares);
  return bias ? skewness : (skewness * Math.sqrt(count * (count - 1))) / (count - 2);
}

/** Returns the excess g2, or without `bias` G2, which needs four values. */
export function finalizeKurtosis(floats: Float64Array, state: number, bias: boolean): number {
  const count = floats[state + MOMENT_COUNT];
  const squares = getSquares(floats, state);
  if (!(squares > 0) || (!bias && count < 4)) return NaN;
  const kurtosis = (count * floats[state + FOURTH_POWERS]) / (squares * squares) - 3;
  return bias ? kurtosis : ((count - 1) * ((count + 1) * kurtosis + 6)) / ((count - 2) * (count - 3));
}
