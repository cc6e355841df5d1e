// The exact sum and the count of the elements, from which `sum` and `mean` are rounded once.

import type { Aggregate, BigintAggregate, StateReducer, StateStore } from '../../execution/aggregate';
import { addExact, addTerm, divideExact, type Exact, exactToUnits, roundExact } from '../../math/exact';
import { UNIT_EXPONENT } from '../../math/float';
import { getMeanStatistic } from '../mean/reduce';
import { getWeightedMeanStatistic } from '../mean/weighted';
import { WEIGHTED_MEAN_GROUP_KERNELS } from '../mean/weighted-group';
import { MEAN_GROUP_KERNELS, SUM_GROUP_KERNELS } from './group-sums';
import { getRoundedSumStatistic } from './reduce';
import { createSumWindowKernels } from './window';

const COUNT = 0;
/** The two floats of an `Exact`. Its `rest` is the slot's object. */
const HIGH = 1;
const LOW = 2;
const STATE_LENGTH = 3;

export function readSum({ floats, objects }: StateStore, slot: number): Exact {
  const offset = slot * STATE_LENGTH;
  return { hi: floats[offset + HIGH], lo: floats[offset + LOW], rest: objects[slot] as bigint };
}

function readCount({ floats }: StateStore, slot: number): number {
  return floats[slot * STATE_LENGTH + COUNT];
}

function writeState({ floats, objects }: StateStore, slot: number, count: number, { hi, lo, rest }: Exact): void {
  const offset = slot * STATE_LENGTH;
  floats[offset + COUNT] = count;
  floats[offset + HIGH] = hi;
  floats[offset + LOW] = lo;
  objects[slot] = rest;
}

const EXACT_SUM_REDUCER: StateReducer = {
  stateLength: STATE_LENGTH,
  operandCount: 1,
  isExact: true,
  initialize: (states, slot) => writeState(states, slot, 0, { hi: -0, lo: 0, rest: 0n }),
  update(states, slot, value, residue) {
    const sum = addTerm(readSum(states, slot), value);
    if (residue !== 0) addTerm(sum, residue);
    writeState(states, slot, readCount(states, slot) + 1, sum);
  },
  merge(target, targetSlot, source, sourceSlot) {
    const count = readCount(target, targetSlot) + readCount(source, sourceSlot);
    writeState(target, targetSlot, count, addExact(readSum(target, targetSlot), readSum(source, sourceSlot)));
  },
};

export const SUM_AGGREGATE: BigintAggregate = {
  name: 'sum',
  reduceKernels: getRoundedSumStatistic,
  groupKernels: SUM_GROUP_KERNELS,
  windowKernels: /* @__PURE__ */ createSumWindowKernels(false),
  reducer: EXACT_SUM_REDUCER,
  finalize: (states, slot) => (readCount(states, slot) === 0 ? 0 : roundExact(readSum(states, slot))),
  finalizeBigint: (states, slot) => exactToUnits(readSum(states, slot)) >> BigInt(-UNIT_EXPONENT),
};

export const MEAN_AGGREGATE: Aggregate = {
  name: 'mean',
  reduceKernels: getMeanStatistic,
  groupKernels: MEAN_GROUP_KERNELS,
  weightedReduceKernels: getWeightedMeanStatistic,
  weightedGroupKernels: WEIGHTED_MEAN_GROUP_KERNELS,
  windowKernels: /* @__PURE__ */ createSumWindowKernels(true),
  reducer: EXACT_SUM_REDUCER,
  finalize: (states, slot) => divideExact(readSum(states, slot), readCount(states, slot)),
};
