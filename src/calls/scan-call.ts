// Validates the arguments of a scan and runs it, on the whole input or along an axis.

import { BLOCK, LARGEST } from '../core/abi';
import { canRepresent, DTYPES, type Dtype, getWideDtype, type Value } from '../core/dtypes';
import { type CallPath, createPublicFunction } from '../core/explainable';
import type { Options } from '../core/options';
import { describeValue } from '../core/show';
import { getFullRange } from '../execution/lines';
import { type Scan, scanLines } from '../execution/scan/scan';
import { isComplex } from '../input/containers';
import { assertNumbers, createBigintSource, findFirstValue } from '../input/lists';
import type { Layout } from '../input/ndarray';
import { openSource, toSource } from '../input/read-input';
import { mayHaveNulls, type Source, splitIntoLines } from '../input/source';
import type { KernelModule } from '../runtime/kernels/module';
import { withWorkspace } from '../runtime/memory/workspace';
import { createPlan, type Plan } from '../runtime/plan';
import { splitAlongAxis, type Task } from '../runtime/task';
import { Tile } from '../runtime/tiles/tile';
import { createTask, findAccessor, readAxis, readTrailingOptions } from './arguments';
import { createFlatScanFastPath } from './flat-scan-fast-path';
import { planInPlaceScan } from './in-place-scan';
import { assertNoPartialOverlap, readOutput, toOutputSource } from './out-option';
import { createOutput, type Output } from './output';
import { dispatchCall, explainCall } from './thread-hook';

const SCALAR_FAST_PATH_EXPLANATION: CallPath = {
  backend: 'js',
  memory: 'none',
  reason: 'a JS loop is faster for this input',
};

export const SCAN_OPTIONS: readonly string[] = ['backend', 'skipNaN', 'axis', 'out', 'initial'];

export interface ScanDefinition {
  readonly name: string;
  readonly options: readonly string[];
  selectScan(task: Task, options: Options): Scan;
  /**
   * Returns the result, or undefined if the scalar fast path does not apply. If `isDryRun` is set, it writes nothing.
   */
  scalarFastPath?(x: unknown, options: unknown, next: unknown, isDryRun: boolean): unknown;
  /** See `ReductionDefinition.costScalesWithBytes`. */
  readonly costScalesWithBytes?: boolean;
  /** The name of the reduction that computes the carry of a range of integers, which allows a parallel scan. */
  readonly carryReduction?: string;
  /** Set if the scan accepts `options.keys`. */
  readonly byKeys?: {
    readonly kernelModule: KernelModule;
    /**
     * Reads the keys, and returns a function that scans into `out`. With no `out`, that function only checks for
     * errors.
     */
    prepare(call: ScanCall): (out: Source | undefined) => void;
  };
}

/** A call with validated arguments. */
export interface ScanCall {
  readonly definition: ScanDefinition;
  /** The task before it is split into lines. */
  readonly inputTask: Task;
  /** `inputTask`, split into lines if `axis` is set. */
  readonly task: Task;
  readonly options: Options;
  readonly scan: Scan;
  readonly axis: number | undefined;
  readonly dtype: Dtype;
  /** The shape of the result, if it is an ndarray. */
  readonly shape: readonly number[] | undefined;
  /** The validated `options.out`. */
  readonly out: Output | undefined;
  /** False if `out` aliases the input. */
  readonly isOutputSeparate: boolean;
  readonly initial: Value | undefined;
}

export function getResultDtype(scan: Scan, x: Source): Dtype {
  if (scan.inputFormat && x.dtype.kind === 'bigint') return DTYPES.float64;
  if (!scan.isSelection || (x.layout?.isOverVector && x.dtype.kind !== 'bigint')) return getWideDtype(x.dtype);
  // Leading nulls produce NaN, which an integer dtype cannot represent.
  return x.dtype.kind !== 'float' && x.chunks && mayHaveNulls(x) ? DTYPES.float64 : x.dtype;
}

/** Returns a dtype that represents both `scanDtype` and `initial`, or undefined if there is none. */
export function promoteForInitial(scanDtype: Dtype, initial: Value): Dtype | undefined {
  if (scanDtype.kind === 'complex') {
    const { re, im } = isComplex(initial) ? initial : { re: initial as number, im: 0 };
    return canRepresent(scanDtype, re) && canRepresent(scanDtype, im) ? scanDtype : DTYPES.complex128;
  }
  if (isComplex(initial)) return DTYPES.complex128;
  if (canRepresent(scanDtype, initial) && !Object.is(initial, -0)) return scanDtype;
  return typeof initial === 'number' ? DTYPES.float64 : undefined;
}

/** Validates `options.initial`, and converts it to an accumulator value for an input of `dtype`. */
function readInitial(
  caller: string,
  argument: unknown,
  { isSelection, flags, inputFormat }: Scan,
  dtype: Dtype,
): Value {
  const isBigInt = dtype.kind === 'bigint' && !inputFormat;
  if (
    !(
      typeof argument === 'number' ||
      (isBigInt && typeof argument === 'bigint') ||
      (dtype.width === 2 && isComplex(argument))
    )
  )
    throw new TypeError(
      `${caller}: initial must be a value like those of the ${dtype.name} input, but got ${describeValue(argument)}`,
    );
  // For min and max, clamp a value that every element would replace to the range of `dtype`.
  const identity = dtype.range[flags & LARGEST ? 0 : 1];
  const initial =
    isSelection && !isComplex(argument) && (flags & LARGEST ? argument < identity : argument > identity)
      ? identity
      : argument;
  if (!isBigInt) return initial;
  const integer = Number.isSafeInteger(initial) ? BigInt(initial as number) : (initial as bigint);
  if (canRepresent(dtype, integer)) return integer;
  throw new RangeError(
    `${caller}: initial must be a bigint that fits in ${dtype.name}, but got ${describeValue(argument)}`,
  );
}

export function createScanCall(definition: ScanDefinition, inputTask: Task, options: Options): ScanCall {
  const { caller, x } = inputTask;
  // Null, and NaN with `skipNaN`, mean no initial value, so the last result of an all-missing chunk is a valid
  // `initial`.
  const hasInitial = (options.initial ?? null) !== null && !(inputTask.skipNaN && Number.isNaN(options.initial));
  const axis = readAxis(inputTask, options);
  const task = axis === undefined ? inputTask : splitAlongAxis(inputTask, axis);
  const scan = definition.selectScan(task, options);
  let dtype = getResultDtype(scan, x);
  // Nulls promote 64-bit integers to float64 only to represent the NaN before the first value.
  if (scan.isSelection && x.dtype.kind === 'bigint')
    dtype = hasInitial || toOutputSource(caller, options.out)?.dtype === x.dtype ? x.dtype : dtype;
  const initialDtype = dtype.kind === 'float' && x.dtype.kind === 'integer' ? dtype : x.dtype;
  const initial = hasInitial ? readInitial(caller, options.initial, scan, initialDtype) : undefined;
  if (initial !== undefined) dtype = promoteForInitial(dtype, initial) as Dtype;
  const shape = axis === undefined ? undefined : x.layout?.shape;
  const out = options.out === undefined ? undefined : readOutput(inputTask, options.out, dtype, shape);
  const isOutputSeparate = !(out && assertNoPartialOverlap(caller, out, x, axis !== undefined));
  return { definition, inputTask, task, options, scan, axis, dtype, shape, out, isOutputSeparate, initial };
}

/** If `isDryRun` is set, as it is for `explain`, a stream is not consumed. */
export function prepareScan(
  definition: ScanDefinition,
  x: unknown,
  second: unknown,
  next?: unknown,
  isDryRun = false,
): ScanCall {
  const { name } = definition;
  const options = readTrailingOptions(name, second, next, definition.options);
  let source = (isDryRun ? openSource : toSource)(name, x, findAccessor(second, next));
  // A list with no non-null element takes its dtype from `options.initial`.
  if (typeof options.initial === 'bigint' && source.list && findFirstValue(source) === null)
    source = createBigintSource(name, source);
  return createScanCall(definition, createTask(name, source, options), options);
}

export function planScan({ task, scan, options, definition }: ScanCall): Plan {
  return createPlan(task, (options.keys !== undefined && definition.byKeys?.kernelModule) || scan.kernelModule);
}

/** Whether the scan could overflow after writing part of its output. */
export function mayOverflow({ dtype, scan }: ScanCall): boolean {
  return dtype.kind === 'bigint' && !scan.isSelection;
}

/** Splits the output `elements` into the same lines as the call's task. */
export function splitOutputIntoLines({ axis }: ScanCall, elements: Source): Source {
  return axis === undefined ? elements : splitIntoLines(elements, elements.layout as Layout, axis);
}

function planInPlaceCall({
  inputTask,
  scan,
  options,
  axis,
  dtype,
  out,
  initial,
  isOutputSeparate,
}: ScanCall): ReturnType<typeof planInPlaceScan> {
  if (options.keys !== undefined || (inputTask.skipNaN && !isOutputSeparate)) return undefined;
  return planInPlaceScan(scan, inputTask, axis, dtype, out?.elements, initial);
}

export function runScan(call: ScanCall): unknown {
  const { inputTask, task, scan, out, initial } = call;
  const scanInPlace = planInPlaceCall(call);
  if (scanInPlace) {
    const { result, elements } = out ?? createOutput(task.caller, call.dtype, inputTask.x.length, call.shape);
    scanInPlace(elements);
    return result;
  }
  // Validate first, so that an error leaves `out` unchanged. A single tile is fully read before it is written.
  if (out && (inputTask.x.length > BLOCK || task.lines > 1)) assertNumbers(task.caller, inputTask.x);
  const byKeys = call.options.keys === undefined ? undefined : call.definition.byKeys?.prepare(call);
  const output = out ?? createOutput(task.caller, call.dtype, inputTask.x.length, call.shape);
  const scanTo = (lines: Source | undefined): unknown =>
    byKeys
      ? byKeys(lines)
      : withWorkspace(planScan(call).workspace, (workspace) =>
          scanLines(scan, new Tile(task, workspace), lines, getFullRange(task), {
            carry: initial,
            isOutputSeparate: call.isOutputSeparate,
          }),
        );
  if (out && mayOverflow(call)) scanTo(undefined);
  scanTo(splitOutputIntoLines(call, output.elements));
  return output.result;
}

/** Creates the public function for `definition`. */
export function createScanFunction<F>(definition: ScanDefinition): F {
  const { scalarFastPath } = definition;
  const flatFastPath = createFlatScanFastPath(definition.name, definition.options, definition.selectScan);
  return createPublicFunction(
    definition.name,
    (x: unknown, second: unknown, next: unknown) =>
      scalarFastPath?.(x, second, next, false) ??
      (next === undefined ? flatFastPath(x, second) : undefined) ??
      dispatchCall(prepareScan(definition, x, second, next), runScan),
    (x, second, next) => {
      if (scalarFastPath?.(x, second, next, true)) return SCALAR_FAST_PATH_EXPLANATION;
      return explainCall(prepareScan(definition, x, second, next, true), (call) =>
        planInPlaceCall(call) ? SCALAR_FAST_PATH_EXPLANATION : planScan(call),
      );
    },
    definition,
  );
}
