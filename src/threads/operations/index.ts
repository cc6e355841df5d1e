// Finds the operation that runs a call on threads, and the job types that a worker can run.
import type { ExecutorCall } from '../../calls/executor-call';
import { planReduction, type ReductionCall, runReduction } from '../../calls/reduction-call';
import { planScan, runScan, type ScanCall } from '../../calls/scan-call';
import type { Plan } from '../../runtime/plan';
import type { CallContext, JobType, Operation, Partition } from '../operation';
import { getUnitCount } from '../tiling';
import { AXIS_REDUCTION } from './axis-reduction';
import { EVALUATION } from './evaluation';
import { GROUPED } from './grouped';
import { hasBracketedQuantiles, QUANTILES } from './quantiles';
import { ROLLING } from './rolling';
import { SCAN } from './scan';
import { SEGMENTS } from './segments';
import { WHOLE_REDUCTION } from './whole-reduction';

export type ThreadedCall = ReductionCall | ScanCall | ExecutorCall;

const EXECUTOR_OPERATIONS = new Map<string, Operation>([
  ['grouped', GROUPED],
  ['aggregate', GROUPED],
  ['Aggregator', GROUPED],
  ['rolling', ROLLING],
  ['reduceSegments', SEGMENTS],
  ['evaluate', EVALUATION],
]);

const JOB_TYPES = new Map(
  [WHOLE_REDUCTION, QUANTILES, AXIS_REDUCTION, SCAN, ...EXECUTOR_OPERATIONS.values()]
    .flatMap(({ jobTypes }) => jobTypes)
    .map((type) => [type.name, type]),
);

export function findOperation(call: ThreadedCall): Operation {
  if (/* @__KEY__ */ 'statistic' in call)
    return call.axis !== undefined ? AXIS_REDUCTION : hasBracketedQuantiles(call) ? QUANTILES : WHOLE_REDUCTION;
  return 'scan' in call ? SCAN : (EXECUTOR_OPERATIONS.get(call.definition.name) as Operation);
}

export function findJobType(name: string): JobType<unknown, unknown> {
  return JOB_TYPES.get(name) as JobType<unknown, unknown>;
}

export function countThreads({ tiling, maxThreads = Infinity }: Partition, { threadCount }: CallContext): number {
  return Math.min(threadCount, maxThreads, getUnitCount(tiling));
}

export function planCall(call: ThreadedCall): Plan {
  return /* @__KEY__ */ 'statistic' in call ? planReduction(call) : 'scan' in call ? planScan(call) : call.plan();
}

export function runCallSerially(call: ThreadedCall): unknown {
  return /* @__KEY__ */ 'statistic' in call ? runReduction(call) : 'scan' in call ? runScan(call) : call.run();
}
