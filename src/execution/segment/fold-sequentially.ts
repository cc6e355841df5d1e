// Folds segments with a reducer's scalar definition, in input order and without `merge`. This is the path of the results
// that are not float64, such as bigints and those of a user-defined aggregate.
import { createLoopSpecializer } from '../../codegen/specialize';
import { BLOCK } from '../../core/abi';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import type { StateReducer, StateStore } from '../aggregate';
import { readScalarBlock, type ScalarBlock } from '../scalar-block';
import { type SegmentRange, visitSegments } from './segmentation';

/** Adds the elements [`from`, `to`) of a block to slot 0. Element 0 of the block has the index `start` in the input. */
const getUpdateLoop = /* @__PURE__ */ createLoopSpecializer(
  (
    reducer: StateReducer,
    store: StateStore,
    { values, residues, y, yResidues, mask }: ScalarBlock,
    start: number,
    from: number,
    to: number,
  ): void => {
    for (let i = from; i < to; i++) {
      if (mask === undefined || mask[i] !== 0)
        reducer.update(store, 0, values[i], residues[i], start + i, y[i], yResidues[i]);
    }
  },
);

/** Returns the result of `readResult` for each segment of `range`. The caller has acquired `workspace`. */
export function foldSegmentsSequentially(
  task: Task,
  workspace: Workspace,
  range: SegmentRange,
  reducer: StateReducer,
  readResult: (store: StateStore) => unknown,
): unknown[] {
  const tile = new Tile(task, workspace);
  const store: StateStore = { floats: new Float64Array(reducer.stateLength), objects: [] };
  const results: unknown[] = [];
  const loadBlock = (start: number, length: number): ScalarBlock =>
    readScalarBlock(tile.load(0, 1, start, length, false), reducer.operandCount);
  visitSegments(range, {
    visitBatch(batch) {
      const { count, start, length, offsets, lengths } = batch.measureSegments();
      const block = loadBlock(start, length);
      const update = getUpdateLoop(reducer, length);
      for (let i = 0; i < count; i++) {
        reducer.initialize(store, 0);
        update(reducer, store, block, start, offsets[i], offsets[i] + lengths[i]);
        results.push(readResult(store));
      }
    },
    visitLongSegment(_resultIndex, segmentStart, segmentLength) {
      reducer.initialize(store, 0);
      for (let start = segmentStart, end = start + segmentLength; start < end; start += BLOCK) {
        const length = Math.min(BLOCK, end - start);
        getUpdateLoop(reducer, length)(reducer, store, loadBlock(start, length), start, 0, length);
      }
      results.push(readResult(store));
    },
  });
  return results;
}
