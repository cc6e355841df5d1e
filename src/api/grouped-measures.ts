// Converts the statistics of a `grouped` call, and its `y` or `weights`, to the measures and tasks of the group executor.
import { readStatistics } from '../aggregates/read-stats';
import { AGGREGATES } from '../aggregates/registry';
import { checkShapes, createPairedTask, readWeights } from '../calls/second-operand';
import { NO_OPTIONS, type Options } from '../core/options';
import type { Aggregate, AggregateOptions } from '../execution/aggregate';
import type { GroupMeasure } from '../execution/group/measures';
import type { Source } from '../input/source';
import { NO_OTHERS, type Task } from '../runtime/task';

/** The indices of the task of `x` alone, and of the task of `x` with its second operand. */
const SINGLE_TASK = 0;
const PAIRED_TASK = 1;

function describeAggregate({ name, hasObjectResults }: Aggregate<unknown>): string {
  return hasObjectResults ? 'a defined aggregate' : `'${name}'`;
}

/** Throws unless one of `aggregates` uses weights, and no other could be mistaken for weighted. */
export function checkWeightsApply(caller: string, aggregates: readonly Aggregate<unknown>[]): void {
  const unweighted = aggregates.filter(({ weightedGroupKernels }) => !weightedGroupKernels);
  const unsupported = unweighted.find(({ ignoresWeights }) => !ignoresWeights);
  if (!unsupported && unweighted.length < aggregates.length) return;
  const names = Object.values<Aggregate>(AGGREGATES)
    .filter(({ weightedGroupKernels }) => weightedGroupKernels)
    .map(({ name }) => `'${name}'`);
  throw new TypeError(
    `${caller}: weights apply only to ${new Intl.ListFormat('en-GB').format(names)}, but got ${describeAggregate(unsupported ?? aggregates[0])}. Compute it in a call without weights`,
  );
}

/** Resolves `stats`, and checks that the options `weights` and `y` suit them. */
export function readAggregates(caller: string, stats: readonly unknown[], options: Options): Aggregate<unknown>[] {
  const aggregates = readStatistics(caller, stats);
  if (options.weights !== undefined) checkWeightsApply(caller, aggregates);
  const paired = aggregates.find(({ reducer }) => reducer.operandCount === 2);
  if (paired && options.y === undefined)
    throw new TypeError(`${caller}: '${paired.name}' requires a second input as the option y`);
  if (!paired && options.y !== undefined)
    throw new TypeError(
      `${caller}: y applies only to a statistic of two inputs, but got ${describeAggregate(aggregates[0])}`,
    );
  return aggregates;
}

/** Returns `options.weights` or `options.y`, paired with `x`, as a list of at most one source. */
export function readSecondOperand(
  caller: string,
  x: Source,
  options: Options,
  read: (caller: string, input: unknown) => Source,
): readonly Source[] {
  if (options.weights !== undefined) return [readWeights(caller, x, options, read)];
  if (options.y === undefined) return NO_OTHERS;
  const label = `${caller}: y`;
  const y = read(label, options.y);
  if (y.dtype.kind === 'complex') throw new TypeError(`${label} must be real, but is ${y.dtype.name}`);
  checkShapes(label, x, y);
  return createPairedTask(label, x, y, NO_OPTIONS).others;
}

/** A null in `y` or in the weights skips its row only in the measures that read that operand. */
export function createMeasures(
  aggregates: readonly Aggregate<unknown>[],
  options: AggregateOptions,
  hasWeights: boolean,
): GroupMeasure[] {
  return aggregates.map((aggregate) => {
    const isWeighted = hasWeights && aggregate.weightedGroupKernels !== undefined;
    const taskIndex = isWeighted || aggregate.reducer.operandCount === 2 ? PAIRED_TASK : SINGLE_TASK;
    return { aggregate, options, taskIndex, isWeighted };
  });
}

/** Returns the tasks that `createMeasures` refers to. The first `keyCount` other operands of `task` are keys. */
export function createMeasureTasks(task: Task, keyCount: number): Task[] {
  const others = task.others.slice(keyCount);
  const singleTask = { ...task, others: NO_OTHERS };
  return others.length === 0 ? [singleTask] : [singleTask, { ...task, others }];
}
