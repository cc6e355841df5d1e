// A reduction with no axis. Each unit folds a span, and the calling thread merges their states in the merge tree.
import { planReduction, type ReductionCall } from '../../calls/reduction-call';
import { MAX_WORKER_STATE_BYTES, MIN_REDUCTION_SPANS_PER_THREAD } from '../../core/thresholds';
import { accumulateLineInPlace, foldLine } from '../../execution/reduce/reduce';
import { readWholeResult } from '../../execution/reduce/results';
import { getScalarWorkspace, withWorkspace } from '../../runtime/memory/workspace';
import { Tile } from '../../runtime/tiles/tile';
import { type CallContext, createJob, type JobSequence, type JobType, type Operation } from '../operation';
import { createTiling, getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { checkInputSize, checkSharedInputs, SHORT_INPUT_REASON } from './eligibility';
import { describeCall, type NamedCall, restoreReductionCall } from './named-call';
import { createSavedStates, mergeSpans, type SavedStates, saveState } from './saved-states';

const MIN_SYNCHRONOUS_BYTES = 4000000;
/** The statistics that take the least time for each element also need this many elements. */
const MIN_CHEAP_STATISTIC_LENGTH = 750000;
/** The input size that offsets waking a worker, in general and for a statistic that memory bandwidth limits. */
const MIN_WAKE_BYTES = 8000000;
const MIN_BANDWIDTH_BOUND_WAKE_BYTES = 24000000;
/** Each thread of `topk` fills its own heap, which only this many elements per byte of the heap offset. */
const MIN_ELEMENTS_PER_HEAP_BYTE = 128;

const FOLD_SPANS: JobType<readonly [NamedCall, Tiling], readonly [ReductionCall, Tiling]> = {
  name: 'fold spans',
  prepare: ([namedCall, tiling]) => [restoreReductionCall(namedCall), tiling],
  createRunner([{ task, statistic }, tiling], { workspace }) {
    const { fold } = statistic;
    const tile = new Tile(task, workspace);
    const state = workspace.firstState;
    const save = (): SavedStates => {
      const saved = createSavedStates(fold, 1);
      saveState(fold, workspace, state, saved, 0);
      return saved;
    };
    let hasState = false;
    return {
      runUnit(unit) {
        const { from, to } = getUnitRange(tiling, unit);
        (hasState ? accumulateLineInPlace : foldLine)(fold, tile, from, to, state);
        hasState = fold.accumulateInPlace !== undefined;
        return hasState ? undefined : save();
      },
      finish: fold.accumulateInPlace && save,
    };
  },
};

/** Returns the state of each span of `tiling`, or of each thread if the fold accumulates in place. */
export function* foldSpans(call: ReductionCall, tiling: Tiling): JobSequence<SavedStates[]> {
  const { units, states } = yield createJob({
    type: FOLD_SPANS,
    input: [describeCall(call), tiling],
    local: [call, tiling],
    backend: planReduction(call).backend,
    unitCount: getUnitCount(tiling),
  });
  return (call.statistic.fold.accumulateInPlace ? states : units) as SavedStates[];
}

export const LARGE_STATE_REASON = 'the result is too large for each worker to build one of its own';

/** Returns the number of threads above which their states cost more time than they save. */
export function getMaxThreads({ task, statistic }: ReductionCall): number {
  const bytes = statistic.fold.extraBytes;
  return bytes ? Math.floor(Math.min(task.x.length, MAX_WORKER_STATE_BYTES) / bytes) : Infinity;
}

/** Returns whether memory bandwidth limits `call`. It does not if an expression, a mask, nulls or a stride need a pass of their own. */
export function isBandwidthBound({ task: { x, others, where }, definition, axis }: ReductionCall): boolean {
  const isStrided = axis === undefined && x.step !== 1;
  return !!definition.costScalesWithBytes && !where && !isStrided && !!x.data && others.every(({ data }) => data);
}

function isCheap(call: ReductionCall): boolean {
  return isBandwidthBound(call) || call.definition.name === 'topk';
}

/** Returns whether `call` takes too little time to offset waking a worker. */
export function needsSpinningWorkers(call: ReductionCall, context: CallContext, minWakeBytes: number): boolean {
  const minBytes = isCheap(call) ? MIN_BANDWIDTH_BOUND_WAKE_BYTES : minWakeBytes;
  return checkInputSize(call.task, context, minBytes, isBandwidthBound(call)) !== undefined;
}

export const WHOLE_REDUCTION: Operation<ReductionCall> = {
  jobTypes: [FOLD_SPANS],
  partition(call, context) {
    const { task, statistic, definition } = call;
    if (context.isSynchronous && definition.name === 'countDistinct')
      return 'merging the distinct values of threads can take longer than counting them';
    const heapBytes = definition.name === 'topk' ? (statistic.fold.extraBytes ?? 0) : 0;
    if (context.isSynchronous && task.x.length < heapBytes * MIN_ELEMENTS_PER_HEAP_BYTE) return LARGE_STATE_REASON;
    if (context.isSynchronous && isCheap(call) && task.x.length < MIN_CHEAP_STATISTIC_LENGTH) return SHORT_INPUT_REASON;
    const maxThreads = getMaxThreads(call);
    const isOrdered = statistic.fold.foldLong !== undefined;
    return (
      checkInputSize(task, context, MIN_SYNCHRONOUS_BYTES, isBandwidthBound(call)) ??
      (maxThreads < 2 ? LARGE_STATE_REASON : checkSharedInputs(task)) ?? {
        tiling: createTiling(1, task.x.length, context.threadCount, 1, isOrdered, MIN_REDUCTION_SPANS_PER_THREAD),
        maxThreads,
        needsSpinningWorkers: needsSpinningWorkers(call, context, MIN_WAKE_BYTES),
      }
    );
  },
  *run(call, { tiling }) {
    const { statistic, task } = call;
    const spans = yield* foldSpans(call, tiling);
    return withWorkspace(getScalarWorkspace(), (workspace) => {
      mergeSpans(statistic.fold, spans, 0, workspace, workspace.firstState);
      return readWholeResult(statistic, workspace, workspace.firstState, task.caller);
    });
  },
};
