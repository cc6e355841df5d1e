// Views of the finished records of group-state.ts.
import { type GroupStateBuffer, type GroupStates, getFloatView } from '../../execution/group/group-states';
import type { SpillStore } from './group-spills';

export interface SumStates {
  /** Each slot has two floats, from index `stride * slot` on. */
  readonly floats: Float64Array;
  readonly stride: number;
  /** The terms that the two floats of a slot cannot represent. */
  readonly spills: SpillStore;
}

export function getSumStates(records: GroupStateBuffer, slotCount: number, spills: SpillStore): SumStates {
  return { floats: getFloatView(records.getStates(slotCount)), stride: records.bytes >> 3, spills };
}

/** Returns the states that are `offset` bytes into each record. */
export function getFusedStates(records: GroupStateBuffer, slotCount: number, offset: number): GroupStates {
  return { words: records.getStates(slotCount).words.subarray(offset / 4), stride: records.bytes >> 2 };
}
