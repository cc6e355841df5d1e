import { createExecutorFunction, type ExecutorCall, type ExecutorDefinition } from '../calls/executor-call';
import { assertNoPartialOverlap } from '../calls/out-option';
import { type Allocate, createNdarray, createOutput } from '../calls/output';
import { assertSortedTimes, createTimeGatherer, readTimes } from '../calls/times';
import { DTYPES } from '../core/dtypes';
import type { Aggregate, AggregateOptions } from '../execution/aggregate';
import { readKeys } from '../execution/group/read-keys';
import { getFullRange } from '../execution/lines';
import { decodeTextResults } from '../execution/text-results';
import {
  createWindowBounds,
  measureWindows,
  type Times,
  type WindowBounds,
  type WindowSizes,
} from '../execution/window/bounds';
import { canFitInScratch } from '../execution/window/buffers';
import { createDefaultWindowStatistic, type WriteResult } from '../execution/window/default';
import { partitionByCodes, slideGroups } from '../execution/window/keyed';
import { WINDOWS_PER_STEP } from '../execution/window/layout';
import { canReadInPlace, getLineBufferLayout, slideLines } from '../execution/window/slide';
import type { WindowComputation } from '../execution/window/slider';
import { assertNumbers } from '../input/lists';
import { createDenseLayout, type Layout } from '../input/ndarray';
import { getSourcePairingLayout, type Source, splitIntoLines } from '../input/source';
import type { DenseNdarray } from '../input/types';
import { type Workspace, withWorkspace } from '../runtime/memory/workspace';
import { createPlan, type Plan } from '../runtime/plan';
import { getTaskSources } from '../runtime/task';
import { encodeKeyColumns } from '../scans/by-keys';
import { NAME, type RollingArguments, readRollingArguments } from './rolling-arguments';
import type { Rolling } from './rolling-types';

export type { Rolling, RollingOptions } from './rolling-types';

/** A window's buffers must fit in a 32-bit memory, and its indices in 32 bits. */
const MAX_WINDOW = 67108864;
const MAX_EXPANDING_WINDOW = 2147483647;

export interface RollingCall extends ExecutorCall {
  readonly args: RollingArguments;
  /** A call with keys has neither of these, since they differ by group. */
  readonly times?: Times;
  readonly sizes?: WindowSizes;
}

/** The value that a call returns, and the way to write to it. */
interface RollingOutput {
  readonly result: unknown;
  /** Float64 results, in the lines of the task. */
  readonly lines?: Source;
  readonly writeResult?: WriteResult;
}

export function createComputation(
  aggregate: Aggregate<unknown>,
  options: AggregateOptions,
  minCount: number,
  writeResult?: WriteResult,
): WindowComputation {
  const statistic = aggregate.windowKernels ?? createDefaultWindowStatistic(aggregate, writeResult);
  return { aggregate, statistic, options, minCount };
}

/** Returns an Array, or a row-major ndarray of one, that holds null until a result is written. */
function createObjectOutput({ task, axis, shape }: RollingArguments): RollingOutput {
  const { length } = task.x;
  const data = new Array<unknown>(task.lines * length).fill(null);
  const layout = shape && createDenseLayout(shape, 'row-major');
  const stride = layout ? layout.strides[axis as number] : 1;
  return {
    result: layout ? createNdarray(data, layout) : data,
    writeResult(line, index, result) {
      const column = line % stride;
      data[(line - column) * length + column + index * stride] = result;
    },
  };
}

export function createRollingOutput(args: RollingArguments, allocate?: Allocate): RollingOutput {
  const { task, axis, shape, out } = args;
  if (args.aggregate.hasObjectResults) return createObjectOutput(args);
  const { result, elements } = out ?? createOutput(NAME, DTYPES.float64, task.lines * task.x.length, shape, allocate);
  return { result, lines: axis === undefined ? elements : splitIntoLines(elements, elements.layout as Layout, axis) };
}

/** Returns `result`, with strings in place of any codes of text. */
export function decodeOutput({ decodeResult, shape }: RollingArguments, result: unknown): unknown {
  if (!decodeResult) return result;
  if (!shape) return decodeTextResults(result as Float64Array, decodeResult);
  const { data } = result as DenseNdarray<Float64Array>;
  return createNdarray(decodeTextResults(data, decodeResult), createDenseLayout(shape, 'row-major'));
}

/** Runs `slide` on the calling thread, and returns the result of the call. */
function runWindows(
  args: RollingArguments,
  slide: (workspace: Workspace, computation: WindowComputation, out: Source | undefined) => void,
): unknown {
  const { task } = args;
  if (args.out) for (const source of getTaskSources(task)) assertNumbers(NAME, source);
  const { result, lines, writeResult } = createRollingOutput(args);
  const computation = createComputation(args.aggregate, args.aggregateOptions, args.minCount, writeResult);
  withWorkspace(createPlan(task, computation.statistic.kernelModule).workspace, (workspace) =>
    slide(workspace, computation, lines),
  );
  return decodeOutput(args, result);
}

function readCallTimes({ timeline, out }: RollingArguments): Times | undefined {
  const mustCopy = timeline && out && assertNoPartialOverlap(NAME, out, timeline.source);
  return timeline && readTimes(NAME, timeline.source, mustCopy === true);
}

/** Returns the sizes of the windows of `length` elements. Throws if they exceed the limits. */
function measureValidWindows(
  { aggregate, windowLength }: RollingArguments,
  bounds: WindowBounds,
  length: number,
): WindowSizes {
  if (length > MAX_EXPANDING_WINDOW && bounds.getStart(length - 1) === 0)
    throw new RangeError(`${NAME}: a window cannot cover 2^31 elements. Pass a shorter one`);
  const sizes = measureWindows(bounds, Math.min(length, MAX_EXPANDING_WINDOW), aggregate.isHolistic === true);
  const elementCount = Math.min(windowLength ?? sizes.maxStepLength - WINDOWS_PER_STEP, length);
  if (sizes.isExpanding || elementCount <= MAX_WINDOW) {
    const readAheadLength = aggregate.windowKernels?.getReadAheadLength?.(sizes.maxStepLength);
    return readAheadLength
      ? { ...sizes, maxStepLength: Math.min(sizes.maxStepLength + readAheadLength, length) }
      : sizes;
  }
  const exception = aggregate.isHolistic ? '' : ', unless it covers the whole input';
  throw new RangeError(`${NAME}: a window of ${elementCount} exceeds the limit of 2^26 elements${exception}`);
}

function prepareKeyedCall(args: RollingArguments, isDryRun: boolean): RollingCall {
  const { task, extent, isInPlace } = args;
  const { x } = task;
  // With an axis, there is a key for each index along it.
  const pairingLayout = args.axis === undefined ? getSourcePairingLayout(x) : undefined;
  const { columns } = readKeys(NAME, args.keys, x.length, pairingLayout, isDryRun);
  const { kernelModule } = createComputation(args.aggregate, args.aggregateOptions, args.minCount).statistic;
  const run = (): unknown => {
    const times = readCallTimes(args);
    const { codes, slotCount } = encodeKeyColumns(task, columns, () => createPlan(task, kernelModule).workspace);
    const partition = partitionByCodes(codes, slotCount);
    const gatherTimes = times && createTimeGatherer(NAME, times, partition.inputIndices);
    return runWindows(args, (workspace, computation, out) =>
      slideGroups(
        workspace,
        {
          task,
          computation,
          partition,
          isInPlace,
          getBounds: (start, end) => createWindowBounds(extent, end - start, gatherTimes?.(start, end)),
          measure: (bounds, length) => measureValidWindows(args, bounds, length),
        },
        out,
      ),
    );
  };
  return {
    definition: ROLLING,
    task,
    args,
    plan(): Plan {
      const plan = createPlan(task, kernelModule);
      const reason = 'the elements of each group are gathered a block at a time';
      return plan.memory === 'resident' ? { ...plan, memory: 'staged', reason } : plan;
    },
    run,
  };
}

function prepareLineCall(args: RollingArguments): RollingCall {
  const { task, aggregate, aggregateOptions, minCount, extent, isInPlace } = args;
  const times = readCallTimes(args);
  if (times) assertSortedTimes(NAME, times);
  // A stream that `explain` does not consume has no known length.
  const length = times?.length ?? (task.x.stream || task.lines === 0 ? 0 : task.x.length);
  const bounds = createWindowBounds(extent, length, times);
  const sizes = measureValidWindows(args, bounds, length);
  return {
    definition: ROLLING,
    task,
    args,
    times,
    sizes,
    plan(): Plan {
      const computation = createComputation(aggregate, aggregateOptions, minCount);
      const plan = createPlan(task, computation.statistic.kernelModule);
      const windows = { task, computation, bounds, sizes, isInPlace };
      if (plan.memory !== 'resident' || canFitInScratch(getLineBufferLayout(windows, canReadInPlace(windows) ? 0 : -1)))
        return plan;
      const reason = 'the window is long, so the input is copied to a memory that can hold its buffers';
      return { ...plan, memory: 'staged', reason };
    },
    run: () =>
      runWindows(args, (workspace, computation, lines) =>
        slideLines(workspace, { task, computation, bounds, sizes, isInPlace }, lines, getFullRange(task)),
      ),
  };
}

const ROLLING: ExecutorDefinition = {
  name: NAME,
  inputs: 3,
  prepare(rawArguments, isDryRun) {
    const args = readRollingArguments(rawArguments, isDryRun);
    return args.keys === undefined ? prepareLineCall(args) : prepareKeyedCall(args, isDryRun);
  },
};

/**
 * Finds a statistic of a moving window: each element and the `window - 1` before it. Sums and means are exact. The
 * time for each element does not grow with the window, except for percentiles, where it is logarithmic.
 *
 * @param x The values, which must be real. `'count'`, `'countDistinct'`, `'first'` and `'last'` also take text, and the
 * last two then give an Array of strings and nulls.
 * @param stat The name of a statistic, such as `'mean'`, `'max'`, `'median'` or `'correlation'`. `'argmin'` and
 * `'argmax'` give an index in `x`, or along `axis`. The result of {@link defineAggregate} is a statistic too, and gives
 * an `Array`, with null for a window that has too few values.
 * @param window How many elements a window holds. With `on`, it is a span of time, in milliseconds for dates.
 * @returns A `Float64Array` as long as `x`. With `axis`, it is a `DenseNdarray` of the shape of `x`.
 * @throws `TypeError` if `x` is not a real input, if `stat` is unknown, or if a statistic of pairs lacks `y`.
 * @throws `RangeError` if a count for `window` is not a whole number of at least 1, if `minCount` is above it, or if a
 * window exceeds 2^26 elements without covering the whole input.
 * @throws `RangeError` if a span is not above 0, or if a time is missing, not finite or lower than the one before.
 * @example
 * rolling([1, 3, 5, 7], 'mean', 2); // => Float64Array.of(NaN, 2, 4, 6)
 * rolling([1, 2, 4, 8], 'sum', 2, { on: [0, 1, 1, 3] }); // => Float64Array.of(1, 7, 7, 8)
 * rolling([1, 9, 2, 3], 'median', 3, { center: true }); // => Float64Array.of(NaN, 2, 3, NaN)
 * rolling([1, 10, 2, 20], 'sum', 2, { keys: ['a', 'b', 'a', 'b'] }); // => Float64Array.of(NaN, NaN, 3, 30)
 * rolling([1, 3], 'mode', 2); // => throws TypeError
 * rolling([1, 3], 'sum', 2, { on: [5, 3] }); // => throws RangeError
 */
export const rolling: Rolling = /* @__PURE__ */ createExecutorFunction(ROLLING);
