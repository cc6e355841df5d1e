// Holds the scheduler of `enableThreads`. It imports no code, so a reader of files can check it without loading threads.
import type { Scheduler } from './scheduler';

let enabledScheduler: Scheduler | undefined;

export function setEnabledScheduler(scheduler: Scheduler | undefined): void {
  enabledScheduler = scheduler;
}

/** Returns the scheduler of the plain functions, for module tasks, or undefined if it has no workers. */
export function getEnabledScheduler(): Scheduler | undefined {
  return enabledScheduler?.unavailableReason ? undefined : enabledScheduler;
}
