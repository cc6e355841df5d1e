// The interface between a statistic and the reduce executor: fold tiles into states, merge states, and read results.
import { NO_KERNEL } from '../../core/abi';
import type { Dtype, Storage } from '../../core/dtypes';
import type { StateBuffer, Workspace } from '../../runtime/memory/workspace';
import type { RequiredKernels } from '../../runtime/plan';
import type { Tile } from '../../runtime/tiles/tile';
import type { Panel } from './panel';

export interface ReduceKernel {
  readonly requiredKernels: RequiredKernels;
  /** The number of fields in a state. */
  readonly fields: number;
  /** Writes the state of each run of `tile`, starting at `state`. A run has 0 to `BLOCK` elements. */
  foldRuns(tile: Tile, state: number): void;
  /**
   * Folds `panel` column by column, bit-identically to `foldRuns`. Returns the number of lines that its last kernel
   * marked for the slow path, which are refolded as runs. If it is absent, all columns are copied into runs.
   */
  foldColumns?(panel: Panel, state: number): number;
  /** Like `foldColumns` for runs or columns that are too short to fill the lanes. It may write three extra states. */
  foldShort?(tile: Tile, state: number): number;
  /** Folds a full block of `list` in place, with no skipped elements. Returns false to fall back to `foldRuns`. */
  foldNumbers?(list: readonly unknown[], start: number, tile: Tile, state: number): boolean;
  /** Adds leading blocks of the elements [`from`, `to`) to an empty `tree`, and returns the index after them. */
  foldResident?(tile: Tile, tree: { top: number; push(blockCount: number): void }, from: number, to: number): number;
  /** Overrides `SHORT_LINE`, the length below which `foldShort` is used. */
  readonly shortLine?: number;
  /**
   * For states that cannot be merged. If the lines are longer than a block, it loads `lines` of them as often as
   * necessary, writes their states and returns true. A line is never split among workers, and must not be a stream.
   */
  foldLong?(tile: Tile, firstLine: number, lines: number, state: number): boolean;
  /**
   * For a fold whose bits do not depend on how a line is split: adds the run in `tile` to `state`, which covers the
   * preceding elements. That avoids the merges, whose cost may grow with the state.
   */
  appendRun?(tile: Tile, state: number): void;
  /** For an order-independent fold: adds the run in `tile` to `state`, which is too large to create for each block. */
  accumulateInPlace?(tile: Tile, state: number): void;
  /** The bytes that each worker allocates for an `accumulateInPlace` state. */
  readonly extraBytes?: number;
  /** Merges the state `right` into the state `left`, which covers the preceding elements. */
  merge(states: StateBuffer, left: number, right: number): void;
  /** For a fold with no identity element: whether `state` has accumulated no value. */
  isEmpty?(states: StateBuffer, state: number): boolean;
}

/** The destination of the results for a range of lines. */
export interface OutputBuffer {
  readonly caller: string;
  readonly data: Storage;
  /** The line that element 0 of `data` belongs to. */
  readonly firstLine: number;
}

/** Reads one result from a state. */
export interface ResultReader {
  /** The dtype of the output along an axis. */
  readonly dtype: Dtype;
  /** Writes the results of `count` states to `output`, from `index`. Required if the statistic supports `axis`. */
  write?(states: Workspace, first: number, count: number, output: OutputBuffer, index: number): void;
  /** Returns the result for a whole array, if a float64 or complex128 element cannot represent it. */
  value?(states: Workspace, state: number, caller: string): unknown;
}

export interface Statistic {
  readonly fold: ReduceKernel;
  /** With more than one reader, the public result is an array. */
  readonly results: readonly ResultReader[];
  /**
   * The result kernel, which needs no states. It writes the final results of the complete lines in `tile` to the floats
   * from index `slot`, bit-identically to `fold` and `results`. Returns false to fall back to those. The tile has at
   * least MIN_RESULT_KERNEL_LINES runs or columns, of 2 to `maxResultLength` elements.
   */
  readonly computeResults?: (tile: Tile, slot: number) => boolean | number;
  /** The default is the longest line that is shorter than `SHORT_LINE`. */
  readonly maxResultLength?: number;
  /**
   * Like `computeResults` for the adjacent segments of the one run in `tile`. Segment `i` is the range of the input from
   * `bounds[i]` to `bounds[i + 1]`.
   */
  computeSegmentResults?(tile: Tile, bounds: Float64Array, slot: number): boolean;
  /** The number of consecutive elements that each reader writes for a line along an axis. The default is 1. */
  readonly elementsPerLine?: number;
  /** Creates the public result along `axis` from the filled `outputs`. Required if `elementsPerLine` is set. */
  createAxisResult?(outputs: readonly OutputBuffer[], inputShape: readonly number[], axis: number): unknown;
}

/** Memoizes `create` by dtype, so that calls on short inputs do not repeat its cost. */
export function memoizeByDtype<T>(create: (dtype: Dtype) => T): (dtype: Dtype) => T {
  const cache: (T | undefined)[] = [];
  return (dtype) => {
    const index = dtype.code - NO_KERNEL;
    if (index < cache.length && cache[index] !== undefined) return cache[index];
    while (cache.length <= index) cache.push(undefined);
    cache[index] = create(dtype);
    return cache[index];
  };
}
