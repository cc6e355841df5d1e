// The group, window and segment executors partition their input by key or by position, and have their own arguments and
// results. Their public functions and `explain` use them through these interfaces.
import { createPublicFunction } from '../core/explainable';
import type { Plan } from '../runtime/plan';
import type { Task } from '../runtime/task';
import { dispatchCall, explainCall } from './thread-hook';

/** A call with validated arguments. */
export interface ExecutorCall {
  readonly definition: ExecutorDefinition;
  /** All inputs of the call. */
  readonly task: Task;
  plan(): Plan;
  /** Runs the call on the calling thread. */
  run(): unknown;
}

export interface ExecutorDefinition {
  readonly name: string;
  /** The number of arguments before the options. */
  readonly inputs: number;
  /** If `isDryRun` is set, as it is for `explain`, no iterable is consumed. */
  prepare(args: readonly unknown[], isDryRun: boolean): ExecutorCall;
}

/** Creates the public function for `definition`. */
export function createExecutorFunction<F>(definition: ExecutorDefinition): F {
  return createPublicFunction(
    definition.name,
    (...args: unknown[]) => dispatchCall(definition.prepare(args, false), (call) => call.run()),
    (...args) => explainCall(definition.prepare(args, true), (call) => call.plan()),
    definition,
  );
}
