// The core of the window executor: runs a statistic's kernel over a sequence of elements, one step at a time.
import type { WindowsKernels } from '../../../build/kernels';
import { BLOCK, OUT_ROLE, X_ROLE } from '../../core/abi';
import type { Workspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import type { TileElements } from '../../runtime/tiles/operand';
import { type Aggregate, type AggregateOptions, createStateStore } from '../aggregate';
import type { WindowBounds, WindowSizes } from './bounds';
import { BoundsValidator } from './bounds-validator';
import type { WindowBufferLayout } from './buffers';
import { createDefaultWindowStatistic } from './default';
import { WINDOW_KERNELS } from './kernels';
import * as layout from './layout';
import type { StepPosition, WindowStatistic } from './statistic';

/** What a call computes for each window. */
export interface WindowComputation {
  readonly aggregate: Aggregate<unknown>;
  /** The aggregate's `windowKernels`, or the default. */
  readonly statistic: WindowStatistic<AggregateOptions>;
  readonly options: AggregateOptions;
  readonly minCount: number;
}

/** Sequences with the same bounds: a panel of lines, or one group. Several are possible only if one step covers them. */
export interface WindowSequences {
  readonly firstLine: number;
  readonly lineCount: number;
  /** With keys, `StepPosition.inputIndices`, and the index in it of element 0. */
  readonly inputIndices: Int32Array | undefined;
  readonly offset: number;
  /** Copies `length` elements of each sequence from `start` on to `index` of the buffers. Returns whether any is skipped. */
  load(start: number, length: number, index: number): boolean;
  /** Returns the memory for the results of `length` elements from `first` on. */
  beginResults(first: number, length: number): TileElements;
  commitResults(results: TileElements): void;
}

export class WindowSlider {
  /** The addresses of the buffers. `residues` and `mask` are 0 if those buffers are not needed. */
  readonly values: number;
  readonly residues: number;
  readonly mask: number;
  readonly kernels: WindowsKernels;
  private readonly computeStep: () => void;
  private readonly isExact: boolean;
  private readonly readsAhead: boolean;
  private readonly position: StepPosition = {
    line: 0,
    first: 0,
    inputIndices: undefined,
    readableLength: 0,
    valuesAddress: 0,
    outAddress: 0,
  };
  /** These identify the bounds that are in the work area. */
  private cachedBounds: WindowBounds | undefined = undefined;
  private cachedKey = 0;
  private cachedLength = 0;

  /** `address` is that of an allocation with the layout `buffers`. */
  constructor(
    private readonly task: Task,
    readonly workspace: Workspace,
    readonly buffers: WindowBufferLayout,
    address: number,
    { aggregate, statistic, options, minCount }: WindowComputation,
    tableLength: number,
  ) {
    const { floats, workArea } = workspace;
    this.values = address + buffers.values;
    this.residues = buffers.residues && address + buffers.residues;
    this.mask = buffers.mask && address + buffers.mask;
    this.kernels = workspace.getKernels(WINDOW_KERNELS);
    this.isExact = aggregate.reducer.isExact;
    this.readsAhead = statistic.getReadAheadLength !== undefined;
    this.writeArgument(layout.STEP_TABLE, address);
    this.writeArgument(layout.STEP_Y_OFFSET, buffers.yOffset);
    floats[(workArea + layout.STEP_MIN_COUNT) >> 3] = Math.max(minCount, 1);
    const emptyResult =
      minCount > 0 || aggregate.hasObjectResults
        ? NaN
        : aggregate.finalize(createStateStore(aggregate.reducer, 1), 0, options);
    floats[(workArea + layout.STEP_FILL_VALUE) >> 3] = Number.isNaN(emptyResult) ? NaN : (emptyResult as number);
    const isUnavailable = statistic.isWasmOnly && workspace.backend === 'js';
    this.computeStep = (isUnavailable ? createDefaultWindowStatistic(aggregate) : statistic).createKernel({
      workspace,
      dtype: task.x.dtype,
      options,
      tableLength,
      minCount,
      position: this.position,
    });
  }

  /** Computes the windows of the elements from `from` to `to` of each sequence. */
  slide(
    sequences: WindowSequences,
    bounds: WindowBounds,
    sizes: WindowSizes,
    from: number,
    to: number,
    isStopped?: () => boolean,
  ): void {
    const { workspace, values, residues, mask, position } = this;
    const { residentAddress, capacity } = this.buffers;
    const { firstLine, lineCount } = sequences;
    const boundsIndex = (workspace.workArea + layout.BOUNDS) >> 2;
    // The buffers hold the elements in [`origin`, `loaded`). No element at or after `maskedEnd` is skipped.
    let origin = bounds.getStart(from);
    let loaded = origin;
    let maskedEnd = 0;
    const validator = bounds.isByTime ? new BoundsValidator(this.task.caller, sizes, origin) : undefined;
    position.inputIndices = sequences.inputIndices;
    for (let first = from; first < to; first += layout.WINDOWS_PER_STEP) {
      if (isStopped?.()) return;
      const length = Math.min(layout.WINDOWS_PER_STEP, to - first);
      const stepStart = bounds.getStart(Math.max(first - 1, from));
      const stepEnd = bounds.getEnd(first + length - 1);
      validator?.validateStep(first, length, stepStart, stepEnd);
      const readAheadEnd = this.readsAhead ? Math.min(stepStart + sizes.maxStepLength, bounds.getEnd(to - 1)) : 0;
      const loadEnd = Math.max(stepEnd, readAheadEnd);
      position.readableLength = loadEnd - first;
      if (residentAddress < 0 && loadEnd - origin > capacity - 8) {
        const droppedCount = (sizes.isExpanding ? first : stepStart) - origin;
        origin += droppedCount;
        this.dropElements(droppedCount, loaded - origin);
      }
      while (residentAddress < 0 && loaded < loadEnd) {
        const count = Math.min(BLOCK, loadEnd - loaded);
        if (sequences.load(loaded, count, loaded - origin)) maskedEnd = loaded + count;
        loaded += count;
      }

      let flags = first === from || (!this.isExact && first % sizes.period === 0) ? layout.RESETS_STATE : 0;
      const key = bounds.getCacheKey(first);
      if (this.cachedBounds !== bounds || this.cachedKey !== key || this.cachedLength < length) {
        this.cachedBounds = bounds;
        this.cachedKey = key;
        bounds.write(workspace, first, length);
        validator?.validateWindows(workspace.words, boundsIndex, first, length);
        flags |= layout.HAS_NEW_BOUNDS;
      }
      // A kernel may overwrite the bounds after its last window.
      this.cachedLength = length;
      const results = sequences.beginResults(first, length);
      this.writeArgument(layout.STEP_LENGTH, length);
      this.writeArgument(layout.STEP_WIDTH, bounds.getWidth(first + length));
      position.first = sequences.offset + first;
      for (let i = 0, index = first - origin; i < lineCount; i++, index += length) {
        position.line = firstLine + i;
        position.valuesAddress = residentAddress < 0 ? values + 8 * index : residentAddress + 8 * first;
        position.outAddress = results.address + i * results.stride;
        workspace.writeAddress((workspace.workArea + layout.STEP_X) >> 2, X_ROLE, position.valuesAddress);
        workspace.writeAddress((workspace.workArea + layout.STEP_OUT) >> 2, OUT_ROLE, position.outAddress);
        this.writeArgument(layout.STEP_RESIDUES, residues && residues + 8 * index);
        this.writeArgument(layout.STEP_MASK, maskedEnd > stepStart ? mask + index : 0);
        this.writeArgument(layout.STEP_FLAGS, flags);
        this.computeStep();
        flags &= layout.RESETS_STATE;
      }
      sequences.commitResults(results);
    }
  }

  private writeArgument(byteOffset: number, value: number): void {
    const { words, workArea } = this.workspace;
    words[(workArea + byteOffset) >> 2] = value;
  }

  /** Moves the `keptCount` elements that follow the first `droppedCount` to the start of the buffers. */
  private dropElements(droppedCount: number, keptCount: number): void {
    const { kernels, values, mask } = this;
    const { capacity, residues, yOffset } = this.buffers;
    const bufferCount = (residues ? 2 : 1) * (yOffset ? 2 : 1);
    for (let i = 0, buffer = values; i < bufferCount; i++, buffer += 8 * capacity)
      kernels.copyBytes(buffer, buffer + 8 * droppedCount, 8 * keptCount);
    if (mask) kernels.copyBytes(mask, mask + droppedCount, keptCount);
  }
}
