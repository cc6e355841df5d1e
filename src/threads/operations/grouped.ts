// `grouped`, `aggregate` and the batches of an `Aggregator`.
import { type GroupCall, type GroupReader, runGroupCall } from '../../api/group-call';
import { withArena } from '../../runtime/memory/arena';
import type { Operation } from '../operation';
import { aggregateGroups, GROUP_JOB_TYPES, type GroupAggregation, partitionAggregation } from './group';
import { aggregateByOutputs, canAggregateByOutputs } from './group/by-outputs';
import { createGroupReader } from './group/description';
import { estimateGroupCount, foldWithReservedMemory } from './group/reserved-memory';

/** The calls whose `createResult` does not call `readStates`. */
const STATELESS_CALLS = ['grouped', 'aggregate'];

function describeCall(call: GroupCall): GroupAggregation {
  const { measureTasks, measures, keyOptions, keepsBigints } = call;
  return { tasks: measureTasks, measures, keys: keyOptions, keepsBigints, backend: call.plan().backend };
}

export const GROUPED: Operation<GroupCall> = {
  jobTypes: GROUP_JOB_TYPES,
  partition: (call, context) => partitionAggregation(describeCall(call), context),
  *run(call, partition, context) {
    const result = yield* aggregateGroups(describeCall(call), partition, context);
    if (/* @__KEY__ */ 'keyColumns' in result) return call.createResult(result as GroupReader);
    const aggregation = { ...describeCall(call), keys: result };
    const groupCount = estimateGroupCount(aggregation);
    if (groupCount === 0) return runGroupCall(call, result);
    if (STATELESS_CALLS.includes(call.task.caller) && canAggregateByOutputs(call.task.x.length, groupCount, context))
      return call.createResult((yield* aggregateByOutputs(aggregation, groupCount, context)) as GroupReader);
    return withArena(call.plan().workspace, (arena) => {
      const { grouping, plan, foldStates, slots } = foldWithReservedMemory(aggregation, groupCount, arena);
      return call.createResult(createGroupReader(aggregation, plan, grouping.readKeys(slots), foldStates, slots));
    });
  },
};
