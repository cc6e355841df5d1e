// Validates the arguments of a reduction and runs it, on the whole input or along an axis.
import { createPublicFunction } from '../core/explainable';
import { type Options, readFlag } from '../core/options';
import { INPUT_BUFFER_LENGTH } from '../core/thresholds';
import { getFullRange, type LineRange } from '../execution/lines';
import { writeLineResults } from '../execution/reduce/line-results';
import { foldLine, foldStreams } from '../execution/reduce/reduce';
import { readWholeResult } from '../execution/reduce/results';
import type { OutputBuffer, Statistic } from '../execution/reduce/statistic';
import { hasGetter } from '../input/containers';
import { createDenseLayout, type Layout } from '../input/ndarray';
import { openSource, type ReadInput, toSource } from '../input/read-input';
import { type AccessorCallback, readShortRows } from '../input/stream';
import { createPlan, type Plan, SHORT_INPUT } from '../runtime/plan';
import { isStreamed, splitAlongAxis, type Task } from '../runtime/task';
import { Tile } from '../runtime/tiles/tile';
import { createTask, findAccessor, readAxis, readTrailingOptions } from './arguments';
import { createFlatFastPath } from './flat-fast-path';
import { allocateNonResident, createNdarray, wrapStorage } from './output';
import type { ReductionCall, ReductionDefinition } from './reduction';
import { dispatchCall, explainCall } from './thread-hook';

export type { ReductionCall, ReductionDefinition };

export function createReductionCall(definition: ReductionDefinition, inputTask: Task, options: Options): ReductionCall {
  const statistic = definition.select(inputTask, options);
  const axis = readAxis(inputTask, options);
  if (readFlag(inputTask.caller, 'keepdims', options.keepdims) && axis === undefined)
    throw new TypeError(`${inputTask.caller}: options.keepdims requires options.axis`);
  return {
    definition,
    inputTask,
    task: axis === undefined ? inputTask : splitAlongAxis(inputTask, axis),
    options,
    statistic,
    axis,
  };
}

/**
 * Selects how to open the input. A stream is buffered only if the call reads it out of order or twice, and never if
 * `isDryRun` is set, as it is for `explain`.
 */
export function selectInputReader({ prepass }: ReductionDefinition, options: Options, isDryRun: boolean): ReadInput {
  return isDryRun || (options.axis === undefined && !prepass?.isNeeded(options)) ? openSource : toSource;
}

export function prepareReduction(
  definition: ReductionDefinition,
  first: unknown,
  second: unknown,
  third?: unknown,
  isDryRun = false,
): ReductionCall {
  if (definition.read) return definition.read(first, second, third, isDryRun);
  const { name } = definition;
  const options = readTrailingOptions(name, second, third, definition.options);
  const task = createTask(
    name,
    selectInputReader(definition, options, isDryRun)(name, first, findAccessor(second, third)),
    options,
  );
  return createReductionCall(definition, definition.skipsNaN ? { ...task, skipNaN: true } : task, options);
}

export function planReduction({ task, statistic }: ReductionCall): Plan {
  return createPlan(task, statistic.fold.requiredKernels);
}

/** Computes `statistic` for a single-line task. */
export function foldWhole(statistic: Statistic, task: Task): unknown {
  const workspace = createPlan(task, statistic.fold.requiredKernels).workspace.acquire();
  try {
    const tile = new Tile(task, workspace);
    if (isStreamed(task)) foldStreams(statistic.fold, tile, workspace.firstState);
    else foldLine(statistic.fold, tile, 0, task.x.length, workspace.firstState);
    return readWholeResult(statistic, workspace, workspace.firstState, task.caller);
  } finally {
    workspace.release();
  }
}

/** Allocates one buffer per result of the statistic, with the elements of each line in the range. */
export function createOutputBuffers(
  { task, statistic }: ReductionCall,
  { firstLine, endLine }: LineRange,
): OutputBuffer[] {
  const { caller } = task;
  return statistic.results.map(({ dtype }) => ({
    caller,
    data: allocateNonResident(caller, dtype, (endLine - firstLine) * (statistic.elementsPerLine ?? 1)),
    firstLine,
  }));
}

/** Wraps the filled `outputs` of a call along an axis as one ndarray, or as an array of ndarrays. */
export function createResultNdarrays(
  { inputTask, statistic, axis, options }: ReductionCall,
  outputs: readonly OutputBuffer[],
): unknown {
  const inputShape = (inputTask.x.layout as Layout).shape;
  if (statistic.createAxisResult) return statistic.createAxisResult(outputs, inputShape, axis as number);
  const shape = options.keepdims ? inputShape.with(axis as number, 1) : inputShape.toSpliced(axis as number, 1);
  const arrays = outputs.map(({ data }, i) =>
    createNdarray(wrapStorage(statistic.results[i].dtype, data), createDenseLayout(shape, 'row-major')),
  );
  return arrays.length === 1 ? arrays[0] : arrays;
}

export function runReduction(call: ReductionCall): unknown {
  const { task, statistic } = call;
  if (call.axis === undefined) return foldWhole(statistic, task);
  const range = getFullRange(task);
  const outputs = createOutputBuffers(call, range);
  const workspace = planReduction(call).workspace.acquire();
  try {
    writeLineResults(statistic, new Tile(task, workspace), range, outputs);
  } finally {
    workspace.release();
  }
  return createResultNdarrays(call, outputs);
}

/** Creates the public function for `definition`. */
export function createReductionFunction<F>(definition: ReductionDefinition): F {
  const flatFastPath = createFlatFastPath(definition);
  const { prepass } = definition;
  // The plan may depend on the result of the prepass, so `explain` runs the prepass too.
  const prepare = (first: unknown, second: unknown, third: unknown, isDryRun: boolean): ReductionCall => {
    const call = prepareReduction(definition, first, second, third, isDryRun);
    return prepass?.isNeeded(call.options) && !isStreamed(call.task)
      ? prepass.applyResult(call, dispatchCall(prepass.createCall(call), runReduction))
      : call;
  };
  // A statistic with a scalar fast path takes only numbers from an accessor, and its result cannot alias them.
  const isShortAccessorCall = (rows: unknown, second: unknown, third: unknown): rows is unknown[] =>
    typeof second === 'function' &&
    third === undefined &&
    definition.scalarFastPath !== undefined &&
    Array.isArray(rows) &&
    rows.length <= INPUT_BUFFER_LENGTH &&
    !hasGetter(rows);
  // This is a separate function, so that the public function is small enough for V8 to inline the fast paths into it.
  const runGeneralPath = (first: unknown, second?: unknown, third?: unknown): unknown => {
    if (!isShortAccessorCall(first, second, third))
      return dispatchCall(prepare(first, second, third, false), runReduction);
    const values = readShortRows(definition.name, first, second as AccessorCallback);
    return flatFastPath(values, undefined, undefined, false) ?? runGeneralPath(values);
  };
  return createPublicFunction(
    definition.name,
    (first: unknown, second: unknown, third: unknown) =>
      flatFastPath(first, second, third, false) ?? runGeneralPath(first, second, third),
    // `explain` does not call an accessor, so it substitutes ones for the results.
    (first, second, third) =>
      (isShortAccessorCall(first, second, third)
        ? flatFastPath(new Float64Array(first.length).fill(1), undefined, third, true)
        : flatFastPath(first, second, third, true)) === undefined
        ? explainCall(prepare(first, second, third, true), planReduction)
        : SHORT_INPUT,
    definition,
  );
}
