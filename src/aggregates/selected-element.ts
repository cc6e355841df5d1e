// The state of a statistic that selects one element: `first`, `last`, the extremes and their indices.
import type { ElementAggregate, StateReducer, StateStore } from '../execution/aggregate';
import { SELECTED_INDEX, SELECTED_RESIDUE, SELECTED_STATE_LENGTH, SELECTED_VALUE } from './selected-state';

export function storeElement(
  { floats }: StateStore,
  slot: number,
  value: number,
  residue: number,
  index: number,
): void {
  const offset = slot * SELECTED_STATE_LENGTH;
  floats[offset + SELECTED_VALUE] = value;
  floats[offset + SELECTED_RESIDUE] = residue;
  floats[offset + SELECTED_INDEX] = index;
}

export function getSelectedIndex({ floats }: StateStore, slot: number): number {
  return floats[slot * SELECTED_STATE_LENGTH + SELECTED_INDEX];
}

/** Returns the reducer whose `update` decides whether an element replaces the stored one. A merge is such an update. */
export function createSelectionReducer(update: StateReducer['update']): StateReducer {
  return {
    stateLength: SELECTED_STATE_LENGTH,
    operandCount: 1,
    isExact: true,
    initialize: (states, slot) => storeElement(states, slot, NaN, 0, -1),
    update,
    offsetIndices(states, slot, indexOffset) {
      if (getSelectedIndex(states, slot) >= 0)
        states.floats[slot * SELECTED_STATE_LENGTH + SELECTED_INDEX] += indexOffset;
    },
    merge(target, targetSlot, { floats }, sourceSlot) {
      const offset = sourceSlot * SELECTED_STATE_LENGTH;
      const index = floats[offset + SELECTED_INDEX];
      if (index >= 0)
        update(target, targetSlot, floats[offset + SELECTED_VALUE], floats[offset + SELECTED_RESIDUE], index, 0, 0);
    },
  };
}

/** Returns the statistic whose result is the element that `reducer` selects, or NaN if there is none. */
export function createSelectionAggregate(name: string, reducer: StateReducer): ElementAggregate {
  return {
    name,
    reducer,
    returnsElement: true,
    ignoresWeights: true,
    finalize({ floats }, slot) {
      const value = floats[slot * SELECTED_STATE_LENGTH + SELECTED_VALUE];
      // The payload of an input NaN is dropped, so that every path gives the same bits.
      return Number.isNaN(value) ? NaN : value;
    },
    finalizeBigint(states, slot) {
      if (getSelectedIndex(states, slot) < 0) return null;
      const offset = slot * SELECTED_STATE_LENGTH;
      return BigInt(states.floats[offset + SELECTED_VALUE]) + BigInt(states.floats[offset + SELECTED_RESIDUE]);
    },
  };
}
