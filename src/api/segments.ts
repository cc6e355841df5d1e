import { createTask, readAggregateOptions, requireRealDtype } from '../calls/arguments';
import { createExecutorFunction, type ExecutorCall, type ExecutorDefinition } from '../calls/executor-call';
import { allocateNonResident } from '../calls/output';
import { readAggregateInput } from '../calls/text-input';
import { DTYPES } from '../core/dtypes';
import { extendOptions, readOptions } from '../core/options';
import type { Aggregate, AggregateOptions } from '../execution/aggregate';
import { computeSegmentColumns, type SegmentColumn, type SegmentMeasure } from '../execution/segment/columns';
import { SEGMENT_KERNELS } from '../execution/segment/kernels';
import type { Segmentation } from '../execution/segment/segmentation';
import { type DecodeText, decodeTextResults } from '../execution/text-results';
import { openSource, toSource } from '../input/read-input';
import type { Source } from '../input/source';
import { withWorkspace } from '../runtime/memory/workspace';
import { createPlan, type Plan } from '../runtime/plan';
import type { Task } from '../runtime/task';
import { readAggregates, readSecondOperand } from './grouped-measures';
import { readSegmentation, SEGMENTATION_OPTIONS } from './segments-arguments';
import type { ReduceSegments } from './segments-types';

const NAME = 'reduceSegments';
const OPTIONS = /* @__PURE__ */ extendOptions(
  SEGMENTATION_OPTIONS,
  'backend',
  'skipNaN',
  'where',
  'ddof',
  'bias',
  'y',
  'weights',
);

/** 2^26. V8 aborts the process, with no exception, if an Array grows to about twice this length. */
const MAX_ARRAY_RESULT_LENGTH = 67108864;

/** The validated arguments other than the task. They are sent to workers. */
export interface SegmentSettings {
  readonly names: readonly string[];
  readonly hasBigintResults: boolean;
  readonly hasWeights: boolean;
  readonly segmentation: Segmentation;
  readonly aggregateOptions: AggregateOptions;
}

export function createMeasure(
  aggregate: Aggregate<unknown>,
  { hasBigintResults, hasWeights, aggregateOptions }: SegmentSettings,
): SegmentMeasure {
  const { hasObjectResults, finalizeBigint } = aggregate;
  if (hasObjectResults)
    return { aggregate, hasWeights, readResult: (store) => aggregate.finalize(store, 0, aggregateOptions) };
  return {
    aggregate,
    hasWeights,
    readResult: hasBigintResults && finalizeBigint ? (store) => finalizeBigint(store, 0) : undefined,
  };
}

export function allocateColumn(length: number): Float64Array {
  return allocateNonResident(NAME, DTYPES.float64, length) as Float64Array;
}

export class SegmentCall implements ExecutorCall {
  readonly definition = REDUCE_SEGMENTS;
  readonly task: Task;
  readonly settings: SegmentSettings;
  /** The statistics that read `task`, which are all but those that read `distinctSource`. */
  readonly measures: readonly SegmentMeasure[];
  private readonly isList: boolean;
  private readonly aggregates: readonly Aggregate<unknown>[];
  private readonly distinctSource: Source | undefined;
  private readonly decodeText: DecodeText | undefined;

  constructor([input, stat, rawOptions]: readonly unknown[], isDryRun: boolean) {
    const options = readOptions(NAME, rawOptions, OPTIONS);
    this.isList = Array.isArray(stat);
    const aggregates = readAggregates(NAME, Array.isArray(stat) ? stat : [stat], options);
    const aggregateOptions = readAggregateOptions(NAME, options);
    const read = isDryRun ? openSource : toSource;
    const { source: x, decodeText, distinctSource } = readAggregateInput(NAME, input, aggregates, read);
    const taskAggregates = aggregates.filter(({ comparesAsKeys }) => !(distinctSource && comparesAsKeys));
    this.aggregates = aggregates;
    this.distinctSource = distinctSource;
    this.decodeText = decodeText;
    this.task = createTask(NAME, x, options, readSecondOperand(NAME, x, options, read));
    const dtype = requireRealDtype(this.task);
    const segmentation = readSegmentation(NAME, options, x.length, read);
    const hasBigintResults = this.isList && dtype.kind === 'bigint' && !decodeText;
    this.settings = {
      names: taskAggregates.map(({ name }) => name),
      hasBigintResults,
      hasWeights: options.weights !== undefined,
      segmentation,
      aggregateOptions,
    };
    this.measures = taskAggregates.map((aggregate) => createMeasure(aggregate, this.settings));
    const hasArrayResults = this.measures.some(
      ({ readResult, aggregate }) => readResult ?? (aggregate.returnsElement && decodeText),
    );
    if (hasArrayResults && segmentation.count > MAX_ARRAY_RESULT_LENGTH) {
      throw new RangeError(
        `${NAME}: results that are not float64 are limited to ${MAX_ARRAY_RESULT_LENGTH} segments, but there are ${segmentation.count}`,
      );
    }
  }

  plan(): Plan {
    return createPlan(this.task, SEGMENT_KERNELS);
  }

  run(): unknown {
    return this.createResult(this.computeColumns(this.task, this.measures));
  }

  private computeColumns(task: Task, measures: readonly SegmentMeasure[]): readonly SegmentColumn[] {
    const { segmentation, aggregateOptions } = this.settings;
    const range = { segmentation, first: 0, end: segmentation.count };
    return withWorkspace(createPlan(task, SEGMENT_KERNELS).workspace, (workspace) =>
      computeSegmentColumns(task, workspace, range, measures, aggregateOptions, allocateColumn),
    );
  }

  createResult(columns: readonly SegmentColumn[]): unknown {
    const { task, aggregates, distinctSource, decodeText } = this;
    let columnIndex = 0;
    const values = aggregates.map((aggregate) => {
      if (distinctSource && aggregate.comparesAsKeys)
        return this.computeColumns({ ...task, x: distinctSource }, [createMeasure(aggregate, this.settings)])[0];
      const column = columns[columnIndex++];
      return decodeText && aggregate.returnsElement ? decodeTextResults(column as Float64Array, decodeText) : column;
    });
    return this.isList ? Object.fromEntries(aggregates.map(({ name }, i) => [name, values[i]])) : values[0];
  }
}

const REDUCE_SEGMENTS: ExecutorDefinition = {
  name: NAME,
  inputs: 2,
  prepare: (args, isDryRun) => new SegmentCall(args, isDryRun),
};

/**
 * Finds a statistic, or several, for each segment of consecutive elements. Sums and means are exact.
 *
 * @param x The values, which must be real. They may be text for a statistic that takes it.
 * @param stat The name of a statistic, as for {@link grouped}, or the result of {@link defineAggregate}. `'argmin'` and
 * `'argmax'` give indices in `x`.
 * @param stats A list of such statistics.
 * @param options One of `count`, `size` and `offsets`, which defines the segments, and any other options.
 * @returns A `Float64Array` with a value for each segment. For a list of statistics, it is a record with an array for
 * each, in which sums and selected values of 64-bit integers are bigints. Text and the results of a defined aggregate are
 * in an `Array`.
 * @throws `TypeError` if `x` is not a real input, if a statistic is unknown or lacks its `y`, or if there is not exactly
 * one of `count`, `size` and `offsets`.
 * @throws `RangeError` if `count`, `size` or `step` is not a positive integer, or if `offsets` decrease or are not
 * integers from 0 to the length of `x`.
 * @example
 * reduceSegments([1, 5, 2, 8], ['min', 'max'], { count: 2 }).max; // => Float64Array.of(5, 8)
 * reduceSegments([1, 5, 2, 8], 'mean', { size: 2, step: 1 }); // => Float64Array.of(3, 3.5, 5)
 * reduceSegments([1, 5, 2, 8], 'sum', { offsets: [0, 1, 4] }); // => Float64Array.of(1, 15)
 * reduceSegments([1, 5, 2, 8], 'average', { count: 2 }); // => throws TypeError
 * reduceSegments([1, 5, 2, 8], 'sum', { offsets: [0, 3, 2] }); // => throws RangeError
 */
export const reduceSegments: ReduceSegments = /* @__PURE__ */ createExecutorFunction(REDUCE_SEGMENTS);
