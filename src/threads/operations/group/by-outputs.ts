// Partitions an aggregation in which most rows are groups of their own, so that its key arrays cost as much as its fold.
// The calling thread builds the key of every row while a worker folds, and then drops the rows that start no group.
import { BLOCK } from '../../../core/abi';
import { DTYPES, getWideDtype } from '../../../core/dtypes';
import { Grouping } from '../../../execution/group/grouping';
import type { GroupKeys } from '../../../execution/group/key-column';
import { MAX_GROUPS } from '../../../execution/group/layout';
import type { GroupResults } from '../../../execution/group/measures';
import { type Arena, withArena } from '../../../runtime/memory/arena';
import { type CallContext, createJob, type JobSequence, type JobType } from '../../operation';
import {
  type AggregatedGroups,
  createResultReader,
  decodeAggregation,
  type EncodedAggregation,
  encodeAggregation,
  type GroupAggregation,
} from './description';
import { foldWithReservedMemory } from './reserved-memory';
import { readRowKeys } from './row-keys';

/** With more rows for each group, too many keys would be built in vain. */
const MAX_ROWS_PER_GROUP = 4;
/** A synchronous job reserves this unit for the calling thread. The other unit is the fold. */
const KEY_UNIT = 0;

interface FoldOutputs {
  readonly estimatedGroupCount: number;
  /** The index of the first row of each group. This and each of `results` have an element for each row. */
  readonly firstRows: Int32Array;
  readonly results: readonly Float64Array[];
}

interface FoldResult {
  readonly groupCount: number;
  /** The results of each measure that gives bigints, which are not in `FoldOutputs`. */
  readonly bigintResults: readonly (GroupResults | undefined)[];
}

/** Records the first row of each group. The code of a hashed group is its index. */
class RecordingGrouping extends Grouping {
  constructor(
    arena: Arena,
    { tasks: [task], keys }: GroupAggregation,
    private readonly firstRows: Int32Array,
  ) {
    super(arena, task, keys, task.x.length);
  }

  override encode(...args: Parameters<Grouping['encode']>): ReturnType<Grouping['encode']> {
    const [start, length] = args;
    const { firstRows } = this;
    let group = this.encoder.groupCount;
    const block = super.encode(...args);
    const codes = block.tile.workspace.createView(Int32Array, block.codes, length);
    for (let i = 0; i < length; i++) if (codes[i] === group) firstRows[group++] = start + i;
    return block;
  }
}

function foldToOutputs(aggregation: GroupAggregation, outputs: FoldOutputs, arena: Arena): FoldResult {
  const { tasks, measures, keepsBigints } = aggregation;
  const createGrouping = (): Grouping => new RecordingGrouping(arena, aggregation, outputs.firstRows);
  const { plan, foldStates, slots } = foldWithReservedMemory(
    aggregation,
    outputs.estimatedGroupCount,
    arena,
    createGrouping,
  );
  // Reading by blocks saves the page faults of a full-length array.
  const block = new Float64Array(BLOCK);
  const bigintResults = measures.map(({ taskIndex }, measureIndex) => {
    const dtype = getWideDtype(tasks[taskIndex].x.dtype);
    const readResults = (order: Int32Array, out?: Float64Array): GroupResults =>
      plan.readResults(measureIndex, foldStates, dtype, order, { keepsBigints }, out);
    for (let start = 0; start < slots.length; start += BLOCK) {
      const order = slots.subarray(start, start + BLOCK);
      const values = readResults(order, block.subarray(0, order.length).fill(0));
      if (Array.isArray(values)) return readResults(slots);
      outputs.results[measureIndex].set(values, start);
    }
    return undefined;
  });
  return { groupCount: slots.length, bigintResults };
}

export const AGGREGATE_OUTPUTS: JobType<
  readonly [EncodedAggregation, FoldOutputs],
  readonly [GroupAggregation, FoldOutputs]
> = {
  name: 'aggregate outputs',
  prepare: ([encoded, outputs]) => [decodeAggregation(encoded), outputs],
  createRunner: ([aggregation, outputs], { workspace }) => ({
    runUnit(unit) {
      // The operands of all key columns share this buffer, which must therefore fit the widest dtype.
      workspace.allocateScratch('values', 8 * BLOCK);
      if (unit !== KEY_UNIT) return withArena(workspace, (arena) => foldToOutputs(aggregation, outputs, arena));
      return aggregation.keys.columns.map((column) => readRowKeys(aggregation.tasks[0], column, workspace));
    },
  }),
};

/** Keeps only the elements of `items` at the ascending `indices`. */
function compactItems(items: unknown[], indices: Int32Array): void {
  if (indices.length === items.length) return;
  for (let i = 0, { length } = indices; i < length; i++) items[i] = items[indices[i]];
  items.length = indices.length;
}

export function canAggregateByOutputs(rowCount: number, estimatedGroupCount: number, context: CallContext): boolean {
  return context.isSynchronous && rowCount <= Math.min(MAX_ROWS_PER_GROUP * estimatedGroupCount, MAX_GROUPS);
}

export function* aggregateByOutputs(
  aggregation: GroupAggregation,
  estimatedGroupCount: number,
  context: CallContext,
): JobSequence<AggregatedGroups> {
  const { tasks, measures, backend } = aggregation;
  const [{ caller, x }] = tasks;
  const outputs: FoldOutputs = {
    estimatedGroupCount,
    firstRows: context.allocateShared(caller, DTYPES.int32, x.length) as Int32Array,
    results: measures.map(() => context.allocateShared(caller, DTYPES.float64, x.length) as Float64Array),
  };
  const { units } = yield createJob({
    type: AGGREGATE_OUTPUTS,
    input: [encodeAggregation(aggregation), outputs],
    local: [aggregation, outputs],
    backend,
    unitCount: 2,
    hasUnequalUnits: true,
  });
  const [keyColumns, { groupCount, bigintResults }] = units as [GroupKeys[], FoldResult];
  const firstRows = outputs.firstRows.subarray(0, groupCount);
  for (const items of keyColumns.flatMap(({ keys, sortKeys }) => [keys, sortKeys])) compactItems(items, firstRows);
  const readAll = (measureIndex: number): GroupResults =>
    bigintResults[measureIndex] ?? outputs.results[measureIndex].slice(0, groupCount);
  return { keyColumns, readResults: createResultReader(measures, readAll) };
}
