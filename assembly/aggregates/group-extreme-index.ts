// The index of the minimum or maximum of each group, on the states of its reducer. common/checked-scatter.ts describes the
// common arguments.

import { SELECTED_INDEX, SELECTED_STATE_LENGTH, SELECTED_VALUE } from '../../src/aggregates/selected-state';
import { XAddress, YAddress } from '../common/addresses';
import { scatterChecked } from '../common/checked-scatter';

/** The sign bit for the minimum, which is the maximum of the negated values, and otherwise 0. */
let signFlip: i64 = 0;
let indexOffset: f64 = 0;

/** Selects among float64 values as `updateExtreme` in src/aggregates/extreme/definition.ts does. */
@unmanaged
class ExtremeUpdate {
  @inline add(state: usize, index: usize, bits: i64): void {
    const key = bits ^ signFlip;
    const currentKey = load<i64>(state, 8 * SELECTED_VALUE) ^ signFlip;
    const value = reinterpret<f64>(key);
    const current = reinterpret<f64>(currentKey);
    if (value < current) return;
    // Equal values have different bits only if they are -0 and +0, which are in order as signed integers.
    if (value === current ? key <= currentKey : current !== current && load<f64>(state, 8 * SELECTED_INDEX) >= 0)
      return;
    store<i64>(state, bits, 8 * SELECTED_VALUE);
    store<f64>(state, indexOffset + (index as f64), 8 * SELECTED_INDEX);
  }
}

export function selectExtremes(
  codes: YAddress,
  n: usize,
  states: usize,
  x: XAddress,
  firstCode: usize,
  codeCount: usize,
  firstIndex: f64,
  isMax: bool,
): usize {
  signFlip = isMax ? 0 : i64.MIN_VALUE;
  indexOffset = firstIndex;
  return inline.always(
    scatterChecked<ExtremeUpdate>(codes, n, states, 8 * SELECTED_STATE_LENGTH, x, firstCode, codeCount),
  );
}
