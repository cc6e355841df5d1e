// The loop of a defined aggregate by group. It calls the user's `update` directly, so that V8 can inline it.
import { createLoopSpecializer, getSourceKey } from '../../codegen/specialize';
import type { StateReducer, StateStore } from '../../execution/aggregate';
import type { CallbackRunner } from './runner';
import type { StateStorage } from './state-storage';

/**
 * Adds the elements from index `start` up to the first whose slot is not below `slotLimit`, and returns the index at which
 * it stops. Skipping that element here would halve the speed, since V8 then hoists no check out of the loop. It is copied
 * for each hot `update`, so it refers to nothing but its parameters.
 */
function updateUntilSkipped(
  runner: CallbackRunner,
  storage: StateStorage,
  states: StateStore,
  values: ArrayLike<unknown>,
  codes: Int32Array,
  start: number,
  codeOffset: number,
  indexOffset: number,
  slotLimit: number,
): number {
  const { callbacks } = runner;
  // These conversions give V8 the types once, in place of a check in each iteration.
  const hasObjectState = runner.hasObjectState === true;
  const length = codes.length | 0;
  const firstCode = codeOffset | 0;
  const firstIndex = indexOffset - 0;
  const slotCount = slotLimit >>> 0;
  const { floats, objects } = states;
  let i = start | 0;
  try {
    if (storage.hasOnlyNumbers) {
      let next: unknown;
      let changedSlot = -1;
      for (; i < length; i++) {
        const slot = (codes[i] - firstCode) | 0;
        if (slot >>> 0 >= slotCount) break;
        const state = callbacks.update(floats[slot], values[i], firstIndex + i);
        if (typeof state !== 'number') {
          next = state;
          changedSlot = slot;
          break;
        }
        floats[slot] = state;
      }
      if (changedSlot < 0) return i;
      storage.storeState(states, changedSlot, next);
      i++;
    }
    for (; i < length; i++) {
      const slot = (codes[i] - firstCode) | 0;
      if (slot >>> 0 >= slotCount) break;
      const state = objects[slot];
      const next = callbacks.update(state, values[i], firstIndex + i);
      // Not storing an object that was changed in place saves a write barrier.
      if (!hasObjectState || (next !== state && next !== undefined)) objects[slot] = next;
    }
    return i;
  } catch (error) {
    throw runner.createError(firstIndex + i, error);
  }
}

const getUpdateLoop = /* @__PURE__ */ createLoopSpecializer(updateUntilSkipped);

/** As an unsigned integer, the negative slot of a skipped element exceeds this. */
const NO_SLOT_LIMIT = 2 ** 30 - 1;

export function createGroupUpdate(runner: CallbackRunner, storage: StateStorage): StateReducer['updateGroups'] {
  const key = getSourceKey(runner.callbacks.update);
  return (states, { values, residues }, codes, firstCode, firstIndex, codeCount) => {
    const { decodeValue } = runner;
    const runLoop = decodeValue ? updateUntilSkipped : getUpdateLoop(key, codes.length);
    if (codeCount !== undefined)
      return decodeValue ? 0 : runLoop(runner, storage, states, values, codes, 0, firstCode, firstIndex, codeCount);
    // The value of a skipped element is arbitrary, so it is not decoded.
    const elements = decodeValue
      ? Array.from(codes, (code, i) => ((code - firstCode) | 0) >= 0 && decodeValue(values[i], residues[i]))
      : values;
    for (let i = 0; i < codes.length; i++) {
      if (((codes[i] - firstCode) | 0) >= 0)
        i = runLoop(runner, storage, states, elements, codes, i, firstCode, firstIndex, NO_SLOT_LIMIT);
    }
    return codes.length;
  };
}
