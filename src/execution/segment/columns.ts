// Computes a column of results for each statistic of a call, with one element for each segment.
import type { Workspace } from '../../runtime/memory/workspace';
import { NO_OTHERS, type Task } from '../../runtime/task';
import type { Aggregate, AggregateOptions, StateStore } from '../aggregate';
import { getReduceStatistic } from '../reduce/default-kernel';
import { foldSegments, type SegmentOutput } from './fold-segments';
import { foldSegmentsSequentially } from './fold-sequentially';
import type { SegmentRange } from './segmentation';

export type SegmentColumn = Float64Array | unknown[];

export interface SegmentMeasure {
  readonly aggregate: Aggregate<unknown>;
  /** Whether the call has weights, which apply if `aggregate` has `weightedReduceKernels`. */
  readonly hasWeights: boolean;
  /** Reads a result that is not float64. Without it, the column is a Float64Array that a kernel fills. */
  readonly readResult: ((store: StateStore) => unknown) | undefined;
}

/**
 * Returns the column of each of `measures` for the segments of `range`. The second operand of `task`, if it has one, is
 * `y` or the weights. The caller has acquired `workspace`.
 */
export function computeSegmentColumns(
  task: Task,
  workspace: Workspace,
  range: SegmentRange,
  measures: readonly SegmentMeasure[],
  options: AggregateOptions,
  allocateColumn: (length: number) => Float64Array,
): SegmentColumn[] {
  // A statistic of `x` alone gets a task without `y`, whose nulls and NaNs would skip elements of `x`.
  const tasks = { 1: { ...task, others: NO_OTHERS }, 2: task };
  const outputs: Record<1 | 2, SegmentOutput[]> = { 1: [], 2: [] };
  const columns = measures.map(({ aggregate, readResult, hasWeights }) => {
    const { reducer, returnsIndex = false } = aggregate;
    if (readResult) return foldSegmentsSequentially(tasks[reducer.operandCount], workspace, range, reducer, readResult);
    const data = allocateColumn(range.end - range.first);
    const weighted = hasWeights && aggregate.weightedReduceKernels?.(task.x.dtype, options);
    const statistic = weighted || getReduceStatistic(aggregate as Aggregate, task.x.dtype, options);
    const output = { caller: task.caller, data, firstLine: range.first, statistic, isIndex: returnsIndex };
    outputs[weighted ? 2 : reducer.operandCount].push(output);
    return data;
  });
  for (const operandCount of [1, 2] as const)
    if (outputs[operandCount].length > 0) foldSegments(tasks[operandCount], workspace, range, outputs[operandCount]);
  return columns;
}
