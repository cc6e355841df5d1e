// Rolling quantiles. This file divides the windows of each step into spans, and the kernels sort each span once.
import { WINDOW_QUANTILE_BINARY, type WindowQuantileKernels } from '../../../build/kernels';
import { MAX_SORTED_WINDOW_LENGTH } from '../../core/thresholds';
import type { AggregateOptions, WindowKernels } from '../../execution/aggregate';
import { findPartitionPoint } from '../../execution/window/bounds';
import * as layout from '../../execution/window/layout';
import type { WindowKernelContext } from '../../execution/window/statistic';
import { defineKernelModule } from '../../runtime/kernels/module';
import { createScalarWindowQuantileKernels } from './window-scalar';

const KERNEL_MODULE = /* @__PURE__ */ defineKernelModule(WINDOW_QUANTILE_BINARY, createScalarWindowQuantileKernels);

/** A longer span sorts fewer elements twice, but spreads the ranks of a window more sparsely. */
const WINDOWS_PER_SPAN = 5;
const MIN_SPAN_LENGTH = 128;
const MAX_DOUBLED_READ_AHEAD = 1048576;

/** Spans must grow with the window to amortize their sort. Very long windows get a smaller multiple, to save memory. */
function getReadAheadLength(stepLength: number): number {
  const windowLength = Math.max(stepLength - layout.WINDOWS_PER_STEP, 0);
  return Math.max(Math.min(2 * windowLength, MAX_DOUBLED_READ_AHEAD), windowLength >> 3);
}

/** All indices are relative to the first element of the current step. */
class QuantileSlider {
  private readonly kernels: WindowQuantileKernels;
  private readonly boundsAddress: number;
  /** The range of elements that the kernels have ranked. */
  private spanStart = 0;
  private spanEnd = 0;

  constructor(
    private readonly context: WindowKernelContext<AggregateOptions>,
    private readonly q: number,
  ) {
    this.kernels = context.workspace.getKernels(KERNEL_MODULE);
    this.boundsAddress = context.workspace.workArea + layout.BOUNDS;
  }

  computeStep(): void {
    const length = this.readArgument(layout.STEP_LENGTH);
    if (this.readArgument(layout.STEP_FLAGS) & layout.RESETS_STATE) this.spanEnd = 0;
    const firstShort = this.slideShortWindows(length);
    this.slideRankedWindows(firstShort);
    this.spanStart -= length;
    this.spanEnd = firstShort < length ? 0 : Math.max(this.spanEnd - length, 0);
  }

  /** Computes the step's full windows if they are short. Returns the first window that it computed, or `length`. */
  private slideShortWindows(length: number): number {
    const { slideShortWindows } = this.kernels;
    const width = this.readArgument(layout.STEP_WIDTH);
    if (!slideShortWindows || width === 0 || width > MAX_SORTED_WINDOW_LENGTH || this.readArgument(layout.STEP_MASK))
      return length;
    const first = findPartitionPoint(0, length, (i) => this.getEnd(i) - this.getStart(i) < width);
    if (length - first < width) return length;
    const x = this.context.position.valuesAddress + 8 * this.getStart(first);
    const out = this.context.position.outAddress + 8 * first;
    const table = this.readArgument(layout.STEP_TABLE);
    // The kernel overwrites the ranks, even if it fails.
    this.spanEnd = 0;
    return slideShortWindows(x, length - first, width, this.q, table, out) ? first : length;
  }

  private slideRankedWindows(windowCount: number): void {
    const { kernels, boundsAddress, q } = this;
    const out = this.context.position.outAddress;
    for (let first = 0, end = 0; first < windowCount; first = end) {
      if (this.getEnd(first) > this.spanEnd) this.rankSpan(this.getStart(first), this.getEnd(first));
      end = findPartitionPoint(first + 1, windowCount, (i) => this.getEnd(i) <= this.spanEnd);
      const { minCount } = this.context;
      kernels.slideQuantiles(boundsAddress + 8 * first, -this.spanStart, end - first, q, minCount, out + 8 * first);
    }
  }

  /** Ranks a span that starts with the window from `start` to `end`. */
  private rankSpan(start: number, end: number): void {
    const preferredLength = Math.max(WINDOWS_PER_SPAN * (end - start), MIN_SPAN_LENGTH);
    this.spanStart = start;
    this.spanEnd = Math.min(start + preferredLength, this.context.position.readableLength);
    const x = this.context.position.valuesAddress + 8 * start;
    const mask = this.readArgument(layout.STEP_MASK);
    this.kernels.rankSpan(x, mask && mask + start, this.spanEnd - start, this.readArgument(layout.STEP_TABLE));
  }

  private getStart(window: number): number {
    return this.context.workspace.words[(this.boundsAddress >> 2) + 2 * window];
  }

  private getEnd(window: number): number {
    return this.context.workspace.words[(this.boundsAddress >> 2) + 2 * window + 1];
  }

  private readArgument(byteOffset: number): number {
    const { words, workArea } = this.context.workspace;
    return words[(workArea + byteOffset) >> 2] >>> 0;
  }
}

export function createQuantileWindowKernels(q: number): WindowKernels {
  return {
    kernelModule: KERNEL_MODULE,
    getReadAheadLength,
    getTableBytes: (tableLength) => 37 * tableLength + 256,
    createKernel(context) {
      const slider = new QuantileSlider(context, q);
      return () => slider.computeStep();
    },
  };
}
