// A reduction along an axis. A unit gives results if it covers whole lines, and otherwise states that are then merged.
import {
  createOutputBuffers,
  createResultNdarrays,
  planReduction,
  type ReductionCall,
} from '../../calls/reduction-call';
import { BLOCK } from '../../core/abi';
import type { Storage } from '../../core/dtypes';
import { MIN_REDUCTION_SPANS_PER_THREAD } from '../../core/thresholds';
import { getFullRange, hasColumnLayout, type LineRange } from '../../execution/lines';
import { writeLineResults, writeResults } from '../../execution/reduce/line-results';
import { foldLines } from '../../execution/reduce/reduce';
import type { OutputBuffer } from '../../execution/reduce/statistic';
import { bulkCopy } from '../../runtime/memory/bulk-copy';
import { getScalarWorkspace, withWorkspace } from '../../runtime/memory/workspace';
import type { Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import { createJob, type JobType, type Operation } from '../operation';
import { createTiling, getColumnPanelSize, getSpansPerLine, getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { checkInputSize, checkSharedInputs } from './eligibility';
import { describeCall, type NamedCall, restoreReductionCall } from './named-call';
import { createSavedStates, mergeSpans, type SavedStates, saveState } from './saved-states';
import { getMaxThreads, isBandwidthBound, LARGE_STATE_REASON, needsSpinningWorkers } from './whole-reduction';

const MIN_SYNCHRONOUS_BYTES = 3000000;
const MIN_WAKE_BYTES = 8000000;
/** The time of lines with fewer elements than this depends on their number more than on their bytes. */
const SHORT_LINE_LENGTH = 32;
const MIN_SHORT_LINE_BYTES = 4000000;
/** A cache line has several columns, and a short part of each row defeats the prefetcher. */
const MIN_PANEL_COLUMNS = 128;
const MIN_ORDERED_PANEL_COLUMNS = 16;
const ZEROS = new Uint8Array(65536);

interface AxisJob {
  readonly call: ReductionCall;
  readonly tiling: Tiling;
  /** Set on the calling thread, which writes its results directly. */
  readonly outputs?: readonly OutputBuffer[];
  /** Set on a worker of a synchronous call. The calling thread copies the results of each unit from these buffers. */
  readonly sharedOutputs?: readonly OutputBuffer[];
}

/** Returns the bytes of the lines in `range`, where `data` holds one result of every line. */
function sliceLines({ task }: ReductionCall, data: Storage, { firstLine, endLine }: LineRange): Uint8Array {
  const lineBytes = data.byteLength / task.lines;
  return new Uint8Array(data.buffer, data.byteOffset + firstLine * lineBytes, (endLine - firstLine) * lineBytes);
}

/** `fill` on a shared array stores each byte atomically, which takes longer than folding short lines. */
function clearSharedBytes(bytes: Uint8Array): void {
  for (let start = 0; start < bytes.length; start += ZEROS.length)
    bulkCopy(bytes, ZEROS.subarray(0, bytes.length - start), start);
}

const FOLD_LINES: JobType<readonly [NamedCall, Tiling, Storage[] | undefined], AxisJob> = {
  name: 'fold lines',
  prepare([namedCall, tiling, sharedArrays]) {
    const call = restoreReductionCall(namedCall);
    const { caller } = call.task;
    return { call, tiling, sharedOutputs: sharedArrays?.map((data) => ({ caller, data, firstLine: 0 })) };
  },
  createRunner({ call, tiling, outputs, sharedOutputs }, { workspace }) {
    const { statistic } = call;
    const { fold } = statistic;
    const tile = new Tile(call.task, workspace);
    return {
      runUnit(unit) {
        const range = getUnitRange(tiling, unit);
        if (getSpansPerLine(tiling) === 1) {
          // The buffers hold the results of an earlier call, and a statistic expects them to be zero-initialized.
          for (const { data } of sharedOutputs ?? []) clearSharedBytes(sliceLines(call, data, range));
          const unitOutputs = outputs ?? sharedOutputs ?? createOutputBuffers(call, range);
          writeLineResults(statistic, tile, range, unitOutputs);
          return sharedOutputs ? undefined : unitOutputs.map(({ data }) => data);
        }
        const saved = createSavedStates(fold, range.endLine - range.firstLine);
        foldLines(fold, tile, range, (state, line, count) => {
          for (let i = 0; i < count; i++) saveState(fold, workspace, state + i, saved, line - range.firstLine + i);
        });
        return saved;
      },
    };
  },
};

function mergeLines({ statistic }: ReductionCall, tiling: Tiling, units: SavedStates[], outputs: OutputBuffer[]): void {
  const spanCount = getSpansPerLine(tiling);
  withWorkspace(getScalarWorkspace(), (workspace) => {
    for (let unit = 0; unit < units.length; unit += spanCount) {
      const { firstLine, endLine } = getUnitRange(tiling, unit);
      const spans = units.slice(unit, unit + spanCount);
      for (let line = firstLine; line < endLine; line++) {
        mergeSpans(statistic.fold, spans, line - firstLine, workspace, workspace.firstState);
        writeResults(statistic, workspace, workspace.firstState, line, 1, outputs);
      }
    }
  });
}

/** Long columns are split by rows, unless `isOrdered` is set. A fold that is ordered gathers each column anyway. */
function chooseColumnPanelSize({ lines, x }: Task, isOrdered: boolean, threadCount: number): number {
  if (isOrdered) return MIN_ORDERED_PANEL_COLUMNS;
  return getColumnPanelSize(lines, MIN_PANEL_COLUMNS, x.length < 2 * threadCount * BLOCK ? threadCount : 1);
}

export const AXIS_REDUCTION: Operation<ReductionCall> = {
  jobTypes: [FOLD_LINES],
  partition(call, context) {
    const { task, statistic } = call;
    const maxThreads = getMaxThreads(call);
    const hasShortLines = context.isSynchronous && task.x.length < SHORT_LINE_LENGTH;
    const reason =
      checkInputSize(
        task,
        context,
        hasShortLines ? MIN_SHORT_LINE_BYTES : MIN_SYNCHRONOUS_BYTES,
        !hasShortLines && isBandwidthBound(call),
      ) ?? (maxThreads < 2 ? LARGE_STATE_REASON : checkSharedInputs(task));
    if (reason) return reason;
    const isOrdered = statistic.fold.foldLong !== undefined;
    const minPanelSize = hasColumnLayout(task) ? chooseColumnPanelSize(task, isOrdered, context.threadCount) : 1;
    return {
      tiling: createTiling(
        task.lines,
        task.x.length,
        context.threadCount,
        minPanelSize,
        isOrdered,
        MIN_REDUCTION_SPANS_PER_THREAD,
      ),
      maxThreads,
      needsSpinningWorkers: hasShortLines
        ? checkInputSize(task, context, MIN_WAKE_BYTES) !== undefined
        : needsSpinningWorkers(call, context, MIN_WAKE_BYTES),
    };
  },
  *run(call, { tiling }, context) {
    const { elementsPerLine = 1, results } = call.statistic;
    const outputs = createOutputBuffers(call, getFullRange(call.task));
    const hasWholeLines = getSpansPerLine(tiling) === 1;
    const { caller, lines } = call.task;
    const sharedArrays =
      hasWholeLines && context.isSynchronous
        ? results.map(({ dtype }) => context.allocateShared(caller, dtype, lines * elementsPerLine))
        : undefined;
    const copyResults = (unit: number, arrays: unknown): void => {
      const range = getUnitRange(tiling, unit);
      for (const [i, { data }] of outputs.entries()) {
        if (sharedArrays) bulkCopy(sliceLines(call, data, range), sliceLines(call, sharedArrays[i], range), 0);
        else data.set((arrays as Storage[])[i], range.firstLine * elementsPerLine * results[i].dtype.width);
      }
    };
    const { units } = yield createJob({
      type: FOLD_LINES,
      input: [describeCall(call), tiling, sharedArrays],
      local: { call, tiling, outputs },
      backend: planReduction(call).backend,
      unitCount: getUnitCount(tiling),
      collect: hasWholeLines ? copyResults : undefined,
    });
    if (!hasWholeLines) mergeLines(call, tiling, units as SavedStates[], outputs);
    return createResultNdarrays(call, outputs);
  },
};
