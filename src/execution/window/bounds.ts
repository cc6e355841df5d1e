// The index range of each window, by element count or by time span.
import { BLOCK, UPPER_WORD } from '../../core/abi';
import { LOOP_COPY_LENGTH } from '../../core/thresholds';
import { toInt32Words } from '../../input/arrow-values';
import { bulkCopy } from '../../runtime/memory/bulk-copy';
import type { Workspace } from '../../runtime/memory/workspace';
import { allocateSpanBuffer } from '../../runtime/tiles/operand';
import { WINDOW_KERNELS } from './kernels';
import { BOUNDS, SEARCH_LENGTH, WINDOWS_PER_STEP } from './layout';

/** Times in non-decreasing order. */
export type Times = Float64Array | BigInt64Array | BigUint64Array;

export interface WindowBounds {
  /** Whether the bounds are computed from an array that may be modified during the call. */
  readonly isByTime: boolean;
  /**
   * Returns the length of a full window by count, if each window of the elements before `end` ends one element after
   * the previous one. It is otherwise 0, as it is for a length of 2^31 or more.
   */
  getWidth(end: number): number;
  /** The inclusive start and exclusive end of the window of element `index`. Both are non-decreasing in `index`. */
  getStart(index: number): number;
  getEnd(index: number): number;
  /**
   * Writes the start and end of `count` windows from element `first` to `BOUNDS` in the work area, relative to `first`.
   * Even if the times are modified concurrently, neither bound decreases and each window contains its own element,
   * provided that the last one does.
   */
  write(workspace: Workspace, first: number, count: number): void;
  /** Two steps with equal keys have the same relative bounds. `first` is the index of a step's first element. */
  getCacheKey(first: number): number;
}

/** The extent of the window around an element, as plain data. Its nonzero fields are bigints if the times are. */
export interface WindowExtent {
  /** An element at this distance or more before the current one is outside the window. */
  readonly lookbehind: number | bigint;
  /** An element at this distance or less after the current one is inside the window. */
  readonly lookahead: number | bigint;
}

function createCountBounds(lookbehind: number, lookahead: number, length: number): WindowBounds {
  const window = lookbehind + lookahead;
  return {
    isByTime: false,
    getWidth: (end) => (window < 2147483648 && end + lookahead <= length ? window : 0),
    getStart: (index) => Math.max(index + 1 - lookbehind, 0),
    getEnd: (index) => Math.min(index + 1 + lookahead, length),
    getCacheKey: (first) =>
      lookahead > 0 && first + WINDOWS_PER_STEP + lookahead > length ? -1 - first : Math.min(first, lookbehind),
    write(workspace, first, count) {
      // The clamps keep the arguments within int32.
      const start = Math.max(1 - lookbehind, -first - count);
      const end = Math.min(1 + lookahead, length - first);
      const minStart = Math.max(start, -first);
      const maxEnd = Math.min(end + count, length - first);
      workspace.getKernels(WINDOW_KERNELS).writeCountBounds(workspace.workArea, count, start, end, minStart, maxEnd);
    },
  };
}

/** Binary search: returns the first index in [`low`, `high`) for which `predicate` is false, or `high`. */
export function findPartitionPoint(low: number, high: number, predicate: (index: number) => boolean): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (predicate(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether element `early` precedes the window of element `late`. */
type ExpiryTest = (early: number, late: number) => boolean;

/** For 64-bit `times`. The difference is computed from 32-bit words, and is exact wherever it is near `span`. */
function createExactExpiryTest(times: Times, span: bigint): ExpiryTest {
  const words = toInt32Words(times);
  const [upper, lower] = [Number(span >> 32n), Number(span & 0xffffffffn)];
  return (early, late) =>
    (((words[2 * late + 1] - words[2 * early + 1]) >>> 0) - upper) * UPPER_WORD >=
    lower - (words[2 * late] >>> 0) + (words[2 * early] >>> 0);
}

function createExpiryTest(times: Times, span: number | bigint): ExpiryTest {
  if (typeof span === 'bigint') return createExactExpiryTest(times, span);
  const floats = times as Float64Array;
  // `span` may be too small to change a large time. The second test keeps each element in its own window.
  return (early, late) => floats[early] <= floats[late] - span && floats[early] < floats[late];
}

function createTimeBounds(times: Times, { lookbehind, lookahead }: WindowExtent): WindowBounds {
  const floats = times as Float64Array;
  const { length } = times;
  const isExpired = createExpiryTest(times, lookbehind);
  const isAfterWindow: ExpiryTest =
    typeof lookbehind === 'bigint'
      ? createExactExpiryTest(times, BigInt(lookahead) + 1n)
      : (current, late) => floats[late] > floats[current] + (lookahead as number);
  const getStart = (index: number): number => findPartitionPoint(0, index, (early) => isExpired(early, index));
  const getEnd = (index: number): number =>
    findPartitionPoint(index + 1, length, (late) => !isAfterWindow(index, late));
  /** Runs the kernel for float64 times with no lookahead, on copies of the times. Returns whether it succeeded. */
  const tryKernel = (
    workspace: Workspace,
    first: number,
    count: number,
    start: number,
  ): boolean | number | undefined => {
    const last = first + count - 1;
    const startTimes = floats.subarray(start, getStart(last));
    if (startTimes.length > 2 * BLOCK) return false;
    const slot = (allocateSpanBuffer(workspace) >> 3) + SEARCH_LENGTH;
    const endSlot = slot + startTimes.length;
    workspace.floats.fill(-Infinity, slot - SEARCH_LENGTH, slot);
    bulkCopy(workspace.floats, startTimes, slot);
    bulkCopy(workspace.floats, floats.subarray(first, first + count), endSlot);
    return workspace
      .getKernels(WINDOW_KERNELS)
      .writeTrailingBounds?.(
        workspace.workArea,
        8 * endSlot,
        count,
        lookbehind as number,
        start + startTimes.length - first,
        getEnd(last) - first,
      );
  };
  return {
    isByTime: true,
    getWidth: () => 0,
    getStart,
    getEnd,
    getCacheKey: (first) => first,
    write(workspace, first, count) {
      const { words, workArea } = workspace;
      const offset = (workArea + BOUNDS) >> 2;
      let start = getStart(first);
      const hasKernel = lookahead === 0 && typeof lookbehind === 'number' && count > LOOP_COPY_LENGTH;
      if (hasKernel && tryKernel(workspace, first, count, start)) return;
      for (let i = 0, end = getEnd(first); i < count; i++) {
        const index = first + i;
        while (start < index && isExpired(start, index)) start++;
        while (end <= index || (end < length && !isAfterWindow(index, end))) end++;
        words[offset + 2 * i] = start - first;
        words[offset + 2 * i + 1] = end - first;
      }
    },
  };
}

/** Returns the bounds for a line of `length` elements. Distances are differences of `times`, or else of indices. */
export function createWindowBounds(extent: WindowExtent, length: number, times: Times | undefined): WindowBounds {
  return times
    ? createTimeBounds(times, extent)
    : createCountBounds(extent.lookbehind as number, extent.lookahead as number, length);
}

/** The sizes that follow from the bounds of a line. */
export interface WindowSizes {
  /** Whether every window starts at index 0, so that earlier values need not be buffered. */
  readonly isExpanding: boolean;
  /** The maximum number of elements that one step reads. */
  readonly maxStepLength: number;
  /**
   * An inexact state is reset at each multiple of this index, and a line is split among workers only there, so that
   * results are bit-identical. It is long enough to amortize reading a window again.
   */
  readonly period: number;
}

/** With `isHolistic`, expanding windows are sized as any others are, since all their values are needed. */
export function measureWindows(bounds: WindowBounds, length: number, isHolistic: boolean): WindowSizes {
  const isExpanding = length === 0 || (!isHolistic && bounds.getStart(length - 1) === 0);
  let maxStepLength = 0;
  for (let first = 0; first < length; first += WINDOWS_PER_STEP) {
    const stepStart = isExpanding ? first : bounds.getStart(Math.max(first - 1, 0));
    maxStepLength = Math.max(maxStepLength, bounds.getEnd(Math.min(first + WINDOWS_PER_STEP, length) - 1) - stepStart);
  }
  return {
    isExpanding,
    maxStepLength,
    period: BLOCK * Math.ceil((isExpanding ? length : 8 * maxStepLength) / BLOCK),
  };
}
