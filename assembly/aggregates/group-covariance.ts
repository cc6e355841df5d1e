import {
  CO_MOMENTS_COUNT_LIMIT,
  GROUP_CO_MOMENTS_LENGTH,
  PRODUCTS_LOW,
  X_DEVIATION_SUM,
} from '../../src/aggregates/covariance/layout';
import { LIMIT_RATIO } from '../../src/aggregates/variance/group-layout';
import {
  MOMENT_COUNT as COUNT,
  MOMENTS_LENGTH,
  MOMENT_SQUARES_LOW as SQUARES_LOW,
} from '../../src/math/moments-layout';
import { XAddress, YAddress } from '../common/addresses';
import { Moments } from '../common/moments';
import { Slots } from '../common/scatter';
import { State } from '../common/tile';

/**
 * The scalar kernel of src/aggregates/covariance/group.ts, for the elements from index `from` to `n`. Returns `n`, or the
 * index of an element that needs a new center or exponent, which JS adds.
 */
export function addCoMoments(
  codes: usize,
  from: usize,
  n: usize,
  states: usize,
  x: XAddress,
  xResidues: usize,
  y: YAddress,
  yResidues: usize,
): usize {
  for (let i = from, nextState = Slots.getStateAddress(states, codes, i, 8 * GROUP_CO_MOMENTS_LENGTH); i < n; i++) {
    if ((i & 63) === 0) Moments.prefetchSparse(states, codes, i, min(n, i + 64), n, 8 * GROUP_CO_MOMENTS_LENGTH);
    const xState = nextState;
    const yState = xState + 8 * MOMENTS_LENGTH;
    nextState = Slots.getStateAddress(states, codes, i + 1, 8 * GROUP_CO_MOMENTS_LENGTH);
    const count = State.get(xState, COUNT);
    if (count + 1 > State.get(xState, CO_MOMENTS_COUNT_LIMIT)) {
      if (count !== 0) return i;
      State.set(xState, CO_MOMENTS_COUNT_LIMIT, LIMIT_RATIO);
      Moments.initializeCenter(xState, i, x, xResidues);
      Moments.initializeCenter(yState, i, y, yResidues);
    }
    const xDeviation = Moments.getDeviation(xState, i, x, xResidues);
    const yDeviation = Moments.getDeviation(yState, i, y, yResidues);
    const xSquaresLow = State.get(xState, SQUARES_LOW);
    const ySquaresLow = State.get(yState, SQUARES_LOW);
    if (Moments.needsExponent(xState, xSquaresLow, xSquaresLow + xDeviation * xDeviation, xDeviation)) return i;
    if (Moments.needsExponent(yState, ySquaresLow, ySquaresLow + yDeviation * yDeviation, yDeviation)) return i;
    const sums = f64x2.add(v128.load(xState, 8 * X_DEVIATION_SUM), f64x2(xDeviation, yDeviation));
    State.set(xState, PRODUCTS_LOW, State.get(xState, PRODUCTS_LOW) + xDeviation * yDeviation);
    State.set(xState, COUNT, count + 1);
    State.set(yState, COUNT, count + 1);
    State.set(xState, SQUARES_LOW, xSquaresLow + xDeviation * xDeviation);
    State.set(yState, SQUARES_LOW, ySquaresLow + yDeviation * yDeviation);
    v128.store(xState, sums, 8 * X_DEVIATION_SUM);
  }
  return n;
}
