// The default fold, which runs the scalar reducer of any aggregate.
import { createLoopSpecializer } from '../../codegen/specialize';
import type { Source } from '../../input/source';
import type { Arena } from '../../runtime/memory/arena';
import type { Tile } from '../../runtime/tiles/tile';
import { type Aggregate, createStateStore, type StateReducer, type StateStore, type UpdateState } from '../aggregate';
import { readScalarBlock, type ScalarBlock } from '../scalar-block';
import {
  type CodedBlock,
  type GroupAccumulator,
  type GroupFold,
  GroupStateBuffer,
  type GroupStatistic,
  getFloatView,
  loadWideValues,
  type UnvalidatedCodes,
} from './group-states';
import { MAX_GROUPS } from './layout';

/**
 * A WASM kernel that does to the states at `states` what a reducer's `update` does, for the float64 `values` of `block`
 * from index `start`. It returns the block's length, or the index of an element that it leaves to `update`. `codeCount`
 * is -1 if the codes are validated. Otherwise the kernel of an exact reducer must check them as `addUnvalidated` does.
 */
export type GroupUpdateKernel = (
  block: CodedBlock,
  states: number,
  values: number,
  start: number,
  codeCount: number,
) => number;

/** The spare codes of skipped elements precede `firstCode`. */
function updateGroups(
  update: UpdateState,
  states: StateStore,
  { values, residues, y, yResidues }: ScalarBlock,
  codes: Int32Array,
  firstCode: number,
  firstIndex: number,
): void {
  for (let i = 0; i < codes.length; i++) {
    const slot = (codes[i] - firstCode) | 0;
    if (slot >= 0) update(states, slot, values[i], residues[i], firstIndex + i, y[i], yResidues[i]);
  }
}

/** `updateGroups` for one operand without residues. It saves three bounds-checked loads, which are half the time. */
function updateGroupsWithFloats(
  update: UpdateState,
  states: StateStore,
  { values }: ScalarBlock,
  codes: Int32Array,
  firstCode: number,
  firstIndex: number,
): void {
  for (let i = 0; i < codes.length; i++) {
    const slot = (codes[i] - firstCode) | 0;
    if (slot >= 0) update(states, slot, values[i], 0, firstIndex + i, 0, 0);
  }
}

const getGeneralLoop = /* @__PURE__ */ createLoopSpecializer(updateGroups);
const getFloatLoop = /* @__PURE__ */ createLoopSpecializer(updateGroupsWithFloats);

/** Adds each of `values`, with its entry of `residues` if there are any, to its slot. A negative slot skips the value. */
export function updateSlots(
  reducer: StateReducer,
  states: StateStore,
  slots: Int32Array,
  values: Float64Array,
  residues?: Float64Array,
): void {
  // The reducer has one operand, and ignores `y`.
  const elements = { values, residues: residues ?? values, y: values, yResidues: values, mask: undefined };
  (residues ? getGeneralLoop : getFloatLoop)(reducer, slots.length)(reducer.update, states, elements, slots, 0, 0);
}

/** Extends `states` to `slotCount` slots. The new slots are uninitialized. */
function resizeStore({ stateLength }: StateReducer, states: StateStore, slotCount: number): void {
  const floats = new Float64Array(slotCount * stateLength);
  floats.set(states.floats);
  states.floats = floats;
}

/** Extends `states` from `previousCount` slots to `slotCount`, and initializes the new ones. */
export function growStateStore(
  reducer: StateReducer,
  states: StateStore,
  previousCount: number,
  slotCount: number,
): void {
  resizeStore(reducer, states, slotCount);
  for (let slot = previousCount; slot < slotCount; slot++) reducer.initialize(states, slot);
}

/** Returns a view of `length` elements from index `start`, if `source` is a plain typed array. */
function getFlatRange({ data, layout, offset }: Source, start: number, length: number): unknown {
  return !layout && data?.subarray(offset + start, offset + start + length);
}

class ReducerAccumulator implements GroupAccumulator<StateStore> {
  readonly readsIndices = true;
  protected readonly states: StateStore;
  private capacity = 0;

  constructor(protected readonly reducer: StateReducer) {
    this.states = createStateStore(reducer, 0);
  }

  ensureCapacity(slotCount: number): void {
    if (slotCount <= this.capacity) return;
    this.capacity = Math.max(slotCount, Math.min(2 * this.capacity, MAX_GROUPS));
    resizeStore(this.reducer, this.states, this.capacity);
    // Slots are initialized in any order, which would turn a shorter array into a hash table.
    this.states.objects.length = this.capacity;
  }

  initializeSlot(slot: number): void {
    this.reducer.initialize(this.finish(), slot);
  }

  add({ tile, codes: codesAddress, firstCode, firstIndex }: CodedBlock): void {
    const { reducer, states } = this;
    const codes = new Int32Array(tile.workspace.buffer, codesAddress, tile.length);
    const args = [states, readScalarBlock(tile, reducer.operandCount), codes, firstCode, firstIndex] as const;
    const getUpdateLoop = reducer.operandCount === 1 && tile.x.dtype.kind !== 'bigint' ? getFloatLoop : getGeneralLoop;
    if (reducer.updateGroups) reducer.updateGroups(...args);
    else getUpdateLoop(reducer, tile.length)(reducer.update, ...args);
  }

  addUnvalidated(
    { x, start, length }: Tile,
    { keys, firstCode, codeCount }: UnvalidatedCodes,
    firstIndex: number,
  ): number {
    const { reducer } = this;
    if (!reducer.updateGroups) return 0;
    const values = getFlatRange(x.source, start, length);
    const codes = getFlatRange(keys.source, start, length);
    return values instanceof Float64Array && codes instanceof Int32Array
      ? reducer.updateGroups(this.states, { values, residues: values }, codes, firstCode, firstIndex, codeCount)
      : 0;
  }

  finish(): StateStore {
    return this.states;
  }
}

/** Keeps the states in the arena, where a kernel updates them. */
class KernelAccumulator extends ReducerAccumulator {
  private readonly buffer: GroupStateBuffer;
  private slotCount = 0;
  /** Cleared by `ensureCapacity`, since any accumulator's call of it may relocate the states. */
  private isViewCurrent = false;

  constructor(
    reducer: StateReducer,
    arena: Arena,
    private readonly kernel: GroupUpdateKernel,
  ) {
    super(reducer);
    this.buffer = new GroupStateBuffer(arena, 8 * reducer.stateLength);
  }

  override ensureCapacity(slotCount: number): void {
    this.buffer.ensureCapacity(slotCount);
    this.slotCount = slotCount;
    this.isViewCurrent = false;
  }

  override add(block: CodedBlock): void {
    const { tile, codes, firstCode, firstIndex } = block;
    const states = this.buffer.getBaseAddress(firstCode);
    const { address } = tile.getWidened();
    let values: Float64Array | undefined;
    for (
      let i = this.kernel(block, states, address, 0, -1);
      i < tile.length;
      i = this.kernel(block, states, address, i + 1, -1)
    ) {
      values ??= tile.workspace.createView(Float64Array, address, tile.length);
      const slot = (tile.workspace.words[codes / 4 + i] - firstCode) | 0;
      if (slot >= 0) this.reducer.update(this.finish(), slot, values[i], 0, firstIndex + i, 0, 0);
    }
  }

  override addUnvalidated(tile: Tile, { load, firstCode, codeCount }: UnvalidatedCodes, firstIndex: number): number {
    const values = loadWideValues(tile);
    const codes = load(tile);
    const states = this.buffer.getBaseAddress(firstCode);
    return codes < 0 ? 0 : this.kernel({ tile, codes, firstCode, firstIndex }, states, values, 0, codeCount);
  }

  override finish(): StateStore {
    if (!this.isViewCurrent) this.states.floats = getFloatView(this.buffer.getStates(this.slotCount));
    this.isViewCurrent = true;
    return this.states;
  }
}

/** Creates the fold of the reducer of `aggregate`. Without `kernel`, its states are outside the arena. */
export function createReducerFold(
  { reducer, hasObjectResults }: Pick<Aggregate<unknown>, 'reducer' | 'hasObjectResults'>,
  kernel?: GroupUpdateKernel,
): GroupFold<StateStore> {
  return {
    bytes: kernel ? 8 * reducer.stateLength : 0,
    // A user-defined aggregate never runs on workers, and sees each group's elements as one sequence.
    isChunked: !reducer.isExact && !hasObjectResults,
    clearSlot: (states, slot) => reducer.initialize(states, slot),
    createAccumulator: (arena, { kind }) =>
      kernel && arena.workspace.backend === 'wasm' && kind !== 'bigint'
        ? new KernelAccumulator(reducer, arena, kernel)
        : new ReducerAccumulator(reducer),
    growStates(previous, slotCount) {
      const states = previous ?? createStateStore(reducer, 0);
      growStateStore(reducer, states, states.objects.length, slotCount);
      // The length records the slot count, even if the reducer has no objects.
      states.objects.length = slotCount;
      return states;
    },
    merge: reducer.merge,
  };
}

/** Creates the statistic that finalizes the states of `fold`, which must come from `createReducerFold`. */
export function createReducerStatistic(
  aggregate: Aggregate<unknown>,
  fold: GroupFold<StateStore>,
): GroupStatistic<StateStore> {
  return {
    folds: [fold],
    write([states], { order, options }, values) {
      for (let i = 0; i < order.length; i++) values[i] = aggregate.finalize(states, order[i], options) as number;
    },
    readBigints: ([states], { order }) => Array.from(order, (slot) => aggregate.finalizeBigint?.(states, slot) ?? null),
  };
}

/** Returns `aggregate` with `groupKernels` in which `kernel` replaces the loop over its reducer's `update`. */
export function addGroupUpdateKernel(aggregate: Aggregate, kernel: GroupUpdateKernel): Aggregate {
  return { ...aggregate, groupKernels: createReducerStatistic(aggregate, createReducerFold(aggregate, kernel)) };
}
