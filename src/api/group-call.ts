// The call of the group executor that `grouped` and queries share.
import { computeKeyBounds } from '../aggregates/extreme/range';
import type { ExecutorCall } from '../calls/executor-call';
import { aggregateBatch, type GroupReader } from '../execution/group/group-aggregator';
import { addKeyBounds, type KeyEncodingOptions } from '../execution/group/grouping';
import type { GroupMeasure } from '../execution/group/measures';
import type { Task } from '../runtime/task';

export type { GroupReader };

export interface GroupCall extends ExecutorCall {
  /** The tasks that `measures` refer to. There is at least one. */
  readonly measureTasks: readonly Task[];
  readonly measures: readonly GroupMeasure[];
  readonly keyOptions: KeyEncodingOptions;
  /** The value that the `ResultFormat` of each `readResults` has. */
  readonly keepsBigints: boolean;
  /** The states of `groups` expire when it returns. */
  createResult(groups: GroupReader): unknown;
}

/** Runs `call` on the calling thread. `boundedKeys` replaces its `keyOptions` if their bounds are known. */
export function runGroupCall(call: GroupCall, boundedKeys?: KeyEncodingOptions): unknown {
  const { task } = call;
  const { length } = task.x;
  const keys = boundedKeys ?? addKeyBounds(call.keyOptions, (source) => computeKeyBounds(task, source, 0, length));
  const batch = { tasks: call.measureTasks, keys, from: 0, to: length, workspace: call.plan().workspace };
  return aggregateBatch(call.measures, batch, (groups) => call.createResult(groups));
}
