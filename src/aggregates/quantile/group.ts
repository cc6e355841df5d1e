// The percentiles of groups. They need every value, so each group appends its values to a linked list of chunks.

import { BLOCK } from '../../core/abi';
import type { GroupAccumulator, GroupFold, GroupStates, GroupStatistic } from '../../execution/group/group-states';
import { SPARE_SLOTS } from '../../execution/group/layout';
import { QuantileSelector } from '../../math/quantiles';

/**
 * Each slot has two `words`, after those of the spare slots: the index in `chunks` after its last value, and its count. A
 * chunk starts with the end index of the previous one.
 */
export interface GroupValues extends GroupStates {
  readonly chunks: Float64Array;
}

/** A new chunk doubles the capacity of its group, but has at most this many values. */
const MAX_CHUNK_LENGTH = 128;

/** Returns the most floats that `valueCount` values take, with links and unused capacity. Groups of five take the most. */
export function countChunkFloats(valueCount: number): number {
  return Math.ceil(2.5 * valueCount) + 1;
}

/** Returns the index in its group of the first value of the chunk that has the value at `index`. */
function getChunkStart(index: number): number {
  return index & -(1 << (31 - Math.clz32(index < MAX_CHUNK_LENGTH ? index | 1 : MAX_CHUNK_LENGTH)));
}

/** Writes the index in `chunks` of each element with `codes` to `targets`. Returns the new `usedLength` of `chunks`. */
function reserveValues(
  codes: Int32Array,
  firstCode: number,
  { words, chunks }: GroupValues,
  usedLength: number,
  targets: Uint32Array,
): number {
  // Each code is loaded an iteration ahead, as in `partitionRange`.
  for (let i = 0, code = codes[0]; i < codes.length; i++) {
    const slot = (code - firstCode) | 0;
    if (i + 1 < codes.length) code = codes[i + 1];
    const index = (slot + SPARE_SLOTS) << 1;
    const count = words[index | 1];
    let end = words[index] >>> 0;
    if ((count & Math.min(count - 1, MAX_CHUNK_LENGTH - 1)) === 0) {
      chunks[usedLength] = end;
      end = usedLength + 1;
      usedLength = end + (Math.min(count, MAX_CHUNK_LENGTH) || 1);
    }
    // A branch on whether the element is skipped could not be predicted.
    const step = ~slot >>> 31;
    targets[i] = end;
    words[index] = end + step;
    words[index | 1] = count + step;
  }
  return usedLength;
}

function scatterValues(values: Float64Array, targets: Uint32Array, chunks: Float64Array): void {
  for (let i = 0; i < values.length; i++) chunks[targets[i]] = values[i];
}

/** `chunks` must have the length `countChunkFloats(rowCount)`, for at most `rowCount` elements. */
export function createValueAccumulator(chunks: Float64Array): GroupAccumulator<GroupValues> {
  const targets = new Uint32Array(Math.min(chunks.length, BLOCK));
  // A spare slot keeps a count that starts no chunk, and so overwrites `chunks[0]`.
  const states = { words: Int32Array.of(0, 3, 0, 3, 0, 3, 0, 3), chunks };
  let usedLength = 1;
  return {
    ensureCapacity(slotCount) {
      const { words } = states;
      if (words.length >= 2 * (SPARE_SLOTS + slotCount)) return;
      states.words = new Int32Array(words.length + 2 * slotCount);
      states.words.set(words);
    },
    add({ tile, codes, firstCode }) {
      const { workspace, length } = tile;
      const { address } = tile.copyAsFloat64(0, tile.x, 0);
      usedLength = reserveValues(
        workspace.createView(Int32Array, codes, length),
        firstCode,
        states,
        usedLength,
        targets,
      );
      scatterValues(workspace.createView(Float64Array, address, length), targets, chunks);
    },
    finish: () => states,
  };
}

export const GROUP_VALUES: GroupFold<GroupValues> = {
  bytes: 8,
  createAccumulator: (_arena, _dtype, rowCount) => createValueAccumulator(new Float64Array(countChunkFloats(rowCount))),
};

/** Copies the `count` values of the list that ends at `end` to `out`. Returns `count`, or 0 if one of them is NaN. */
export function gatherValues(chunks: Float64Array, end: number, count: number, out: Float64Array): number {
  for (let to = count; to > 0;) {
    const from = getChunkStart(to - 1);
    const origin = end - to;
    end = chunks[origin + from - 1] >>> 0;
    for (let i = from; i < to; i++) {
      out[i] = chunks[origin + i];
      if (Number.isNaN(out[i])) return 0;
    }
    to = from;
  }
  return count;
}

/** Returns the group kernels of the quantile `q`. */
export function createQuantileGroupKernels(q: number): GroupStatistic<GroupValues> {
  return {
    folds: [GROUP_VALUES],
    write([{ words, chunks }], { order }, results) {
      const quantiles = new QuantileSelector([q]);
      let values = new Float64Array(0);
      for (let group = 0; group < order.length; group++) {
        const index = 2 * (SPARE_SLOTS + order[group]);
        const count = words[index + 1];
        if (values.length < count) values = new Float64Array(count + values.length);
        quantiles.selectQuantiles(values, 0, gatherValues(chunks, words[index] >>> 0, count, values));
        results[group] = quantiles.results[0];
      }
    },
  };
}
