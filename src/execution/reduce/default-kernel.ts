// The default of the reduce executor: it runs the scalar definition of any statistic as a `ReduceKernel`.
import { createLoopSpecializer } from '../../codegen/specialize';
import { FIELD, MAX_FIELDS } from '../../core/abi';
import { DTYPES, type Dtype } from '../../core/dtypes';
import type { StateBuffer, StateExtra } from '../../runtime/memory/workspace';
import { TILE_KERNELS } from '../../runtime/tiles/kernels';
import type { Tile } from '../../runtime/tiles/tile';
import {
  type Aggregate,
  type AggregateOptions,
  createStateStore,
  type StateReducer,
  type StateStore,
} from '../aggregate';
import { readScalarBlock, type ScalarBlock } from '../scalar-block';
import type { ReduceKernel, ResultReader, Statistic } from './statistic';

// In a `StateBuffer`, field 0 of a state is 1 if its object is in `extras`, and the reducer's floats follow.

/** Copies `state` of the buffer to slot 0 of `store`. */
export function loadState({ floats, extras }: StateBuffer, state: number, store: StateStore): void {
  const fields = store.floats;
  for (let field = 0; field < fields.length; field++) fields[field] = floats[state + (field + 1) * FIELD];
  store.objects[0] = floats[state] === 0 ? undefined : extras.get(state);
}

/** Moves slot 0 of `store` to `state` of the buffer. */
export function storeState(store: StateStore, { floats, extras }: StateBuffer, state: number): void {
  const fields = store.floats;
  for (let field = 0; field < fields.length; field++) floats[state + (field + 1) * FIELD] = fields[field];
  const object = store.objects[0];
  floats[state] = object === undefined ? 0 : 1;
  if (object === undefined) return;
  extras.set(state, object as StateExtra);
  store.objects[0] = undefined;
}

/** Folds each run of `block` in slot 0 of `store`. If `isAppending` is set, that slot holds the earlier elements. */
const getFoldLoop = /* @__PURE__ */ createLoopSpecializer(
  (
    reducer: StateReducer,
    store: StateStore,
    { values, residues, y, yResidues, mask }: ScalarBlock,
    { lines, length, start, workspace }: Tile,
    state: number,
    isAppending: boolean,
    saveState: typeof storeState,
  ): void => {
    for (let line = 0; line < lines; line++) {
      if (!isAppending) reducer.initialize(store, 0);
      for (let i = line * length, end = i + length, index = start; i < end; i++, index++) {
        if (mask === undefined || mask[i] !== 0)
          reducer.update(store, 0, values[i], residues[i], index, y[i], yResidues[i]);
      }
      saveState(store, workspace, state + line);
    }
  },
);

const getFinalizeLoop = /* @__PURE__ */ createLoopSpecializer(
  (
    aggregate: Aggregate,
    options: AggregateOptions,
    store: StateStore,
    states: StateBuffer,
    firstState: number,
    count: number,
    output: Float64Array,
    outputIndex: number,
    restoreState: typeof loadState,
  ): void => {
    for (let i = 0; i < count; i++) {
      restoreState(states, firstState + i, store);
      output[outputIndex + i] = aggregate.finalize(store, 0, options);
    }
  },
);

function createDefaultKernel(reducer: StateReducer): ReduceKernel {
  const fields = reducer.stateLength + 1;
  if (fields > MAX_FIELDS) throw new RangeError(`wasmfold: a reducer's stateLength must be below ${MAX_FIELDS}`);
  const target = createStateStore(reducer, 1);
  const source = createStateStore(reducer, 1);
  const foldTile = (tile: Tile, state: number, isAppending: boolean): void => {
    const block = readScalarBlock(tile, reducer.operandCount);
    getFoldLoop(reducer, tile.lines * tile.length)(reducer, target, block, tile, state, isAppending, storeState);
  };
  const appendRun = (tile: Tile, state: number): void => {
    loadState(tile.workspace, state, target);
    foldTile(tile, state, true);
  };
  return {
    requiredKernels: TILE_KERNELS,
    fields,
    foldRuns: (tile, state) => foldTile(tile, state, false),
    appendRun: reducer.isExact ? appendRun : undefined,
    merge(states, left, right) {
      loadState(states, left, target);
      loadState(states, right, source);
      (reducer as Required<StateReducer>).merge(target, 0, source, 0);
      storeState(target, states, left);
      source.objects[0] = undefined;
    },
  };
}

function createDefaultResult(aggregate: Aggregate, options: AggregateOptions): ResultReader {
  const store = createStateStore(aggregate.reducer, 1);
  return {
    dtype: DTYPES.float64,
    write(states, first, count, { data }, index) {
      const finalizeStates = getFinalizeLoop(aggregate, count);
      finalizeStates(aggregate, options, store, states, first, count, data as Float64Array, index, loadState);
      // A memoized reader must not keep the state's object alive.
      store.objects[0] = undefined;
    },
  };
}

const DEFAULT_KERNELS = /* @__PURE__ */ new WeakMap<StateReducer, ReduceKernel>();

/** Returns the scalar definition of a built-in `aggregate`. Statistics with the same reducer get the same `fold`. */
export function createDefaultStatistic(aggregate: Aggregate, options: AggregateOptions): Statistic {
  return {
    fold: DEFAULT_KERNELS.getOrInsertComputed(aggregate.reducer, createDefaultKernel),
    results: [createDefaultResult(aggregate, options)],
  };
}

/** Returns the `reduceKernels` of a built-in `aggregate` for `dtype`, or else its default. */
export function getReduceStatistic(aggregate: Aggregate, dtype: Dtype, options: AggregateOptions): Statistic {
  return aggregate.reduceKernels?.(dtype, options) ?? createDefaultStatistic(aggregate, options);
}
