// The contract between the window executor and a statistic's kernels.
import type { Dtype } from '../../core/dtypes';
import type { KernelModule } from '../../runtime/kernels/module';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Tile } from '../../runtime/tiles/tile';
import type { TileWriter } from '../../runtime/tiles/writer';

/** Locates the current step in the input. */
export interface StepPosition {
  line: number;
  /** The index of the step's first element in its line, or in `inputIndices` if that is set. */
  first: number;
  /** With keys, the index in the line of each element, group after group. */
  inputIndices: Int32Array | undefined;
  /** The number of elements from the step's first on that a kernel may read. It covers at least the step's windows. */
  readableLength: number;
  /** The addresses of the step's first value and result, with their memories. The work area has only their offsets. */
  valuesAddress: number;
  outAddress: number;
}

export interface WindowKernelContext<Options> {
  readonly workspace: Workspace;
  /** The dtype of the first operand, whose values the kernel receives as float64. */
  readonly dtype: Dtype;
  readonly options: Options;
  /** The argument that `getTableBytes` received. */
  readonly tableLength: number;
  /** A window with fewer values needs no result. */
  readonly minCount: number;
  /** The executor updates it before each step. */
  readonly position: Readonly<StepPosition>;
}

/** Columns without nulls, whose windows end at their own elements. The output does not overlap the input. */
export interface WindowColumns {
  readonly tile: Tile;
  /** Writes through `tile`. */
  readonly writer: TileWriter;
  readonly firstLine: number;
  readonly lineCount: number;
  /** The range of rows. `from` is 0, or at least `width`. */
  readonly from: number;
  readonly to: number;
  readonly width: number;
  readonly minCount: number;
  readonly isStopped: (() => boolean) | undefined;
}

/**
 * Computes a statistic a step at a time. The arguments of a step are in the work area, where `WindowStep` in
 * assembly/common/window-step.ts and `ScalarWindowStep` read them. Those two also apply `minCount`.
 */
export interface WindowStatistic<Options> {
  readonly kernelModule: KernelModule;
  /** Whether the module has no scalar kernels. The default then runs in their place, and must give the same bits. */
  readonly isWasmOnly?: boolean;
  /** Whether the kernel reads only the mask, so that the values need not be buffered. */
  readonly ignoresValues?: boolean;
  /** The value that replaces a skipped element, clamped to the range of the dtype. The default is -0. */
  readonly identity?: number;
  /**
   * Whether the values and the results must be in the scratch, as for a kernel that runs in JS on both backends. Otherwise
   * it may read the input in place, and no address or trip count may depend on two reads of a value being equal.
   */
  readonly requiresScratch?: boolean;
  /**
   * Returns the size of the kernel's table, which is 8-byte aligned, is not zeroed, and lasts across steps. The windows of
   * one step and the window before them span at most `tableLength` elements. It is 0 if every window starts at index 0 and
   * the aggregate is not holistic. No value is then available after the step that added it.
   */
  getTableBytes?(tableLength: number): number;
  /**
   * For a holistic aggregate: returns how many elements after a step's windows the kernel should be able to read, if those
   * windows span at most `stepLength` elements. `tableLength` then includes them.
   */
  getReadAheadLength?(stepLength: number): number;
  /**
   * An optional kernel for windows by count down adjacent columns, with the same bits. Returns the lines whose results it
   * could not compute, or undefined if that is all of them. It may overwrite the kernel area.
   */
  slideColumns?(columns: WindowColumns): number[] | undefined;
  /** Returns the function that computes one step. */
  createKernel(context: WindowKernelContext<Options>): () => void;
}
