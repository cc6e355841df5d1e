// Copies states out of a workspace for transfer to another thread, and merges them there.
import { FIELD } from '../../core/abi';
import { MergeTree } from '../../execution/reduce/merge-tree';
import type { ReduceKernel } from '../../execution/reduce/statistic';
import type { StateBuffer, StateExtra } from '../../runtime/memory/workspace';

/** The states of several lines, with the fields of each state contiguous. A tuple is decoded faster than an object. */
export type SavedStates = readonly [floats: Float64Array, extras: Map<number, StateExtra>];

export function createSavedStates({ fields }: ReduceKernel, lines: number): SavedStates {
  return [new Float64Array(fields * lines), new Map()];
}

/** Copies one state of `fields` fields, from field stride `fromStep` to field stride `toStep`. */
function copyState(
  fields: number,
  from: StateBuffer,
  fromIndex: number,
  fromStep: number,
  to: StateBuffer,
  toIndex: number,
  toStep: number,
): void {
  for (let field = 0; field < fields; field++) {
    const extra = from.extras.get(fromIndex + field * fromStep);
    to.floats[toIndex + field * toStep] = from.floats[fromIndex + field * fromStep];
    if (extra !== undefined) to.extras.set(toIndex + field * toStep, extra);
  }
}

export function saveState(
  { fields }: ReduceKernel,
  states: StateBuffer,
  state: number,
  [floats, extras]: SavedStates,
  index: number,
): void {
  copyState(fields, states, state, FIELD, { floats, extras }, index * fields, 1);
}

export function restoreState(
  { fields }: ReduceKernel,
  [floats, extras]: SavedStates,
  index: number,
  states: StateBuffer,
  state: number,
): void {
  copyState(fields, { floats, extras }, index * fields, 1, states, state, FIELD);
}

/** Merges the states of line `index` from all `spans` into `state`, in the merge tree of a single-threaded call. */
export function mergeSpans(
  fold: ReduceKernel,
  spans: readonly SavedStates[],
  index: number,
  states: StateBuffer,
  state: number,
): void {
  const tree = new MergeTree(fold, states, state, 1);
  for (const saved of spans) {
    restoreState(fold, saved, index, states, tree.top);
    if (fold.appendRun && tree.top > state) fold.merge(states, state, tree.top);
    else tree.push();
  }
  tree.close();
}
