// Partitions an aggregation by slots. Each unit encodes every key, but folds only the rows of the groups that it owns.
// A group therefore receives its rows in order, as on one thread, and no state is merged.
import { createLoopSpecializer } from '../../../codegen/specialize';
import { BLOCK } from '../../../core/abi';
import { getWideDtype, type Storage } from '../../../core/dtypes';
import { type BlockConsumer, foldGroups } from '../../../execution/group/fold-groups';
import { createConsumers, type FoldConsumer, finishConsumers } from '../../../execution/group/group-aggregator';
import type { CodedBlock } from '../../../execution/group/group-states';
import { Grouping } from '../../../execution/group/grouping';
import { createIndexSequence } from '../../../execution/group/key-encoders';
import { SPARE_SLOTS } from '../../../execution/group/layout';
import { type GroupResults, MeasurePlan } from '../../../execution/group/measures';
import { toSource } from '../../../input/read-input';
import type { Source } from '../../../input/source';
import { type Arena, withArena } from '../../../runtime/memory/arena';
import type { Task } from '../../../runtime/task';
import { Tile } from '../../../runtime/tiles/tile';
import { createJob, type JobSequence, type JobType } from '../../operation';
import {
  type AggregatedGroups,
  createResultReader,
  decodeAggregation,
  type EncodedAggregation,
  encodeAggregation,
  type GroupAggregation,
} from './description';
import { type PackedIdentities, packIdentities, unpackKeys } from './identities';

interface OwnedGroups {
  /** The index of each group that the unit owns, in the order of first appearance of all groups. */
  readonly groups: Int32Array;
  /** The results of those groups, for each measure. */
  readonly results: readonly GroupResults[];
  /** The identities of all groups. Only unit 0 has them. */
  readonly identities: readonly PackedIdentities[] | undefined;
}

/** Returns 1 if `unit` owns `slot`, and otherwise 0. Fibonacci hashing spreads any arithmetic progression of slots. */
function getOwnership(slot: number, unit: number, unitCount: number): number {
  const owner = Math.imul(Math.imul(slot, 0x9e3779b1) >>> 16, unitCount) >>> 16;
  // The sign bit of `slot` excludes the spare slots of skipped rows. A branch would be mispredicted.
  return (((owner ^ unit) - 1) & ~slot) >>> 31;
}

/** Its capacity includes the padding of the codes. */
const OWNED_ROWS = new Int32Array(BLOCK + SPARE_SLOTS);

/**
 * Writes the indices of the rows that `unit` owns to `rows`, and returns their count. `codes` is padded to a multiple of
 * four. They are loaded together, because some processors stall every load until the addresses of all earlier stores are known.
 */
function selectRows(codes: Int32Array, firstCode: number, unit: number, unitCount: number, rows: Int32Array): number {
  let count = 0;
  for (let i = 0; i < codes.length; i += 4) {
    const second = (count + getOwnership((codes[i] - firstCode) | 0, unit, unitCount)) | 0;
    const third = (second + getOwnership((codes[i + 1] - firstCode) | 0, unit, unitCount)) | 0;
    const fourth = (third + getOwnership((codes[i + 2] - firstCode) | 0, unit, unitCount)) | 0;
    const end = (fourth + getOwnership((codes[i + 3] - firstCode) | 0, unit, unitCount)) | 0;
    rows[count] = i;
    rows[second] = i + 1;
    rows[third] = i + 2;
    rows[fourth] = i + 3;
    count = end;
  }
  return count;
}

function gatherRows<Values extends Storage>(values: Values, rows: Int32Array, count: number, out: Values): void {
  for (let i = 0; i < count; i++) out[i] = values[rows[i]];
}

/** Returns a copy of `gatherRows` that sees one type of array. */
const getGatherLoop = createLoopSpecializer(gatherRows);

/** Returns a task whose operands hold one block of the operands of `task`, in their wide dtypes. */
function createBlockTask(task: Task): Task {
  const createBuffer = ({ dtype }: Source): Source => toSource(task.caller, new (getWideDtype(dtype).Array)(BLOCK));
  return { ...task, x: createBuffer(task.x), others: task.others.map(createBuffer), where: undefined, skipNaN: false };
}

/** Copies the rows of `block` that `unit` owns to the operands of `blockTask`, and returns them as a block. */
function compactBlock(block: CodedBlock, blockTask: Task, unit: number, unitCount: number): CodedBlock | undefined {
  const { tile, firstCode } = block;
  const { workspace, length } = tile;
  const codes = workspace.allocateScratch('owned codes', 4 * (BLOCK + SPARE_SLOTS));
  const ownedCodes = new Int32Array(workspace.buffer, codes, BLOCK + SPARE_SLOTS);
  const blockCodes = new Int32Array(workspace.buffer, block.codes, SPARE_SLOTS * Math.ceil(length / SPARE_SLOTS));
  const count = selectRows(blockCodes, firstCode, unit, unitCount, OWNED_ROWS);
  if (count === 0) return undefined;
  getGatherLoop(Int32Array, count)(blockCodes, OWNED_ROWS, count, ownedCodes);
  ownedCodes.fill(firstCode - SPARE_SLOTS, count, count + SPARE_SLOTS);
  const buffers = [blockTask.x, ...blockTask.others];
  for (const [index, operand] of [tile.x, ...tile.others].entries()) {
    const { dtype, data } = buffers[index];
    const values = workspace.createView(dtype.Array, tile.getWidened(operand).address, length);
    getGatherLoop(dtype.Array, count)(values, OWNED_ROWS, count, data as Storage);
  }
  return { ...block, codes, tile: new Tile(blockTask, workspace).load(0, 1, 0, count, false) };
}

/** Returns a consumer that takes part in everything that `consumer` does, except that it ignores blocks. */
function detachConsumer({ taskIndex, isWeighted, accumulator, chunkMerger }: FoldConsumer): BlockConsumer {
  const ensureCapacity = accumulator.ensureCapacity.bind(accumulator);
  const initializeSlot = accumulator.initializeSlot?.bind(accumulator);
  return { taskIndex, isWeighted, chunkMerger, accumulator: { ensureCapacity, initializeSlot, add() {} } };
}

function aggregateOwnedGroups(
  aggregation: GroupAggregation,
  arena: Arena,
  unit: number,
  unitCount: number,
): OwnedGroups {
  const { tasks, measures, keys, keepsBigints } = aggregation;
  const { length } = tasks[0].x;
  const plan = new MeasurePlan(measures);
  const blockTasks = tasks.map(createBlockTask);
  const grouping = new Grouping(arena, tasks[0], keys, length);
  const consumers = createConsumers(plan.taskFolds, arena, blockTasks, length);
  // A fold of indices needs each row at its own index, so it receives whole blocks.
  const indexFolds = measures.flatMap(
    ({ aggregate }) => (aggregate.returnsIndex && aggregate.groupKernels?.folds) || [],
  );
  const compacted = consumers.filter(({ owner }) => !indexFolds.includes(owner.fold));
  const blockConsumers = consumers.map((consumer) =>
    compacted.includes(consumer) ? detachConsumer(consumer) : consumer,
  );
  for (const [taskIndex, taskConsumers] of Map.groupBy(compacted, ({ taskIndex }) => taskIndex)) {
    const add = (block: CodedBlock): void => {
      const ownedBlock = compactBlock(block, blockTasks[taskIndex], unit, unitCount);
      if (ownedBlock) for (const { accumulator } of taskConsumers) accumulator.add(ownedBlock);
    };
    blockConsumers.push({ taskIndex, isWeighted: false, accumulator: { add } });
  }
  // With several tasks, `foldGroups` expects other tiles to overwrite the buffers of its own.
  const batch = { tasks: [...tasks, ...blockTasks], keys, from: 0, to: length, workspace: arena.workspace };
  foldGroups(grouping, batch, blockConsumers, 0, Infinity);

  const { encoder } = grouping;
  const foldStates = finishConsumers(consumers, plan.taskFolds, encoder);
  const slots = encoder.getSlotOrder();
  const groups = createIndexSequence(slots.length).filter((group) => getOwnership(slots[group], unit, unitCount));
  const ownedSlots = groups.map((group) => slots[group]);
  const results = measures.map(({ taskIndex }, measureIndex) =>
    plan.readResults(measureIndex, foldStates, blockTasks[taskIndex].x.dtype, ownedSlots, { keepsBigints }),
  );
  const identities =
    unit === 0 && !keys.groupCounts ? packIdentities(keys, encoder.getIdentityColumns(slots)) : undefined;
  return { groups, results, identities };
}

export const AGGREGATE_SLOTS: JobType<readonly [EncodedAggregation, number], readonly [GroupAggregation, number]> = {
  name: 'aggregate slots',
  prepare: ([encoded, unitCount]) => [decodeAggregation(encoded), unitCount],
  createRunner: ([aggregation, unitCount], { workspace }) => ({
    runUnit: (unit) => withArena(workspace, (arena) => aggregateOwnedGroups(aggregation, arena, unit, unitCount)),
  }),
};

function collectResults(parts: readonly OwnedGroups[], measureIndex: number, groupCount: number): GroupResults {
  const allResults = Array.isArray(parts[0].results[measureIndex])
    ? new Array(groupCount)
    : new Float64Array(groupCount);
  for (const { groups, results } of parts) {
    const values = results[measureIndex];
    for (let i = 0; i < groups.length; i++) allResults[groups[i]] = values[i];
  }
  return allResults;
}

/** No measure of `aggregation` may be weighted. */
export function* aggregateBySlots(aggregation: GroupAggregation, unitCount: number): JobSequence<AggregatedGroups> {
  const { keys, measures, backend } = aggregation;
  const { units } = yield createJob({
    type: AGGREGATE_SLOTS,
    input: [encodeAggregation(aggregation), unitCount],
    local: [aggregation, unitCount],
    backend,
    unitCount,
  });
  const parts = units as OwnedGroups[];
  const groupCount = parts.reduce((total, { groups }) => total + groups.length, 0);
  const indices = createIndexSequence(groupCount);
  const identities = parts[0].identities ?? [
    { values: new Float64Array(indices), nullFlags: new Uint8Array(groupCount) },
  ];
  return {
    keyColumns: unpackKeys(keys, identities, indices),
    readResults: createResultReader(measures, (measureIndex) => collectResults(parts, measureIndex, groupCount)),
  };
}
