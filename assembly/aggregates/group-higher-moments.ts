import { CUBES, FOURTH_POWERS, HIGHER_MOMENTS_LENGTH } from '../../src/aggregates/higher-moments/layout';
import {
  MOMENT_COUNT as COUNT,
  MOMENT_SQUARES as SQUARES,
  MOMENT_SQUARES_LOW as SQUARES_LOW,
} from '../../src/math/moments-layout';
import { XAddress } from '../common/addresses';
import { Moments } from '../common/moments';
import { Slots } from '../common/scatter';
import { State } from '../common/tile';

/**
 * Runs `updateHigherMoments` of src/aggregates/higher-moments/moments.ts on the elements from index `from` to `n`. Returns
 * `n`, or the index of an element that needs a new exponent, which JS adds.
 */
export function addHigherMoments(codes: usize, from: usize, n: usize, states: usize, x: XAddress): usize {
  for (let i = from, nextState = Slots.getStateAddress(states, codes, i, 8 * HIGHER_MOMENTS_LENGTH); i < n; i++) {
    const state = nextState;
    nextState = Slots.getStateAddress(states, codes, i + 1, 8 * HIGHER_MOMENTS_LENGTH);
    const previousCount = State.get(state, COUNT);
    const count = previousCount + 1;
    const fraction = 1 / count;
    Moments.initializeCenter(state, i, x, 0);
    const deviation = Moments.getDeviation(state, i, x, 0);
    const squares = State.get(state, SQUARES) + State.get(state, SQUARES_LOW);
    if (!Moments.addDeviation(state, deviation, count, fraction)) return i;
    const cubes = State.get(state, CUBES);
    const step = deviation * fraction;
    const term = deviation * step * previousCount;
    State.set(state, CUBES, cubes + step * (term * (count - 2) - 3 * squares));
    const increment = step * (step * (term * (count * (count - 3) + 3) + 6 * squares) - 4 * cubes);
    State.set(state, FOURTH_POWERS, State.get(state, FOURTH_POWERS) + increment);
  }
  return n;
}
