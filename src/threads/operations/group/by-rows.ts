// Partitions an aggregation by rows. Each unit is a range of rows, and the calling thread merges the partial groups.
import { findSketchBits } from '../../../aggregates/sketch/definition';
import { BLOCK } from '../../../core/abi';
import { getMiddleRow, isChunkBoundary } from '../../../execution/group/chunked-fold';
import { Grouping } from '../../../execution/group/grouping';
import { GROUP_CHUNK_LENGTH, MAX_CHUNKED_GROUPS, MIN_HALVED_ROWS_PER_GROUP } from '../../../execution/group/layout';
import { MeasurePlan, type TaskFold } from '../../../execution/group/measures';
import { Arena, withArena } from '../../../runtime/memory/arena';
import {
  type CallContext,
  createJob,
  type JobSequence,
  type JobType,
  type RunnerContext,
  type UnitRunner,
} from '../../operation';
import { selectWorkspace } from '../../run-units';
import {
  type AggregatedGroups,
  areKeysDense,
  countPossibleKeys,
  decodeAggregation,
  type EncodedAggregation,
  encodeAggregation,
  type GroupAggregation,
} from './description';
import { isCommutative } from './fold-states';
import { mergePartials } from './merge-partials';
import { PartialAggregator, type PartialGroups, readSharedPartial, type SharedPartialGroups } from './partial-groups';
import {
  allocateListRegions,
  createMergeFolds,
  createUnitFolds,
  type ListRegions,
  selectPercentiles,
} from './percentile-lists';
import { allocateSharedStates, type SharedStates } from './shared-states';

/** With fewer rows for each group on each thread, the merge of hashed keys costs more than the threads save. */
const MIN_ROWS_PER_HASHED_GROUP = 32;
const MIN_ROWS_PER_ORDERED_GROUP = 128;
/** With fewer rows, the sample that cancels a job with too many hashed groups takes over 5% of the call. */
const MIN_HASHED_ROWS = 1000000;
const UNITS_PER_THREAD = 12;
const MIN_UNIT_BLOCKS = 4;
const MAX_UNIT_BLOCKS = 64;
/** A unit that exports its own states has at least this many rows for each possible key, or all the rows of a thread. */
const MIN_UNIT_ROWS_PER_KEY = 1024;

interface RowJob {
  readonly aggregation: GroupAggregation;
  readonly taskFolds: readonly TaskFold[];
  readonly unitLength: number;
  readonly maxGroups: number;
  readonly shared: SharedStates | undefined;
  readonly regions: ListRegions;
}

function getRowRange({ aggregation, unitLength }: RowJob, unit: number): [from: number, to: number] {
  return [unit * unitLength, Math.min((unit + 1) * unitLength, aggregation.tasks[0].x.length)];
}

/** The result of each unit is its `PartialGroups`, or undefined if there are too many groups. */
function createOrderedRunner(job: RowJob, { workspace }: RunnerContext): UnitRunner {
  let isCancelled = false;
  return {
    runUnit: (unit) =>
      withArena(workspace, (arena) => {
        if (isCancelled) return undefined;
        const partial = new PartialAggregator(
          job.aggregation,
          createUnitFolds(job.taskFolds, job.regions, unit),
          arena,
        );
        partial.addRows(...getRowRange(job, unit), job.maxGroups);
        partial.endUnit(unit);
        isCancelled = partial.groupCount > job.maxGroups;
        return isCancelled ? undefined : partial.exportGroups();
      }),
  };
}

/** The state of the runner is the `PartialGroups` of all its units, or undefined if it has cancelled the job. */
function createCommutativeRunner(job: RowJob, { workspace }: RunnerContext): UnitRunner {
  const { maxGroups } = job;
  const arena = new Arena(workspace);
  let partial: PartialAggregator | undefined;
  let isCancelled = false;
  return {
    runUnit(unit) {
      if (isCancelled) return;
      try {
        const [from, to] = getRowRange(job, unit);
        // The first rows cancel the job if they have more groups than `maxGroups` equally frequent keys would give.
        const isSampled = !partial && maxGroups < Infinity;
        const sampleLength = isSampled ? Math.min(BLOCK * Math.ceil(maxGroups / 4 / BLOCK), to - from) : 0;
        partial ??= new PartialAggregator(job.aggregation, job.taskFolds, arena);
        if (isSampled) partial.addRows(from, from + sampleLength);
        isCancelled = isSampled && partial.groupCount > -maxGroups * Math.expm1(-sampleLength / maxGroups);
        if (!isCancelled) partial.addRows(from + sampleLength, to);
        partial.endUnit(unit);
      } catch {
        // One thread reports the first invalid row, and uses the scalar kernels if the arena is out of memory.
        isCancelled = true;
      }
    },
    finish: () => (isCancelled ? undefined : partial?.exportGroups(job.shared)),
    close: () => arena.close(),
  };
}

export function areCommutative(taskFolds: readonly TaskFold[]): boolean {
  return taskFolds.every(({ fold }) => isCommutative(fold));
}

export const AGGREGATE_ROWS: JobType<
  readonly [EncodedAggregation, unitLength: number, maxGroups: number, RowJob['shared'], ListRegions],
  RowJob
> = {
  name: 'aggregate rows',
  prepare([encoded, unitLength, maxGroups, shared, regions]) {
    const aggregation = decodeAggregation(encoded);
    return {
      aggregation,
      taskFolds: new MeasurePlan(aggregation.measures).taskFolds,
      unitLength,
      maxGroups,
      shared,
      regions,
    };
  },
  createRunner: (job, context) =>
    (areCommutative(job.taskFolds) ? createCommutativeRunner : createOrderedRunner)(job, context),
};

function chooseUnitLength(
  { tasks, measures, keys }: GroupAggregation,
  taskFolds: readonly TaskFold[],
  threadCount: number,
): number {
  const threadLength = tasks[0].x.length / threadCount;
  const blockCount = Math.min(Math.max(threadLength / UNITS_PER_THREAD / BLOCK, MIN_UNIT_BLOCKS), MAX_UNIT_BLOCKS);
  if (areCommutative(taskFolds)) return BLOCK * Math.ceil(blockCount);
  // A new sketch is slow until it has allocated its dense counts, so each thread creates its sketches once.
  const hasSketch = measures.some(({ aggregate }) => findSketchBits(aggregate.reducer) >= 0);
  const minLength = hasSketch
    ? threadLength
    : Math.max(BLOCK * blockCount, MIN_UNIT_ROWS_PER_KEY * countPossibleKeys(keys));
  return BLOCK * Math.ceil(threadLength / Math.max(Math.floor(threadLength / minLength), 1) / BLOCK);
}

/** Whether the first rows have too many groups for short chunks, so that one thread would split the rows in the middle. */
function shouldHalve({ tasks: [task], keys, backend }: GroupAggregation): boolean {
  const { length } = task.x;
  if (countPossibleKeys(keys) <= MAX_CHUNKED_GROUPS) return false;
  return withArena(selectWorkspace(backend), (arena) => {
    const grouping = new Grouping(arena, task, keys, length);
    grouping.encode(0, BLOCK, () => {});
    return grouping.encoder.groupCount > MAX_CHUNKED_GROUPS;
  });
}

/** Returns undefined if there are too many groups to merge. Every fold of `plan` must have a `merge`, or be `GROUP_VALUES`. */
export function* aggregateByRows(
  aggregation: GroupAggregation,
  plan: MeasurePlan,
  threadCount: number,
  context: CallContext,
): JobSequence<AggregatedGroups | undefined> {
  const { tasks, keys, backend } = aggregation;
  const { length } = tasks[0].x;
  const { taskFolds } = plan;
  const isChunked = taskFolds.some(({ fold }) => fold.isChunked);
  const isHalved = isChunked && shouldHalve(aggregation);
  const chunkLength = isHalved ? getMiddleRow(length) : GROUP_CHUNK_LENGTH;
  const unitLength = isChunked ? chunkLength : chooseUnitLength(aggregation, taskFolds, threadCount);
  const maxHashedGroups = areCommutative(taskFolds)
    ? length / threadCount / MIN_ROWS_PER_HASHED_GROUP
    : unitLength / MIN_ROWS_PER_ORDERED_GROUP;
  const isBounded = areKeysDense(keys, length);
  if (!isBounded && length < MIN_HASHED_ROWS && countPossibleKeys(keys) > MAX_CHUNKED_GROUPS) return undefined;
  const maxChunkedGroups = isHalved ? length / MIN_HALVED_ROWS_PER_GROUP : MAX_CHUNKED_GROUPS;
  const maxGroups = isChunked ? maxChunkedGroups : isBounded ? Infinity : maxHashedGroups;
  const shared =
    isBounded && areCommutative(taskFolds)
      ? allocateSharedStates(tasks[0].caller, context, taskFolds, countPossibleKeys(keys), threadCount)
      : undefined;
  const unitCount = Math.ceil(length / unitLength);
  const regions = allocateListRegions(tasks[0].caller, context, taskFolds, unitLength, unitCount);
  const { units, states } = yield createJob({
    type: AGGREGATE_ROWS,
    input: [encodeAggregation(aggregation), unitLength, maxGroups, shared, regions],
    local: { aggregation, taskFolds, unitLength, maxGroups, shared, regions },
    backend,
    unitCount,
  });
  const results = areCommutative(taskFolds) ? states : units;
  if (results.includes(undefined)) return undefined;
  const partials = (results as (PartialGroups | SharedPartialGroups)[])
    .map((result) => ('region' in result ? readSharedPartial(shared as SharedStates, taskFolds, result) : result))
    .sort((a, b) => a.units[0] - b.units[0]);
  const firstGroupCount = partials[0].groupEnds[0];
  if (isHalved && !(firstGroupCount > MAX_CHUNKED_GROUPS && isChunkBoundary(unitLength, firstGroupCount, length)))
    return undefined;
  const groups = mergePartials(aggregation, plan, createMergeFolds(taskFolds, unitCount), partials);
  // Above `MAX_CHUNKED_GROUPS`, one thread stops merging short chunks, which changes the bits.
  if (isChunked && !isHalved && groups.keyColumns[0].keys.length > MAX_CHUNKED_GROUPS) return undefined;
  const hasLists = regions.some(({ length }) => length > 0);
  return hasLists ? yield* selectPercentiles(aggregation, taskFolds, regions, groups, context) : groups;
}
