// The contract between statistics and executors. A statistic implements the required scalar part, from which every
// executor can run it. Executors import no statistic.
import type { Dtype } from '../core/dtypes';
import type { GroupStatistic } from './group/group-states';
import type { Statistic } from './reduce/statistic';
import type { ScalarBlock } from './scalar-block';
import type { WindowStatistic } from './window/statistic';

/** The states of one reducer, indexed by slot. An executor owns the store, and may replace `floats` to grow it. */
export interface StateStore {
  /** The fields of a slot start at `slot * stateLength`. */
  floats: Float64Array;
  /** The part of a slot's state that has no fixed size. For a built-in statistic it can be structured-cloned. */
  readonly objects: unknown[];
}

/**
 * Adds the element at `index` of the input to the state in `slot`. A 64-bit integer equals `value + residue` exactly, and
 * `residue` is 0 for other dtypes. `y` and `yResidue` are the paired element if the reducer has two operands.
 */
export type UpdateState = (
  states: StateStore,
  slot: number,
  value: number,
  residue: number,
  index: number,
  y: number,
  yResidue: number,
) => void;

/** A state and its transitions. Statistics that share a reducer, such as `variance` and `std`, share one pass. */
export interface StateReducer {
  /** The number of float64 fields in a state. */
  readonly stateLength: number;
  readonly operandCount: 1 | 2;
  /** Whether results have the same bits however the input is split and merged. Otherwise splits must be fixed. */
  readonly isExact: boolean;
  /** Writes the state of no elements. */
  initialize(states: StateStore, slot: number): void;
  /** Receives the elements in input order, without those that are null or masked. */
  readonly update: UpdateState;
  /**
   * Merges the source state, which holds the later elements, into the target state. The source stays unchanged and shares
   * nothing with the target afterwards. An empty state on either side must change no bit of a result.
   * Only a user-defined aggregate may lack `merge`.
   */
  merge?(target: StateStore, targetSlot: number, source: StateStore, sourceSlot: number): void;
  /** Exactly undoes the `update` of the oldest element. Windows prefer it to `merge`. */
  readonly remove?: UpdateState;
  /**
   * Optional faster form of calling `update` for each element whose slot, `codes[i] - firstCode`, is not negative. With a
   * `codeCount`, the codes are not validated, and it must stop at or before one that is out of range. Returns the index at
   * which it stops.
   */
  updateGroups?(
    states: StateStore,
    block: Pick<ScalarBlock, 'values' | 'residues'>,
    codes: Int32Array,
    firstCode: number,
    firstIndex: number,
    codeCount?: number,
  ): number;
  /** Adds `indexOffset` to the element indices that a state holds. Omitted if it holds none. */
  offsetIndices?(states: StateStore, slot: number, indexOffset: number): void;
}

/** The validated options that `finalize` may read. */
export interface AggregateOptions {
  readonly ddof: number;
  readonly bias: boolean;
}

export type WindowKernels = WindowStatistic<AggregateOptions>;

/** The definition of a statistic. */
export interface Aggregate<Result = number> {
  readonly name: string;
  readonly reducer: StateReducer;
  /** Returns the result of a state, which stays unchanged. */
  finalize(states: StateStore, slot: number, options: AggregateOptions): Result;
  /** Returns the exact result for an input of 64-bit integers, or null if there is none. */
  finalizeBigint?(states: StateStore, slot: number): bigint | null;
  /** Whether it also takes text, which it receives as integer codes that are equal for equal strings. */
  readonly acceptsText?: boolean;
  /** Whether elements are equal as keys are, so that it must not receive rounded times or decimals. */
  readonly comparesAsKeys?: boolean;
  /** Whether the result is one of the elements, so that a text code must be decoded. */
  readonly returnsElement?: boolean;
  /** Whether the result is the index of an element, or -1 if there is none. */
  readonly returnsIndex?: boolean;
  /** Whether the state holds every value, so that its size and the cost of `merge` grow with the input. */
  readonly isHolistic?: boolean;
  /** Whether `finalize` may return any value, so that the results are an Array and are computed on the calling thread. */
  readonly hasObjectResults?: boolean;
  /** Receives the type of the input before any element. Only an aggregate that is created for one call has it. */
  bindInput?(dtype: Dtype, decodeText: ((code: number) => unknown) | undefined): void;
  /** The aggregate that replaces this one in windows, if its states cannot be merged as `StateReducer.merge` requires. */
  readonly windowAggregate?: Aggregate<Result>;
  /** Optional faster form for windows. */
  readonly windowKernels?: WindowKernels;
  /**
   * Optional faster form for whole arrays, axes and segments, with one float64 result. Undefined selects the default.
   * Statistics that return the same `fold` object share one pass.
   */
  reduceKernels?(dtype: Dtype, options: AggregateOptions): Statistic | undefined;
  /** The form for segments with `weights`, which are the second operand. Required with `weightedGroupKernels`. */
  weightedReduceKernels?(dtype: Dtype, options: AggregateOptions): Statistic;
  /** Optional faster form for groups. */
  readonly groupKernels?: GroupStatistic<unknown>;
  /** The form for groups with `weights`. Its folds must have a `merge`. */
  readonly weightedGroupKernels?: GroupStatistic<unknown>;
  /** Whether it may be listed beside a weighted statistic, since nobody would expect weights to change it. */
  readonly ignoresWeights?: boolean;
}

/** A statistic with an exact result for 64-bit integers. The public result types depend on this annotation. */
export type BigintAggregate = Aggregate & Required<Pick<Aggregate, 'finalizeBigint'>>;

/** A statistic that takes text. The public result types depend on this annotation. */
export type TextAggregate = Aggregate & { readonly acceptsText: true };

/** A statistic whose result is one of the elements. The public result types depend on this annotation. */
export type ElementAggregate = BigintAggregate & { readonly returnsElement: true };

/** Returns a store of `slotCount` initialized states. */
export function createStateStore(reducer: StateReducer, slotCount: number): StateStore {
  const states = { floats: new Float64Array(slotCount * reducer.stateLength), objects: [] };
  for (let slot = 0; slot < slotCount; slot++) reducer.initialize(states, slot);
  return states;
}
