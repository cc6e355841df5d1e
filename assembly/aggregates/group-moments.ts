// The scalar kernel of src/aggregates/variance/group.ts, with the same bits. `residues` is 0, or the address of the rounding
// error of each 64-bit integer's conversion to float64. `weights` is 0 if each weight is 1.

import {
  COUNT_LIMIT,
  DEVIATION_SUM,
  GROUP_MOMENTS_LENGTH,
  LIMIT_DECAY,
  LIMIT_RATIO,
} from '../../src/aggregates/variance/group-layout';
import {
  MOMENT_CENTER as CENTER,
  MOMENT_COUNT as COUNT,
  MOMENT_SQUARES_LOW as SQUARES_LOW,
} from '../../src/math/moments-layout';
import { XAddress } from '../common/addresses';
import { Moments } from '../common/moments';
import { CodeRuns, SCATTER_LENGTH } from '../common/runs';
import { Slots } from '../common/scatter';
import { State } from '../common/tile';

class PlainElement {
  /** Adds element `i`, which has no weight or residue. Returns false, and adds nothing, if JS must handle it. */
  @inline static tryAdd(state: usize, i: usize, x: usize, one: f64): bool {
    const count = State.get(state, COUNT) + one;
    if (count > State.get(state, COUNT_LIMIT)) {
      if (count !== one) return false;
      State.set(state, CENTER, load<f64>(x + i * 8));
      State.set(state, COUNT_LIMIT, LIMIT_RATIO);
    }
    const deviation = Moments.getDeviation(state, i, x, 0);
    const squares = State.get(state, SQUARES_LOW);
    const newSquares = squares + deviation * deviation;
    if (Moments.needsExponent(state, squares, newSquares, deviation)) return false;
    State.set(state, DEVIATION_SUM, State.get(state, DEVIATION_SUM) + deviation);
    State.set(state, COUNT, count);
    State.set(state, SQUARES_LOW, newSquares);
    return true;
  }
}

/** Like `addRange` without weights or residues, for a multiple of four elements. */
function addPlainRange(codes: usize, i: usize, end: usize, states: usize, x: usize): usize {
  // V8 would rebuild a literal in each iteration.
  const one = f64(i32(end !== 0));
  const sizes = i32x4.splat(8 * GROUP_MOMENTS_LENGTH);
  const origin = i32x4.splat(states as i32);
  let next = i32x4.add(i32x4.mul(v128.load(codes + i * 4), sizes), origin);
  do {
    const addresses = next;
    next = i32x4.add(i32x4.mul(v128.load(codes + i * 4, 16), sizes), origin);
    if (!PlainElement.tryAdd(i32x4.extract_lane(addresses, 0), i, x, one)) return i;
    if (!PlainElement.tryAdd(i32x4.extract_lane(addresses, 1), i + 1, x, one)) return i + 1;
    if (!PlainElement.tryAdd(i32x4.extract_lane(addresses, 2), i + 2, x, one)) return i + 2;
    if (!PlainElement.tryAdd(i32x4.extract_lane(addresses, 3), i + 3, x, one)) return i + 3;
    i += 4;
  } while (i < end);
  return i;
}

/**
 * Adds the elements from `i` to `end`, and returns the index at which it stops. `isRun` is a compile-time
 * constant. If it is set, all the elements have one state, which is held in registers.
 */
function addRange(
  codes: usize,
  i: usize,
  end: usize,
  states: usize,
  x: usize,
  residues: usize,
  weights: usize,
  isRun: bool,
): usize {
  const decay = weights ? LIMIT_DECAY : 1;
  let nextState = Slots.getStateAddress(states, codes, i, 8 * GROUP_MOMENTS_LENGTH);
  let count = State.get(nextState, COUNT);
  let limit = State.get(nextState, COUNT_LIMIT);
  let sum = State.get(nextState, DEVIATION_SUM);
  let squares = State.get(nextState, SQUARES_LOW);
  do {
    const state = nextState;
    if (!isRun) {
      nextState = Slots.getStateAddress(states, codes + 4, i, 8 * GROUP_MOMENTS_LENGTH);
      count = State.get(state, COUNT);
      limit = State.get(state, COUNT_LIMIT);
      sum = State.get(state, DEVIATION_SUM);
      squares = State.get(state, SQUARES_LOW);
    }
    const weight = weights ? load<f64>(weights + i * 8) : 1;
    if (weight <= 0) {
      if (weight < 0) break;
      continue;
    }
    const newCount = count + weight;
    // A weight of NaN also takes this branch in an empty state.
    if (!(newCount <= limit)) {
      if (count === 0) Moments.initializeCenter(state, i, x, residues);
      if (newCount > limit) {
        if (count !== 0) break;
        limit = LIMIT_RATIO * newCount;
      }
    }
    const deviation = Moments.getDeviation(state, i, x, residues);
    const term = deviation * weight;
    const newSquares = squares + term * deviation;
    if (Moments.needsExponent(state, squares, newSquares, deviation)) break;
    count = newCount;
    limit *= decay;
    sum += term;
    squares = newSquares;
    State.set(state, COUNT, count);
    State.set(state, COUNT_LIMIT, limit);
    State.set(state, DEVIATION_SUM, sum);
    State.set(state, SQUARES_LOW, squares);
  } while (++i < end);
  return i;
}

/**
 * Adds the elements from index `i` to `n`. Returns `n`, or the index of an element that JS must handle: one that needs a
 * new center or exponent, or that has a negative weight.
 */
export function addMoments(
  codes: usize,
  i: usize,
  n: usize,
  states: usize,
  x: XAddress,
  residues: usize,
  weights: usize,
): usize {
  for (let end = i; i === end && i < n;) {
    const runLength = CodeRuns.measureRun(codes + i * 4, codes + min(n, i + 4 * SCATTER_LENGTH) * 4);
    end = min(n, i + (runLength || 4 * SCATTER_LENGTH));
    if (runLength === 0) Moments.prefetchSparse(states, codes, i, end, n, 8 * GROUP_MOMENTS_LENGTH);
    if (runLength > 0) i = inline.always(addRange(codes, i, end, states, x, residues, weights, true));
    else if (residues !== 0 || weights !== 0 || (end - i) % 4 !== 0)
      i = inline.always(addRange(codes, i, end, states, x, residues, weights, false));
    else i = addPlainRange(codes, i, end, states, x);
  }
  return i;
}
