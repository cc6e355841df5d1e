// Folds a batch of rows into the states of a list of measures, and reads the groups.
import { getWideDtype } from '../../core/dtypes';
import { type Arena, withArena } from '../../runtime/memory/arena';
import type { Task } from '../../runtime/task';
import { ChunkMerger } from './chunked-fold';
import { type BlockConsumer, foldGroups, type GroupBatch } from './fold-groups';
import type { GroupAccumulator } from './group-states';
import { Grouping } from './grouping';
import type { GroupKeys } from './key-column';
import type { KeyEncoder } from './key-encoders';
import {
  type GroupMeasure,
  type GroupResults,
  MeasurePlan,
  type MeasureStates,
  type ResultFormat,
  type TaskFold,
} from './measures';

export interface GroupReader {
  /** The keys of the groups, in order of first appearance. */
  readonly keyColumns: readonly GroupKeys[];
  /** Returns the result of a measure for each group, or for each entry of `groups`. */
  readResults(measureIndex: number, format?: ResultFormat, groups?: ArrayLike<number>): GroupResults;
  readStates(measureIndex: number): MeasureStates;
}

export interface FoldConsumer extends BlockConsumer {
  readonly accumulator: GroupAccumulator<unknown>;
  readonly owner: TaskFold;
  /** The folds that the accumulator updates: `owner`, and those fused with it. */
  readonly members: readonly TaskFold[];
}

/** Creates an accumulator for each of `taskFolds`, except those that another can update in the same pass. */
export function createConsumers(
  taskFolds: readonly TaskFold[],
  arena: Arena,
  tasks: readonly Task[],
  rowCount: number,
): FoldConsumer[] {
  const findOwner = (member: TaskFold): TaskFold =>
    taskFolds.find(
      ({ fold, taskIndex }) =>
        taskIndex === member.taskIndex && fold.canFuse?.(member.fold, tasks[taskIndex].x.dtype, arena.workspace),
    ) ?? member;
  return Array.from(Map.groupBy(taskFolds, findOwner), ([owner, members]) => {
    const { fold, taskIndex, isWeighted } = owner;
    const fusedFolds = members.filter((member) => member !== owner).map((member) => member.fold);
    const accumulator = fold.createAccumulator(arena, tasks[taskIndex].x.dtype, rowCount, fusedFolds);
    const chunkMerger = fold.isChunked ? new ChunkMerger(fold, accumulator) : undefined;
    return { taskIndex, isWeighted, accumulator, chunkMerger, owner, members };
  });
}

/** Returns the states of each of `taskFolds` that `consumers` have updated. They may be views of the arena. */
export function finishConsumers(
  consumers: readonly FoldConsumer[],
  taskFolds: readonly TaskFold[],
  encoder: KeyEncoder,
  slots = encoder.getSlotOrder(),
): unknown[] {
  const foldStates: unknown[] = [];
  const { slotCount } = encoder;
  for (const { accumulator, chunkMerger, owner, members } of consumers) {
    for (const member of members)
      foldStates[taskFolds.indexOf(member)] =
        member === owner
          ? (chunkMerger?.finish(slots, slotCount) ?? accumulator.finish(slotCount))
          : accumulator.finishFused?.(slotCount, member.fold);
  }
  return foldStates;
}

/** Calls `read` with the groups of `batch`. Their states are in an arena, so they expire when `read` returns. */
export function aggregateBatch<T>(
  measures: readonly GroupMeasure[],
  batch: GroupBatch,
  read: (groups: GroupReader) => T,
): T {
  const { tasks, keys, from, to } = batch;
  const plan = new MeasurePlan(measures);
  return withArena(batch.workspace, (arena) => {
    const grouping = new Grouping(arena, tasks[0], keys, to - from);
    const consumers = createConsumers(plan.taskFolds, arena, tasks, to - from);
    foldGroups(grouping, batch, consumers, 0, Infinity);
    const slots = grouping.encoder.getSlotOrder();
    const foldStates = finishConsumers(consumers, plan.taskFolds, grouping.encoder, slots);
    return read({
      keyColumns: grouping.readKeys(slots),
      readResults(measureIndex, format = {}, groups) {
        const order = groups ? Int32Array.from(groups, (group) => slots[group]) : slots;
        const dtype = getWideDtype(tasks[measures[measureIndex].taskIndex].x.dtype);
        return plan.readResults(measureIndex, foldStates, dtype, order, format);
      },
      readStates: (measureIndex) => plan.readStates(measureIndex, foldStates, slots),
    });
  });
}
