// Validates the arguments of `rolling`.
import { readStatistic } from '../aggregates/read-stats';
import { createTask, readAggregateOptions, readAxis, requireRealDtype } from '../calls/arguments';
import { assertNoPartialOverlap, readOutput } from '../calls/out-option';
import type { Output } from '../calls/output';
import { checkShapes, createPairedTask } from '../calls/second-operand';
import { readAggregateInput } from '../calls/text-input';
import { openTimes, type Timeline } from '../calls/times';
import { DTYPES } from '../core/dtypes';
import { type Options, readFlag, readInteger, readOptions } from '../core/options';
import type { Aggregate, AggregateOptions } from '../execution/aggregate';
import type { DecodeText } from '../execution/text-results';
import type { WindowExtent } from '../execution/window/bounds';
import { openSource, type ReadInput, toSource } from '../input/read-input';
import type { Source } from '../input/source';
import { areLengthsDifferent } from '../input/stream';
import { getTaskSources, splitAlongAxis, type Task } from '../runtime/task';

export const NAME = 'rolling';
const OPTION_NAMES = ['backend', 'skipNaN', 'minCount', 'ddof', 'bias', 'out', 'axis', 'on', 'center', 'keys', 'y'];

export interface RollingArguments {
  /** The operands, split into lines if there is an axis. */
  readonly task: Task;
  readonly axis: number | undefined;
  /** The shape of the result, if there is an axis. */
  readonly shape: readonly number[] | undefined;
  readonly aggregate: Aggregate<unknown>;
  readonly aggregateOptions: AggregateOptions;
  /** Set if the results are codes of a text input. */
  readonly decodeResult: DecodeText | undefined;
  readonly minCount: number;
  /** The number of elements in a full window. It is undefined for windows by time. */
  readonly windowLength: number | undefined;
  readonly extent: WindowExtent;
  readonly timeline: Timeline | undefined;
  /** `options.keys`, not yet validated. */
  readonly keys: unknown;
  readonly out: Output | undefined;
  /** Whether `out` is one of the operands. */
  readonly isInPlace: boolean;
}

function readOperands(read: ReadInput, x: Source, { name, reducer }: Aggregate<unknown>, options: Options): Task {
  const hasY = options.y !== undefined;
  if (hasY !== (reducer.operandCount === 2)) {
    const problem = hasY ? 'takes one input, so options.y must not be set' : 'takes a second input as options.y';
    throw new TypeError(`${NAME}: '${name}' ${problem}`);
  }
  if (!hasY) return createTask(NAME, x, options);
  const label = `${NAME}: options.y`;
  const y = read(label, options.y);
  if (y.dtype.kind === 'complex') throw new TypeError(`${label} must be real, but is ${y.dtype.name}`);
  if (options.axis === undefined) {
    checkShapes(label, x, y);
    if (areLengthsDifferent(x.length, y.length))
      throw new RangeError(`${label} has length ${y.length}, expected ${x.length} (the length of x)`);
  }
  return createPairedTask(NAME, x, y, options);
}

function assertTimesShape({ source }: Timeline, { x }: Task, axis: number | undefined): void {
  if (areLengthsDifferent(source.length, x.length)) {
    const expected = `${x.length} (the length of ${axis === undefined ? 'x' : `axis ${axis}`})`;
    throw new RangeError(`${NAME}: options.on has length ${source.length}, expected ${expected}`);
  }
  const timesShape = source.layout?.shape ?? [];
  if (timesShape.length < 2 || !x.layout) return;
  if (axis !== undefined || (x.layout.shape.length > 1 && `${timesShape}` !== `${x.layout.shape}`))
    throw new RangeError(`${NAME}: on has shape [${timesShape}]. Pass a vector of times`);
}

function getCountExtent(windowLength: number, isCentered: boolean): WindowExtent {
  const lookahead = isCentered ? Math.floor((windowLength - 1) / 2) : 0;
  return { lookbehind: windowLength - lookahead, lookahead };
}

function getTimeExtent({ span, floorSpan }: Timeline, isCentered: boolean): WindowExtent {
  if (!isCentered) return { lookbehind: span, lookahead: 0 };
  return typeof span === 'bigint'
    ? { lookbehind: (span + 1n) / 2n, lookahead: (floorSpan as bigint) / 2n }
    : { lookbehind: span / 2, lookahead: span / 2 };
}

/** With `isDryRun`, no iterable is consumed. */
export function readRollingArguments(
  [input, stat, window, rawOptions]: readonly unknown[],
  isDryRun: boolean,
): RollingArguments {
  const options = readOptions(NAME, rawOptions, OPTION_NAMES);
  const read = isDryRun ? openSource : toSource;
  const statistic = readStatistic(NAME, stat);
  const aggregate = statistic.windowAggregate ?? statistic;
  const { source, decodeText } = readAggregateInput(NAME, input, [statistic], read);
  const decodeResult = aggregate.returnsElement ? decodeText : undefined;
  const flatTask = readOperands(read, source, aggregate, options);
  const { layout } = flatTask.x;
  requireRealDtype(flatTask);
  const aggregateOptions = readAggregateOptions(NAME, options);
  const isCentered = readFlag(NAME, 'center', options.center);
  const axis = readAxis(flatTask, options);
  const hasAxis = axis !== undefined;
  const task = hasAxis ? splitAlongAxis(flatTask, axis) : flatTask;
  const shape = hasAxis ? layout?.shape : undefined;
  const timeline =
    options.on === undefined ? undefined : openTimes(NAME, read, options.on, window, hasAxis ? undefined : layout);
  const windowLength = timeline ? undefined : readInteger(NAME, 'window', window, 1);
  const minCount = readInteger(NAME, 'minCount', options.minCount ?? windowLength ?? 1, 0, windowLength);
  if (timeline) assertTimesShape(timeline, task, axis);
  if (options.out !== undefined && (aggregate.hasObjectResults || decodeResult))
    throw new TypeError(`${NAME}: options.out must not be set, since the results of '${aggregate.name}' are an Array`);
  const out = options.out === undefined ? undefined : readOutput(flatTask, options.out, DTYPES.float64, shape);
  const overlaps = out && getTaskSources(flatTask).map((source) => assertNoPartialOverlap(NAME, out, source, hasAxis));
  return {
    task,
    axis,
    shape,
    aggregate,
    aggregateOptions,
    decodeResult,
    minCount,
    windowLength,
    extent: timeline ? getTimeExtent(timeline, isCentered) : getCountExtent(windowLength as number, isCentered),
    timeline,
    keys: options.keys,
    out,
    isInPlace: overlaps?.includes(true) === true,
  };
}
