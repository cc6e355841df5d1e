// A scan. Units are groups of lines, or the spans of one line whose carries can be computed independently.
import { allocStorage } from '../../api/resident';
import { createOutput } from '../../calls/output';
import { mayOverflow, planScan, type ScanCall, splitOutputIntoLines } from '../../calls/scan-call';
import { MAX_LINES } from '../../core/abi';
import { FLOAT16 } from '../../core/dtypes';
import { CARRY_CHAIN_SPAN } from '../../core/thresholds';
import { hasColumnLayout } from '../../execution/lines';
import { computeBlockTotals, scanLines } from '../../execution/scan/scan';
import type { Source } from '../../input/source';
import { MAX_ARRAY_BYTES } from '../../runtime/memory/allocate';
import { Tile } from '../../runtime/tiles/tile';
import { type CallContext, createJob, type Job, type JobType, type Operation } from '../operation';
import { createTiling, getColumnPanelSize, getSpansPerLine, getUnitCount, getUnitRange, type Tiling } from '../tiling';
import { CarryChain, createCarryBuffer } from './carry-chain';
import { checkInputSize, checkSharedInputs } from './eligibility';
import { describeCall, type NamedCall, restoreScanCall } from './named-call';
import { type Carries, findCarries, TOTAL_BLOCKS } from './scan-carries';
import { canWriteDirectly, UNSHARED_OUT_REASON } from './shared-output';

const MIN_SYNCHRONOUS_BYTES = 8000000;
const MIN_PANEL_COLUMNS = 384;
/** Above this many elements, the rows exceed the cache, and threads that split them within a tile are slower than one. */
const MAX_CACHED_ELEMENTS = 2000000;
/** Finding the carries is a second job that takes about as long as the scan, so it needs more threads and elements. */
const MIN_TWO_PHASE_THREADS = 3;
const MIN_TWO_PHASE_LENGTH = 2000000;

interface ScanSettings {
  readonly tiling: Tiling;
  /** The output, split into lines. It is absent in a dry run. */
  readonly out?: Source;
  readonly carries?: Carries;
  /** Replaces `carries` if the units pass their carries through a `CarryChain`. */
  readonly carryWords?: Int32Array;
  readonly isOutputSeparate?: boolean;
}

const SCAN_LINES: JobType<readonly [NamedCall, ScanSettings], readonly [ScanCall, ScanSettings]> = {
  name: 'scan lines',
  prepare: ([namedCall, settings]) => [restoreScanCall(namedCall), settings],
  createRunner([call, { tiling, out, carries, carryWords, isOutputSeparate }], { workspace, isStopped }) {
    const { scan, initial } = call;
    const tile = new Tile(call.task, workspace);
    const carryChain = carryWords && new CarryChain(carryWords.buffer as SharedArrayBuffer, call.dtype, isStopped);
    return {
      runUnit(unit) {
        const range = getUnitRange(tiling, unit);
        const totals = carryChain && unit > 0 ? computeBlockTotals(scan, tile, range) : undefined;
        const carry = carryChain && unit > 0 ? carryChain.waitForCarry(unit - 1) : (carries?.[unit] ?? initial);
        const next = carry === undefined || !scan.join ? undefined : totals?.reduce(scan.join, carry);
        if (next !== undefined) carryChain?.publishCarry(unit, next);
        // A strict scan is one long unit, so `scanLines` polls `isStopped`.
        const last = scanLines(scan, tile, out, range, { carry, isStopped, isOutputSeparate });
        if (next === undefined) carryChain?.publishCarry(unit, last);
      },
    };
  },
};

/** Whether one line can be split: an integer sum, a minimum or maximum, or floats in their fixed block order. */
function canSplitLine({ definition, task, axis, scan, initial, options }: ScanCall, context: CallContext): boolean {
  if (axis !== undefined || context.threadCount === 1) return false;
  // Both phases would evaluate the expression.
  if (context.isSynchronous && task.x.formula) return false;
  if (
    context.isSynchronous &&
    (context.threadCount < MIN_TWO_PHASE_THREADS || task.x.length * task.x.dtype.width < MIN_TWO_PHASE_LENGTH)
  )
    return false;
  if (scan.join) return true;
  const { kind } = task.x.dtype;
  const isAssociative = kind === 'integer' || kind === 'bigint' || (kind === 'float' && scan.isSelection);
  return isAssociative && definition.carryReduction !== undefined && initial === undefined && options.by === undefined;
}

/** A chain reads the input only once, but its units wait for each other, which those of a synchronous call must not. */
function usesCarryChain({ scan }: ScanCall, { isSynchronous }: CallContext): boolean {
  return scan.join !== undefined && !isSynchronous;
}

function createScanJob(call: ScanCall, settings: ScanSettings): Job {
  return createJob({
    type: SCAN_LINES,
    input: [describeCall(call), settings],
    local: [call, settings],
    backend: planScan(call).backend,
    unitCount: getUnitCount(settings.tiling),
    writesOutput: settings.out !== undefined,
  });
}

export const SCAN: Operation<ScanCall> = {
  jobTypes: [SCAN_LINES, TOTAL_BLOCKS],
  partition(call, context) {
    const { task, dtype, out } = call;
    const reason =
      checkInputSize(task, context, MIN_SYNCHRONOUS_BYTES, call.definition.costScalesWithBytes) ??
      checkSharedInputs(task);
    if (reason) return reason;
    // Copying the results of a worker would take as long as the scan.
    if (!canWriteDirectly(out?.elements, !call.isOutputSeparate, context))
      return context.isSynchronous
        ? 'workers scan only into a resident out that is not the input'
        : UNSHARED_OUT_REASON;
    if (call.options.keys !== undefined) return 'a scan by keys runs in strict order';
    if (dtype === FLOAT16 || (!out && task.lines * task.x.length * dtype.bytes > MAX_ARRAY_BYTES))
      return 'the result cannot be a resident array';
    const isOrdered = !canSplitLine(call, context);
    const minColumns = task.lines * task.x.length > MAX_CACHED_ELEMENTS ? MAX_LINES : MIN_PANEL_COLUMNS;
    const minPanelSize = hasColumnLayout(task) ? getColumnPanelSize(task.lines, minColumns, context.threadCount) : 1;
    const tiling = createTiling(task.lines, task.x.length, context.threadCount, minPanelSize, isOrdered);
    return { tiling: usesCarryChain(call, context) && !isOrdered ? { ...tiling, span: CARRY_CHAIN_SPAN } : tiling };
  },
  *run(call, { tiling: splitTiling }, context) {
    const { caller, x } = call.inputTask;
    const spanCount = getSpansPerLine(splitTiling);
    const carryWords =
      spanCount > 1 && usesCarryChain(call, context) ? new Int32Array(createCarryBuffer(spanCount)) : undefined;
    const carries = spanCount > 1 && !carryWords ? yield* findCarries(call, splitTiling) : undefined;
    const tiling = carries || carryWords ? splitTiling : { ...splitTiling, span: splitTiling.length };
    // Do a dry run first, so that an overflow leaves `out` unchanged.
    if (call.out && mayOverflow(call)) yield createScanJob(call, { tiling, carries });
    const output = call.out ?? createOutput(caller, call.dtype, x.length, call.shape, allocStorage);
    const out = splitOutputIntoLines(call, output.elements);
    const { isOutputSeparate } = call;
    yield createScanJob(call, { tiling, out, carries, carryWords, isOutputSeparate });
    return output.result;
  },
};
