// The interface between an operation and the drivers that run it on threads. See "Threads" in docs/architecture.md.
import type { Allocate } from '../calls/output';
import type { Workspace } from '../runtime/memory/workspace';
import type { Tiling } from './tiling';

/** The driver of a call, as an operation sees it. */
export interface CallContext {
  /** The number of threads that can run units. */
  readonly threadCount: number;
  /** Whether the calling thread runs units too, as with `enableThreads`. It only waits for a pool. */
  readonly isSynchronous: boolean;
  /**
   * Returns an array that workers can access. In a synchronous call it has arbitrary contents and the next call reuses
   * it, so it must not be part of the result.
   */
  readonly allocateShared: Allocate;
}

/** The division of a call into units. An operation may extend it. */
export interface Partition {
  readonly tiling: Tiling;
  /** The number of threads above which their states cost more time than they save. */
  readonly maxThreads?: number;
  /** Whether waking a worker costs more than it saves, so that only consecutive synchronous calls use workers. */
  readonly needsSpinningWorkers?: boolean;
}

/** The resources of the thread that runs a job. */
export interface RunnerContext {
  /** It is acquired until the runner has finished. */
  readonly workspace: Workspace;
  /** Whether the job's results are no longer needed. A long unit should poll it. */
  isStopped(): boolean;
}

/** Runs some units of one job on one thread, in ascending order. A unit may also run in a second runner. */
export interface UnitRunner {
  runUnit(unit: number): unknown;
  /** Returns the state that the runner has accumulated over its units. It is called if there was at least one. */
  finish?(): unknown;
  /** Releases the runner's resources. It is called last, even if a unit throws or the job is stopped. */
  close?(): void;
}

export interface JobType<Input = never, Prepared = never> {
  /** Identifies the type to a worker. It must be unique. */
  readonly name: string;
  /** Runs in a worker, which reuses the result while the input is equal. It must not read a shared array's elements. */
  prepare(input: Input): Prepared;
  createRunner(prepared: Prepared, context: RunnerContext): UnitRunner;
}

export interface Job<Input = unknown, Prepared = unknown> {
  readonly type: JobType<Input, Prepared>;
  /** The data for workers. codec.ts lists the types that it and the results may contain. */
  readonly input: Input;
  /** Replaces `type.prepare(input)` on the calling thread. It is never serialized. */
  readonly local: Prepared;
  readonly backend: 'wasm' | 'js';
  readonly unitCount: number;
  /** Whether workers write to the result of the call, so that a synchronous call must wait until they have stopped. */
  readonly writesOutput?: boolean;
  /** Whether its units do different work, so that the duration of one predicts nothing about the others. */
  readonly hasUnequalUnits?: boolean;
  /** Receives the result of a worker's unit on the calling thread, in any order, and returns its replacement. */
  collect?(unit: number, result: unknown): unknown;
}

export interface JobResults {
  /** The result of each unit. */
  readonly units: unknown[];
  /** The results of `finish`, in any order. Together they cover each unit once. */
  readonly states: unknown[];
}

/** Yields jobs, receives their results, and returns the result of the call. */
export type JobSequence<Result = unknown> = Generator<Job, Result, JobResults>;

export interface Operation<Call = unknown, CallPartition extends Partition = Partition> {
  readonly jobTypes: readonly JobType<unknown, unknown>[];
  /** Returns the partition of `call`, or the reason why it runs on the calling thread. `explain` calls it too. */
  partition(call: Call, context: CallContext): CallPartition | string;
  /** Computes the same bits as the call on one thread. */
  run(call: Call, partition: CallPartition, context: CallContext): JobSequence;
}

/** Checks that the parts of `job` have matching types. */
export function createJob<Input, Prepared>(job: Job<Input, Prepared>): Job {
  return job;
}
