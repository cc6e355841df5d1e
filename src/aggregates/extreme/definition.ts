import { LARGEST } from '../../core/abi';
import type { Aggregate, BigintAggregate, StateReducer, StateStore } from '../../execution/aggregate';
import { addGroupUpdateKernel } from '../../execution/group/reducer-fold';
import { createSelectionAggregate, createSelectionReducer, getSelectedIndex, storeElement } from '../selected-element';
import { SELECTED_RESIDUE, SELECTED_STATE_LENGTH, SELECTED_VALUE } from '../selected-state';
import { MAX_GROUP_KERNELS, MIN_GROUP_KERNELS } from './group';
import { createExtremeUpdateKernel } from './group-index';
import { createExtremumReduceKernels } from './reduce';
import { FINDS_INDEX } from './state';
import { createExtremeWindowKernels } from './window';
import { createExtremeIndexWindowKernels } from './window-index';

/**
 * Keeps the largest element if `sign` is 1, and the smallest if it is -1. The first NaN takes precedence over every
 * number, -0 is less than +0, and the first of equal elements stays.
 */
function updateExtreme(
  sign: 1 | -1,
  states: StateStore,
  slot: number,
  value: number,
  residue: number,
  index: number,
): void {
  const offset = slot * SELECTED_STATE_LENGTH;
  const current = states.floats[offset + SELECTED_VALUE];
  if (sign * value < sign * current) return;
  if (value === current) {
    const difference = value === 0 ? 1 / value - 1 / current : residue - states.floats[offset + SELECTED_RESIDUE];
    if (!(sign * difference > 0)) return;
  } else if (Number.isNaN(current) && getSelectedIndex(states, slot) >= 0) return;
  storeElement(states, slot, value, residue, index);
}

const MIN_REDUCER = /* @__PURE__ */ createSelectionReducer((states, slot, value, residue, index) =>
  updateExtreme(-1, states, slot, value, residue, index),
);
const MAX_REDUCER = /* @__PURE__ */ createSelectionReducer((states, slot, value, residue, index) =>
  updateExtreme(1, states, slot, value, residue, index),
);

function createExtremeAggregate(isMax: boolean): BigintAggregate {
  return {
    ...createSelectionAggregate(isMax ? 'max' : 'min', isMax ? MAX_REDUCER : MIN_REDUCER),
    reduceKernels: createExtremumReduceKernels(isMax ? LARGEST : 0),
    groupKernels: isMax ? MAX_GROUP_KERNELS : MIN_GROUP_KERNELS,
    windowKernels: createExtremeWindowKernels(isMax),
  };
}

/** The result is the index in the input, or -1 if there is no element. */
function createIndexAggregate(name: string, reducer: StateReducer, flags: number): Aggregate {
  return addGroupUpdateKernel(
    {
      name,
      reducer,
      returnsIndex: true,
      finalize: getSelectedIndex,
      reduceKernels: createExtremumReduceKernels(flags | FINDS_INDEX),
      windowKernels: createExtremeIndexWindowKernels(flags === LARGEST),
    },
    createExtremeUpdateKernel(flags === LARGEST),
  );
}

export const MIN_AGGREGATE: BigintAggregate = /* @__PURE__ */ createExtremeAggregate(false);
export const MAX_AGGREGATE: BigintAggregate = /* @__PURE__ */ createExtremeAggregate(true);
export const ARGMIN_AGGREGATE: Aggregate = /* @__PURE__ */ createIndexAggregate('argmin', MIN_REDUCER, 0);
export const ARGMAX_AGGREGATE: Aggregate = /* @__PURE__ */ createIndexAggregate('argmax', MAX_REDUCER, LARGEST);
