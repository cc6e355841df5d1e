// The product of each group, on the states of its reducer. common/scatter.ts describes the common arguments.

import { MAX_MANTISSA, MIN_MANTISSA, REDUCER_FIELDS } from '../../src/aggregates/product/state';
import { XAddress } from '../common/addresses';
import { Slots } from '../common/scatter';

class Mantissas {
  /** Multiplies the mantissa of element `i`. Returns false, with the state unchanged, if the product is out of range. */
  @inline static tryMultiply(codes: usize, i: usize, states: usize, x: usize): bool {
    const state = Slots.getStateAddress(states, codes, i, 8 * REDUCER_FIELDS);
    const product = load<f64>(state) * load<f64>(x + i * 8);
    // The shift drops the sign, and the unsigned difference tests both exclusive bounds at once.
    const minBits = (reinterpret<u64>(MIN_MANTISSA) + 1) << 1;
    if ((reinterpret<u64>(product) << 1) - minBits >= (reinterpret<u64>(MAX_MANTISSA) << 1) - minBits) return false;
    store<f64>(state, product);
    return true;
  }
}

/**
 * Multiplies the mantissas by the float64 values from index `start` to `n`. Returns `n`, or the index of the first value
 * that requires a normalization or first gives NaN, which is left to the reducer.
 */
export function multiplyGroups(codes: usize, start: usize, n: usize, states: usize, x: XAddress): usize {
  for (let i = start; i < n; i++) {
    while (i + 4 < n) {
      if (!Mantissas.tryMultiply(codes, i, states, x)) break;
      if (!Mantissas.tryMultiply(codes, ++i, states, x)) break;
      if (!Mantissas.tryMultiply(codes, ++i, states, x)) break;
      if (!Mantissas.tryMultiply(codes, ++i, states, x)) break;
      i++;
    }
    if (Mantissas.tryMultiply(codes, i, states, x)) continue;
    // A mantissa of NaN, 0 or an infinity needs no normalization.
    const state = Slots.getStateAddress(states, codes, i, 8 * REDUCER_FIELDS);
    const mantissa = load<f64>(state);
    if (isNaN(mantissa)) continue;
    const product = mantissa * load<f64>(x + i * 8);
    if (isNaN(product) || (mantissa !== 0 && isFinite(mantissa))) return i;
    store<f64>(state, product);
  }
  return n;
}
