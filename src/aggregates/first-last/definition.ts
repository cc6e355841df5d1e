import type { ElementAggregate, TextAggregate } from '../../execution/aggregate';
import { createSelectionAggregate, createSelectionReducer, getSelectedIndex, storeElement } from '../selected-element';
import { FIRST_GROUP_KERNELS, LAST_GROUP_KERNELS } from './group';
import { FIRST_STATISTIC, LAST_STATISTIC } from './reduce';
import { createFirstLastWindowKernels } from './window';

const FIRST_REDUCER = /* @__PURE__ */ createSelectionReducer((states, slot, value, residue, index) => {
  if (getSelectedIndex(states, slot) < 0) storeElement(states, slot, value, residue, index);
});

export const FIRST_AGGREGATE: ElementAggregate & TextAggregate = /* @__PURE__ */ (() => ({
  ...createSelectionAggregate('first', FIRST_REDUCER),
  groupKernels: FIRST_GROUP_KERNELS,
  windowKernels: createFirstLastWindowKernels(false),
  acceptsText: true,
  reduceKernels: () => FIRST_STATISTIC,
}))();

export const LAST_AGGREGATE: ElementAggregate & TextAggregate = /* @__PURE__ */ (() => ({
  ...createSelectionAggregate('last', createSelectionReducer(storeElement)),
  groupKernels: LAST_GROUP_KERNELS,
  windowKernels: createFirstLastWindowKernels(true),
  acceptsText: true,
  reduceKernels: () => LAST_STATISTIC,
}))();
