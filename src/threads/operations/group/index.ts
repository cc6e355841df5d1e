// Aggregates groups on threads. A caller describes its work as a `GroupAggregation`, and this file selects the partition.

import { parsePercentile } from '../../../aggregates/quantile/definition';
import { countChunkFloats, GROUP_VALUES } from '../../../aggregates/quantile/group';
import { BLOCK } from '../../../core/abi';
import type { KeyEncodingOptions } from '../../../execution/group/grouping';
import { GROUP_CHUNK_LENGTH, MAX_CHUNKED_GROUPS, MIN_HALVED_ROWS_PER_GROUP } from '../../../execution/group/layout';
import { type GroupMeasure, MeasurePlan, type TaskFold } from '../../../execution/group/measures';
import type { Source } from '../../../input/source';
import { MAX_ARRAY_BYTES } from '../../../runtime/memory/allocate';
import type { CallContext, JobSequence, JobType, Partition } from '../../operation';
import { checkInputSize, checkSharedInputs } from '../eligibility';
import { AGGREGATE_OUTPUTS } from './by-outputs';
import { AGGREGATE_ROWS, aggregateByRows, areCommutative } from './by-rows';
import { AGGREGATE_SLOTS, aggregateBySlots } from './by-slots';
import { type AggregatedGroups, countPossibleKeys, type GroupAggregation, isBuiltIn } from './description';
import { getMerge } from './fold-merges';
import { FIND_KEY_BOUNDS, findKeyBounds } from './key-bounds';
import { SELECT_PERCENTILES } from './percentile-lists';

export type { AggregatedGroups, GroupAggregation };

export const GROUP_JOB_TYPES: readonly JobType<unknown, unknown>[] = [
  FIND_KEY_BOUNDS,
  AGGREGATE_ROWS,
  AGGREGATE_SLOTS,
  AGGREGATE_OUTPUTS,
  SELECT_PERCENTILES,
];

const MIN_SYNCHRONOUS_BYTES = 4000000;
/** A thread needs this many rows for each dense slot to offset the merge of its states. */
const MIN_ROWS_PER_SLOT = 12;
/** The same, for folds that `mergeAlignedStates` does not support. */
const MIN_ROWS_PER_ORDERED_SLOT = 128;
/** Every thread of a partition by slots encodes all keys, so further threads would gain little. */
const MAX_SLOT_PARTITIONS = 8;

/** Whether merging the states of `measure` would cost as much as its fold. */
function keepsDistinctValues({ aggregate }: GroupMeasure): boolean {
  return !!aggregate.isHolistic && !(parsePercentile(aggregate.name) <= 1);
}

/** Whether a state holds the values of its group. */
function isHolistic({ measures }: GroupAggregation): boolean {
  return measures.some(({ aggregate }) => aggregate.isHolistic);
}

function countChunks(rowCount: number, groupCount: number): number {
  if (groupCount <= MAX_CHUNKED_GROUPS) return Math.ceil(rowCount / GROUP_CHUNK_LENGTH);
  return groupCount * MIN_HALVED_ROWS_PER_GROUP <= rowCount ? 2 : 1;
}

/** Returns the number of threads among which a partition by rows gains time. */
function countRowThreads(aggregation: GroupAggregation, { taskFolds }: MeasurePlan, threadCount: number): number {
  const { tasks, measures, keys } = aggregation;
  const { length } = tasks[0].x;
  // The last unit has a region of full length too.
  const canShareLists = 8 * countChunkFloats(2 * length) <= MAX_ARRAY_BYTES;
  const isMergeable = ({ fold }: TaskFold): boolean => (fold === GROUP_VALUES ? canShareLists : !!getMerge(fold));
  if (measures.some(keepsDistinctValues) || !taskFolds.every(isMergeable)) return 1;
  const keyCount = countPossibleKeys(keys);
  // Other keys may have far fewer groups than their bounds allow. Their job stops early if they do not.
  const isDense = keys.groupCounts || (keys.columns.length === 1 && keyCount < length);
  const slotCount = isDense ? keyCount : 1;
  if (taskFolds.some(({ fold }) => fold.isChunked)) return Math.min(threadCount, countChunks(length, slotCount));
  const minRows = areCommutative(taskFolds) ? MIN_ROWS_PER_SLOT : MIN_ROWS_PER_ORDERED_SLOT;
  return Math.min(threadCount, Math.floor(length / slotCount / minRows));
}

/** Returns the number of threads among which a partition by slots gains time. Only holistic folds outweigh its compaction. */
function countSlotThreads(aggregation: GroupAggregation, threadCount: number): number {
  const { measures, keys } = aggregation;
  if (!isHolistic(aggregation) || measures.some(({ isWeighted }) => isWeighted)) return 1;
  return Math.min(threadCount, MAX_SLOT_PARTITIONS, countPossibleKeys(keys));
}

/** Implements `Operation.partition`. The tiling only bounds the thread count, since the units depend on the keys. */
export function partitionAggregation(aggregation: GroupAggregation, context: CallContext): Partition | string {
  const { tasks, measures, keys } = aggregation;
  const keySources = keys.columns.flatMap(({ source }) => source ?? []);
  const operands: Source[] = tasks.flatMap(({ x, others, where }) => (where ? [x, where, ...others] : [x, ...others]));
  const [x, ...others] = new Set([...operands, ...keySources, ...(keys.filter ?? [])]);
  const allInputs = { ...tasks[0], x, others: others.filter((source) => source !== tasks[0].where) };
  const reason = checkInputSize(allInputs, context, MIN_SYNCHRONOUS_BYTES) ?? checkSharedInputs(allInputs);
  if (reason) return reason;
  if (keySources.length < keys.columns.length) return 'only JS can read these keys; use numbers or a dictionary';
  if (!measures.every(({ aggregate }) => isBuiltIn(aggregate))) return 'a defined aggregate runs on the calling thread';
  const plan = new MeasurePlan(measures);
  const { threadCount, isSynchronous } = context;
  // Even one worker of a pool keeps the work off the calling thread.
  const availableCount = isSynchronous ? threadCount : Math.max(threadCount, 2);
  const maxThreads = Math.max(
    countRowThreads(aggregation, plan, availableCount),
    countSlotThreads(aggregation, availableCount),
  );
  if (maxThreads < 2 && threadCount > 1) return 'merging the states of its groups would cost more than threads save';
  return { tiling: { lines: 1, length: x.length, panel: 1, span: BLOCK }, maxThreads: Math.max(maxThreads, 1) };
}

/**
 * Computes the same keys, order and bits as `aggregateBatch`. If the keys turn out to be unsuitable
 * for threads, it returns them with their bounds instead, and the caller aggregates them on one thread.
 */
export function* aggregateGroups(
  unbounded: GroupAggregation,
  { maxThreads = 1 }: Partition,
  context: CallContext,
): JobSequence<AggregatedGroups | KeyEncodingOptions> {
  const aggregation = { ...unbounded, keys: yield* findKeyBounds(unbounded, maxThreads) };
  const plan = new MeasurePlan(aggregation.measures);
  const rowThreadCount = countRowThreads(aggregation, plan, maxThreads);
  const groups = rowThreadCount > 1 ? yield* aggregateByRows(aggregation, plan, rowThreadCount, context) : undefined;
  if (groups) return groups;
  const slotThreadCount = countSlotThreads(aggregation, maxThreads);
  return slotThreadCount > 1 ? yield* aggregateBySlots(aggregation, slotThreadCount) : aggregation.keys;
}
