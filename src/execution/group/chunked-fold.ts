// Folds whose states depend on the chunk boundaries.
import { BLOCK } from '../../core/abi';
import {
  type CodedBlock,
  type GroupAccumulator,
  type GroupFold,
  GroupStateBuffer,
  type GroupStates,
  growStates,
} from './group-states';
import { GROUP_CHUNK_LENGTH, MAX_CHUNKED_GROUPS, MIN_HALVED_ROWS_PER_GROUP } from './layout';

/** Returns the index of the first block in the second half of `rowCount` rows. */
export function getMiddleRow(rowCount: number): number {
  return BLOCK * Math.ceil(rowCount / 2 / BLOCK);
}

/** Whether a chunk ends before the block at index `start`, if the earlier rows have `groupCount` groups. */
export function isChunkBoundary(start: number, groupCount: number, rowCount: number): boolean {
  return groupCount > MAX_CHUNKED_GROUPS
    ? start === getMiddleRow(rowCount) && groupCount * MIN_HALVED_ROWS_PER_GROUP <= rowCount
    : start > 0 && start % GROUP_CHUNK_LENGTH === 0;
}

/**
 * Creates a fold that runs the kernel `add` on states of `bytes` bytes, and merges and resets them after each chunk.
 */
export function createChunkedFold(
  bytes: number,
  add: (block: CodedBlock, states: number) => void,
  merge: (into: GroupStates, group: number, from: GroupStates, slot: number) => void,
): GroupFold {
  return {
    bytes,
    isChunked: true,
    merge,
    clearSlot: ({ words }, slot) => words.fill(0, (slot * bytes) / 4, ((slot + 1) * bytes) / 4),
    createAccumulator(arena) {
      const states = new GroupStateBuffer(arena, bytes);
      return {
        ensureCapacity: (slotCount) => states.ensureCapacity(slotCount),
        add: (block) => add(block, states.getBaseAddress(block.firstCode)),
        finish: (slotCount) => states.getStates(slotCount),
      };
    },
  };
}

/** Holds the merged states of the completed chunks of one accumulator. */
export class ChunkMerger {
  /** Indexed by group. */
  private completedStates: unknown;
  private completedCount = 0;

  constructor(
    private readonly fold: GroupFold<unknown>,
    private readonly accumulator: GroupAccumulator<unknown>,
  ) {}

  /** Moves the accumulator's states to the completed states, and returns them. `order` has the slot of each group. */
  endChunk(order: Int32Array, slotCount: number): unknown {
    const { fold } = this;
    const states = this.accumulator.finish(slotCount);
    this.completedCount = order.length;
    this.completedStates = growStates(fold, this.completedStates, order.length);
    for (let group = 0; group < order.length; group++) {
      fold.merge?.(this.completedStates, group, states, order[group]);
      fold.clearSlot?.(states, order[group]);
    }
    return states;
  }

  /** Returns the accumulator's states, merged with those of the completed chunks. */
  finish(order: Int32Array, slotCount: number): unknown {
    const completedSlots = order.subarray(0, this.completedCount);
    const states = this.endChunk(completedSlots, slotCount);
    for (const [group, slot] of completedSlots.entries()) this.fold.merge?.(states, slot, this.completedStates, group);
    return states;
  }
}
