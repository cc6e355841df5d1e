// A line of at most one block is never merged, so its state needs only the count. Such lines share one hash table in
// scratch, since allocating a table for each takes far longer than counting. A longer line has a bitmap of the small
// integers in its table, so that only their first occurrences are hashed.
import { BLOCK } from '../../core/abi';
import { type Aggregate, type AggregateOptions, createStateStore } from '../../execution/aggregate';
import { createDefaultStatistic, loadState, storeState } from '../../execution/reduce/default-kernel';
import type { Statistic } from '../../execution/reduce/statistic';
import { readScalarBlock, type ScalarBlock } from '../../execution/scalar-block';
import type { Tile } from '../../runtime/tiles/tile';
import { createSeed, hashElement } from './hash';

/** A run uses between 2 and 4 table entries for each of its elements. */
const MAX_CAPACITY = 4 * BLOCK;

/** A bitmap covers this many consecutive integers from `BITMAP_START`, which include every 16-bit value. */
const BITMAP_BITS = 1048576;
const BITMAP_START = -32768;
const BITMAPS_BY_TABLE = /* @__PURE__ */ new WeakMap<object, Int32Array>();

/**
 * Counts the distinct elements in [`from`, `to`) of a block. An entry of `table` is 1 more than the index of an element,
 * so one of at most `from`, which an earlier run wrote, is free.
 */
function countDistinctInRun(
  { values, residues, mask }: ScalarBlock,
  from: number,
  to: number,
  table: Uint16Array,
  seed: number,
): number {
  const slotMask = table.length - 1;
  let count = 0;
  let nanCount = 0;
  for (let i = from; i < to; i++) {
    if (mask !== undefined && mask[i] === 0) continue;
    const value = values[i];
    if (Number.isNaN(value)) {
      nanCount = 1;
      continue;
    }
    let slot = hashElement(seed, value, residues[i]) & slotMask;
    while (table[slot] > from && (values[table[slot] - 1] !== value || residues[table[slot] - 1] !== residues[i]))
      slot = (slot + 1) & slotMask;
    if (table[slot] > from) continue;
    table[slot] = i + 1;
    count++;
  }
  return count + nanCount;
}

/** Sets the bit of `value`. Returns whether it was already set, which is false if `bitmap` does not cover `value`. */
function testAndSetBit(bitmap: Int32Array, value: number): boolean {
  const index = (value | 0) - BITMAP_START;
  if ((value | 0) !== value || index < 0 || index >= BITMAP_BITS) return false;
  if (bitmap[index >> 5] & (1 << index)) return true;
  bitmap[index >> 5] |= 1 << index;
  return false;
}

/** `countField` is the field of the distinct count in the state of `aggregate`. */
export function createCountDistinctStatistic(
  aggregate: Aggregate,
  options: AggregateOptions,
  countField: number,
): Statistic {
  const { fold, results } = createDefaultStatistic(aggregate, options);
  const store = createStateStore(aggregate.reducer, 1);
  const foldShortRuns = (tile: Tile, state: number): void => {
    const { workspace, lines, length } = tile;
    const block = readScalarBlock(tile, 1);
    const address = workspace.allocateScratch('distinct table', Uint16Array.BYTES_PER_ELEMENT * MAX_CAPACITY);
    const table = new Uint16Array(workspace.buffer, address, 2 << (32 - Math.clz32(length))).fill(0);
    const seed = createSeed();
    for (let line = 0; line < lines; line++) {
      store.floats[countField] = countDistinctInRun(block, line * length, (line + 1) * length, table, seed);
      storeState(store, workspace, state + line);
    }
  };
  const appendRun = (tile: Tile, state: number): void => {
    const { values, residues, mask } = readScalarBlock(tile, 1);
    loadState(tile.workspace, state, store);
    const bitmap = BITMAPS_BY_TABLE.get(store.objects[0] as object) ?? new Int32Array(BITMAP_BITS / 32);
    for (let i = 0; i < values.length; i++)
      if ((mask === undefined || mask[i] !== 0) && !testAndSetBit(bitmap, values[i]))
        aggregate.reducer.update(store, 0, values[i], residues[i], i, 0, 0);
    if (store.objects[0]) BITMAPS_BY_TABLE.set(store.objects[0], bitmap);
    storeState(store, tile.workspace, state);
  };
  const foldRuns = (tile: Tile, state: number): void =>
    (tile.task.x.length > BLOCK || tile.task.x.stream ? fold.foldRuns : foldShortRuns)(tile, state);
  return { fold: { ...fold, foldRuns, appendRun, accumulateInPlace: appendRun }, results };
}
