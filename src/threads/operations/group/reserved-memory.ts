// Folds very many hashed groups. Page faults dominate the time of that, so the hash table and the states are sized once,
// from an estimate, instead of growing.
import { foldGroups } from '../../../execution/group/fold-groups';
import { createConsumers, finishConsumers } from '../../../execution/group/group-aggregator';
import { Grouping } from '../../../execution/group/grouping';
import { HashTableEncoder } from '../../../execution/group/key-encoders';
import { MAX_GROUPS } from '../../../execution/group/layout';
import { MeasurePlan } from '../../../execution/group/measures';
import { type Arena, withArena } from '../../../runtime/memory/arena';
import { getArenaWorkspace, SCRATCH_BYTES, type Workspace } from '../../../runtime/memory/workspace';
import { selectWorkspace } from '../../run-units';
import type { GroupAggregation } from './description';

/** Smaller tables grow in little time. */
const MIN_GROUP_COUNT = 262144;
/** The sample has a run of rows at a random offset in each of this many ranges, so that it detects periodic keys. */
const SAMPLE_RUN_COUNT = 128;
const SAMPLE_RUN_LENGTH = 512;
/** Twice this is the most that an arena reserves. */
const MAX_RESERVED_BYTES = 2 ** 30;
/** An upper bound on the bytes of buckets and of key capacity for each group. */
const TABLE_BYTES_PER_GROUP = 32;

function countBytesPerGroup({ taskFolds }: MeasurePlan): number {
  return taskFolds.reduce((total, { fold }) => total + fold.bytes, TABLE_BYTES_PER_GROUP);
}

/**
 * Estimates the number of groups from the duplicates in a sample. Returns 0 if the keys are filtered or not hashed, or
 * if the groups are too few or too large to reserve memory for.
 */
export function estimateGroupCount({ tasks: [task], measures, keys, backend }: GroupAggregation): number {
  const { length } = task.x;
  if (length < MIN_GROUP_COUNT) return 0;
  return withArena(selectWorkspace(backend), (arena) => {
    const grouping = new Grouping(arena, task, keys, length);
    const { encoder } = grouping;
    if (!(encoder instanceof HashTableEncoder)) return 0;
    const rangeLength = Math.floor(length / SAMPLE_RUN_COUNT);
    try {
      for (let run = 0; run < SAMPLE_RUN_COUNT; run++) {
        const start = run * rangeLength + Math.floor(Math.random() * (rangeLength - SAMPLE_RUN_LENGTH));
        grouping.encode(start, SAMPLE_RUN_LENGTH, () => {});
      }
    } catch {
      // The aggregation reports the first invalid row, which the sample may have skipped.
      return 0;
    }
    const sampleLength = SAMPLE_RUN_COUNT * SAMPLE_RUN_LENGTH;
    // Among k equally frequent keys, n draws have about n^2 / 2k duplicates.
    const keyCount = sampleLength ** 2 / 2 / (sampleLength - encoder.groupCount);
    const groupCount = Math.min(Math.ceil(keyCount), length, MAX_GROUPS);
    const bytes = groupCount * countBytesPerGroup(new MeasurePlan(measures));
    return groupCount >= MIN_GROUP_COUNT && bytes <= MAX_RESERVED_BYTES ? groupCount : 0;
  });
}

/** The memory of the previous fold. Until the collector frees it, the next fold reuses it without page faults. */
let previousWorkspace: WeakRef<Workspace> | undefined;

/** Moves the empty `arena` to a memory with at least `bytes` bytes, if the host can allocate one. */
function reserveMemory(arena: Arena, bytes: number): void {
  const { backend } = arena.workspace;
  const previous = previousWorkspace?.deref();
  const isReusable = previous?.backend === backend && !previous.isBusy && previous.byteLength >= SCRATCH_BYTES + bytes;
  // The second half is for regions that outgrow the estimate. Untouched pages are not resident.
  const workspace = isReusable ? previous : getArenaWorkspace(backend, 2 * bytes).workspace;
  if (workspace.backend !== backend) return;
  previousWorkspace = new WeakRef(workspace);
  arena.workspace = workspace.acquire();
  arena.next = SCRATCH_BYTES;
  arena.end = workspace.byteLength;
}

/**
 * Folds all rows of `aggregation` in the empty `arena`, with memory for `groupCount` groups from `estimateGroupCount`.
 * `createGrouping` may return a subclass.
 */
export function foldWithReservedMemory(
  { tasks, measures, keys }: GroupAggregation,
  groupCount: number,
  arena: Arena,
  createGrouping = () => new Grouping(arena, tasks[0], keys, tasks[0].x.length),
): { grouping: Grouping; plan: MeasurePlan; foldStates: unknown[]; slots: Int32Array } {
  const { length } = tasks[0].x;
  const plan = new MeasurePlan(measures);
  reserveMemory(arena, groupCount * countBytesPerGroup(plan));
  const grouping = createGrouping();
  const encoder = grouping.encoder as HashTableEncoder;
  encoder.minBits = Math.ceil(Math.log2(2 * groupCount));
  const consumers = createConsumers(plan.taskFolds, arena, tasks, length);
  for (const { accumulator } of consumers) accumulator.ensureCapacity(groupCount);
  foldGroups(grouping, { tasks, keys, from: 0, to: length, workspace: arena.workspace }, consumers, 0, Infinity);
  const slots = encoder.getSlotOrder();
  return { grouping, plan, foldStates: finishConsumers(consumers, plan.taskFolds, encoder, slots), slots };
}
