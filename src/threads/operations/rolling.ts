// `rolling`. A unit computes the windows that end in its range, and reads the elements around that range too.
import { getAggregate } from '../../aggregates/registry';
import { createComputation, createRollingOutput, decodeOutput, type RollingCall } from '../../api/rolling';
import { MAX_LINES } from '../../core/abi';
import type { AggregateOptions } from '../../execution/aggregate';
import { hasColumnLayout } from '../../execution/lines';
import { createWindowBounds, type Times, type WindowExtent, type WindowSizes } from '../../execution/window/bounds';
import { slideLines } from '../../execution/window/slide';
import { mayHaveNulls, type Source } from '../../input/source';
import { MAX_ARRAY_BYTES } from '../../runtime/memory/allocate';
import type { Task } from '../../runtime/task';
import { createJob, type JobType, type Operation } from '../operation';
import { createTiling, getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { checkInputSize, checkSharedInputs } from './eligibility';
import { canWriteDirectly, checkOutput, getResultAllocator, shareArray, shareOutput } from './shared-output';

const MIN_SYNCHRONOUS_BYTES = 2000000;
const MIN_WAKE_BYTES = 4000000;
/** These take as long as a copy, if the windows are counts of adjacent elements with none to skip. */
const COPYING_STATISTICS = ['count', 'first', 'last'];
/** Adjacent columns share cache lines, so a unit has at least this many. */
const MIN_PANEL_COLUMNS = 16;
/** A unit of a column kernel reads one window again, so it is at least this many windows long. */
const MIN_SPAN_WINDOWS = 8;
/** A column that the kernel rejects, such as one with a NaN, has a setup cost in each unit. */
const MIN_SPAN_ROWS = 512;
/** Each unit creates a slider and writes its bounds, which takes as long as a few thousand windows. */
const MIN_SPAN_LENGTH = 65536;
const COLUMN_SPANS_PER_THREAD = 8;

interface RollingJob {
  readonly task: Task;
  readonly tiling: Tiling;
  readonly stat: string;
  readonly aggregateOptions: AggregateOptions;
  readonly minCount: number;
  readonly extent: WindowExtent;
  readonly sizes: WindowSizes;
  readonly isInPlace: boolean;
  readonly times: Times | undefined;
  readonly out: Source;
}

const SLIDE_WINDOWS: JobType<RollingJob, RollingJob> = {
  name: 'slide windows',
  prepare: (job) => job,
  createRunner(job, { workspace, isStopped }) {
    const { task, sizes, isInPlace } = job;
    const computation = createComputation(getAggregate(task.caller, job.stat), job.aggregateOptions, job.minCount);
    const bounds = createWindowBounds(job.extent, task.x.length, job.times);
    const windows = { task, computation, bounds, sizes, isInPlace };
    return { runUnit: (unit) => slideLines(workspace, windows, job.out, getUnitRange(job.tiling, unit), isStopped) };
  },
};

function createWindowTiling({ task, args, times }: RollingCall, { period }: WindowSizes, threadCount: number): Tiling {
  const { lines, x } = task;
  const { aggregate, extent, isInPlace } = args;
  const isColumns = hasColumnLayout(task);
  // A column kernel is fastest on whole rows. It is exact, so a unit can start at any row.
  const hasColumnKernel =
    isColumns &&
    aggregate.windowKernels?.slideColumns &&
    !times &&
    !extent.lookahead &&
    !isInPlace &&
    !task.skipNaN &&
    !mayHaveNulls(x);
  const minPanelSize = hasColumnKernel ? MAX_LINES : isColumns ? MIN_PANEL_COLUMNS : 1;
  // A unit also reads the windows around its span, which another unit could overwrite in place.
  const tiling = createTiling(lines, x.length, threadCount, minPanelSize, isInPlace);
  if (!hasColumnKernel)
    return { ...tiling, span: period * Math.ceil(Math.max(tiling.span, MIN_SPAN_LENGTH / tiling.panel) / period) };
  const rowCount = Math.max(
    x.length / (threadCount * COLUMN_SPANS_PER_THREAD),
    MIN_SPAN_WINDOWS * (extent.lookbehind as number),
    MIN_SPAN_ROWS,
  );
  return { ...tiling, span: Math.ceil(x.length / Math.max(Math.floor(x.length / rowCount), 1)) };
}

export const ROLLING: Operation<RollingCall> = {
  jobTypes: [SLIDE_WINDOWS],
  partition(call, context) {
    const { task, args, times, sizes } = call;
    const { lines, x } = task;
    const { isInPlace, out } = args;
    const reason =
      checkInputSize(task, context, MIN_SYNCHRONOUS_BYTES) ??
      checkSharedInputs(task) ??
      checkOutput(out?.elements, canWriteDirectly(out?.elements, isInPlace, context), context);
    if (reason) return reason;
    if (!sizes) return 'windows by keys run one group after another';
    if (args.aggregate.hasObjectResults) return 'the aggregate is defined by JS functions';
    const isCopy =
      COPYING_STATISTICS.includes(args.aggregate.name) && !times && !task.skipNaN && !hasColumnLayout(task);
    if (isCopy && context.isSynchronous) return 'the statistic takes no longer than a copy of its results';
    if (lines === 1 && isInPlace) return 'the results overwrite values that other workers would need';
    if (lines === 1 && sizes.period >= x.length) return 'the window covers too much of the input';
    if ((times || !out) && 8 * lines * x.length > MAX_ARRAY_BYTES) return 'the result cannot be a resident array';
    return {
      tiling: createWindowTiling(call, sizes, context.threadCount),
      needsSpinningWorkers: checkInputSize(task, context, MIN_WAKE_BYTES) !== undefined,
    };
  },
  *run(call, { tiling }, context) {
    const { task, args, times } = call;
    const { aggregate, aggregateOptions, minCount, extent, isInPlace } = args;
    const output = createRollingOutput(args, getResultAllocator(context));
    const out = output.lines as Source;
    const isDirect = canWriteDirectly(args.out?.elements, isInPlace, context);
    const { workerLines, ...outputHandling } = shareOutput(task.caller, out, tiling, isDirect, context);
    const sizes = call.sizes as WindowSizes;
    const stat = aggregate.name;
    const local = { task, tiling, stat, aggregateOptions, minCount, extent, sizes, isInPlace, times, out };
    yield createJob({
      type: SLIDE_WINDOWS,
      input: { ...local, times: times && shareArray(task.caller, times, context), out: workerLines },
      local,
      backend: call.plan().backend,
      unitCount: getUnitCount(tiling),
      ...outputHandling,
    });
    return decodeOutput(args, output.result);
  },
};
