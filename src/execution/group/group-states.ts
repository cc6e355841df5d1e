// The contract between the group executor and the `groupKernels` of a statistic, and helpers for implementing it.
import { BLOCK } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import type { Arena, ArenaRegion } from '../../runtime/memory/arena';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Operand, TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { MAX_GROUPS, SPARE_SLOTS } from './layout';

/** The packed states of one fold, as plain data. Each group has a slot of `GroupFold.bytes` bytes in `words`. */
export interface GroupStates {
  readonly words: Int32Array;
  /** The distance between slots in words. Set only if the states of a fused accumulator are interleaved. */
  readonly stride?: number;
}

/**
 * A block of elements and the address of their codes. Skipped elements have the codes of spare slots. The second operand
 * of `tile`, if any, is `y` or the weights.
 */
export interface CodedBlock {
  readonly tile: Tile;
  readonly codes: number;
  readonly firstCode: number;
  /** The index of the block's first element. */
  readonly firstIndex: number;
}

/** Integer keys that are not validated. Each of the `codeCount` from `firstCode` on is the code of a slot. */
export interface UnvalidatedCodes {
  readonly keys: Operand;
  readonly firstCode: number;
  readonly codeCount: number;
  /** Returns the address of the keys in the range of `tile` as int32, or -1 if they may include a null. */
  load(tile: Tile): number;
  /**
   * Set if some of those slots are not yet groups. It must receive, in input order, the first code of each such slot that
   * gets an element. The `count` codes at the scratch address `codes` may include those of existing groups.
   */
  addGroups?(codes: number, count: number): void;
}

/** The block that the folds of `weightedGroupKernels` receive. */
export interface WeightedBlock extends CodedBlock {
  /** The weights as float64 in scratch memory, with 0 for each skipped element. */
  readonly weights: TileElements;
  /** A bit for each magnitude band in which products have been found. */
  bands: number;
}

/** Accumulates the blocks of one batch into one state for each slot. */
export interface GroupAccumulator<States = GroupStates> {
  /** Called before each block. It may move the arena to another workspace. */
  ensureCapacity(slotCount: number): void;
  /** Set if `add` reads no operand of its tile. */
  readonly ignoresValues?: boolean;
  /** Set if `add` may read `firstIndex`, so that a block must include the rows that a filter rejects. */
  readonly readsIndices?: boolean;
  /** Set if `addUnvalidated` applies the task's `skipNaN` itself. */
  readonly canSkipNaN?: boolean;
  /** Set if `addUnvalidated` calls the `addGroups` of its codes. */
  readonly canFindGroups?: boolean;
  /** Called once for each slot that becomes a group, before its first block. */
  initializeSlot?(slot: number): void;
  add(block: CodedBlock): void;
  /**
   * Adds a prefix of the rows in the range of `tile`, which is not loaded, and returns its length. None is masked. It must
   * read each code once, and stop at one that is out of range. It is not called if the fold `isChunked`.
   */
  addUnvalidated?(tile: Tile, codes: UnvalidatedCodes, firstIndex: number): number;
  /** The result may be a view of the arena. If the fold `isChunked`, it must be a view, and more blocks may follow. */
  finish(slotCount: number): States;
  /** Returns the states of `fold`, which is one of the accumulator's `fusedFolds`. */
  finishFused?(slotCount: number, fold: GroupFold<unknown>): GroupStates;
}

/** Defines the state of each group. Several statistics may share one fold. */
export interface GroupFold<States = GroupStates> {
  /** The number of arena bytes that one slot takes. */
  readonly bytes: number;
  /** `length` is the number of elements in the batch, which are of `dtype`. It also updates `fusedFolds`. */
  createAccumulator(
    arena: Arena,
    dtype: Dtype,
    length: number,
    fusedFolds: readonly unknown[],
  ): GroupAccumulator<States>;
  /**
   * Extends `previous`, which is not used afterwards, with empty states to `slotCount` slots. Omitted if the states are
   * plain `GroupStates` and an empty one is all zeros.
   */
  growStates?(previous: States | undefined, slotCount: number): States;
  /**
   * Merges `slot` of `from`, which covers later elements, into `group` of `into`. Required if the fold `isChunked`. The
   * merges that only threads need are in src/threads.
   */
  merge?(into: States, group: number, from: States, slot: number): void;
  /** Whether this fold's accumulator can also update `fold`, which reads the same task, in one pass. */
  canFuse?(fold: GroupFold<unknown>, dtype: Dtype, workspace: Workspace): boolean;
  /** Set if the state depends on the chunk boundaries. */
  readonly isChunked?: boolean;
  /** Empties `slot` after a chunk. Required if the fold `isChunked`. */
  clearSlot?(states: States, slot: number): void;
}

/** Options for reading results. `order` has the slot of each group, and `dtype` is that of the input. */
export interface GroupReadOptions {
  readonly order: Int32Array;
  readonly dtype: Dtype;
  /** The `AggregateOptions` of the measure. */
  readonly options: { readonly ddof: number; readonly bias: boolean };
}

/** The optional faster form of a statistic for groups. */
export interface GroupStatistic<States = GroupStates> {
  readonly folds: readonly GroupFold<States>[];
  /** Writes the result of each group to `values`. `groupStates` has one entry for each of `folds`. */
  write(groupStates: readonly States[], readOptions: GroupReadOptions, values: Float64Array): void;
  /** Returns the exact result of each group for 64-bit integer input. Required if there is a `finalizeBigint`. */
  readBigints?(groupStates: readonly States[], readOptions: GroupReadOptions): (bigint | null)[];
}

/** Extends the states of `fold` in `previous`, which is not used afterwards, with empty states to `slotCount` slots. */
export function growStates(fold: GroupFold<unknown>, previous: unknown, slotCount: number): unknown {
  if (fold.growStates) return fold.growStates(previous, slotCount);
  const words = new Int32Array((slotCount * fold.bytes) / 4);
  if (previous) words.set((previous as GroupStates).words);
  return { words };
}

export function allocateResidues(tile: Tile, operand: Operand = tile.x): number {
  return operand.dtype.kind === 'bigint' ? tile.workspace.allocateScratch('residues', 8 * BLOCK, operand.slot) : 0;
}

/**
 * Returns the address of the values of `operand` as float64, including skipped ones. Writes their residues to a nonzero
 * `residues`.
 */
export function loadFloatValues(tile: Tile, residues: number, operand: Operand = tile.x): number {
  return (residues === 0 ? tile.getWidened(operand) : tile.copyAsFloat64(0, operand, 0, residues)).address;
}

/** Returns `address`, which holds the float64 values of `operand`, or that of a copy if it is outside the scratch. */
export function ensureInScratch(tile: Tile, operand: Operand, address: number): number {
  return address < tile.workspace.byteLength ? address : tile.copyWide(0, operand, 0).address;
}

const createFloatView = (words: Int32Array): Float64Array =>
  new Float64Array(words.buffer, words.byteOffset, words.length / 2);
/** A merge needs two views for each group, and creating them would take longer than the merge. */
const floatViews = /* @__PURE__ */ new WeakMap<Int32Array, Float64Array>();

export function getFloatView({ words }: GroupStates): Float64Array {
  return floatViews.getOrInsertComputed(words, createFloatView);
}

/** Loads the range of `tile`, and returns the address of its values in their wide dtype. */
export function loadWideValues(tile: Tile): number {
  return tile.load(0, 1, tile.start, tile.length, false).getWidened().address;
}

/** Stores the states of one fold in an arena. */
export class GroupStateBuffer {
  private readonly region: ArenaRegion;
  private capacity = 0;

  constructor(
    private readonly arena: Arena,
    readonly bytes: number,
  ) {
    this.region = arena.allocate(SPARE_SLOTS * bytes);
  }

  ensureCapacity(slotCount: number): void {
    if (slotCount > this.capacity) {
      this.capacity = Math.max(slotCount, Math.min(4 * this.capacity, MAX_GROUPS));
      this.arena.ensureCapacity(this.region, (SPARE_SLOTS + this.capacity) * this.bytes);
    }
    this.region.usedBytes = (SPARE_SLOTS + slotCount) * this.bytes;
  }

  /** Returns the address that the state of code 0 would have, modulo 2^32. */
  getBaseAddress(firstCode = 0): number {
    return (this.region.address + Math.imul(SPARE_SLOTS - firstCode, this.bytes)) >>> 0;
  }

  getStates(slotCount: number): GroupStates {
    const wordIndex = this.getBaseAddress() / 4;
    return { words: this.arena.workspace.words.subarray(wordIndex, wordIndex + (slotCount * this.bytes) / 4) };
  }
}
