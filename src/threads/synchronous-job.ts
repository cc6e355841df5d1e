// Runs a job on the calling thread and on idle workers. The calling thread computes any unit that is late.
import { type Mailbox, withEncodedJob } from './mailbox';
import type { Job, JobResults } from './operation';
import { waitForWriters } from './output-barrier';
import { NEXT_UNIT, RUNNER_STATE, SLOT_LENGTH } from './protocol';
import { runUnits } from './run-units';
import type { Scheduler } from './scheduler';

/** A worker is late after the time that the calling thread takes for this many units, plus `MIN_TIMEOUT_MS`. */
const TIMEOUT_UNITS = 2;
const MIN_TIMEOUT_MS = 0.02;
/** A late worker that accumulates a state loses all its units, so its timeout is at least this fraction of the job. */
const STATE_TIMEOUT_FRACTION = 0.25;
/** In a job with unequal units, a worker is late after this many times the duration of the calling thread's units. */
const UNEQUAL_TIMEOUT_FACTOR = 50;

/** The time of a job on one thread is estimated from at most this many units of the calling thread. */
const MAX_TIMED_UNITS = 9;

export interface SynchronousJobResults extends JobResults {
  /** The estimated time of the job on one thread, minus its actual time. */
  savedMs: number;
}

const isStopped = (): boolean => false;

/**
 * Runs `job` on at most `maxThreads` threads. Calls `onAbandon` if it leaves a unit that a worker has claimed, since that
 * worker may still write to the arrays in `job.input`.
 */
export function runJobSynchronously(
  scheduler: Scheduler,
  job: Job,
  maxThreads: number,
  onAbandon: () => void,
): SynchronousJobResults {
  const { unitCount } = job;
  const { jobSlots } = scheduler;
  const results: SynchronousJobResults = { units: new Array(unitCount), states: [], savedMs: 0 };
  const mailboxes: Mailbox[] = scheduler.getIdleMailboxes().slice(0, Math.min(maxThreads, unitCount) - 1);
  // Unit 0 is reserved for the calling thread, which therefore always measures the time of a unit.
  const slot = scheduler.openJobSlot(1);
  let remainingCount = unitCount;
  let localUnitCount = 0;
  const unitDurations: number[] = [];
  let unitStartTime = 0;

  const addResult = (unit: number, result: unknown): void => {
    if (unit === RUNNER_STATE) {
      results.states.push(result);
    } else {
      results.units[unit] = result;
      remainingCount--;
    }
  };
  const addWorkerResult = (unit: number, result: unknown): void =>
    addResult(unit, job.collect && unit !== RUNNER_STATE ? job.collect(unit, result) : result);
  const readWorkerResults = (): void => {
    for (const mailbox of mailboxes) mailbox.readResults(addWorkerResult);
  };
  const claimUnit = (): number => {
    if (localUnitCount > 0 && localUnitCount <= MAX_TIMED_UNITS) unitDurations.push(performance.now() - unitStartTime);
    // Collecting between units lets the workers take more units in the meantime.
    readWorkerResults();
    if (localUnitCount < MAX_TIMED_UNITS) unitStartTime = performance.now();
    return localUnitCount++ === 0 ? 0 : Atomics.add(jobSlots, slot * SLOT_LENGTH + NEXT_UNIT, 1);
  };

  const startTime = performance.now();
  try {
    withEncodedJob(job, (encodedJob) => {
      for (const mailbox of mailboxes) mailbox.assignJob(encodedJob, slot, startTime);
    });
    runUnits(job, { claimUnit, isStopped, addResult });
    const endTime = performance.now();
    const fraction = Math.max(TIMEOUT_UNITS / (localUnitCount - 1), results.states.length * STATE_TIMEOUT_FRACTION);
    const timeoutFactor = job.hasUnequalUnits ? UNEQUAL_TIMEOUT_FACTOR : fraction;
    const deadline = endTime + MIN_TIMEOUT_MS + timeoutFactor * (endTime - startTime);
    // The main thread of a page cannot block, so this spins.
    for (let canWait = true; remainingCount > 0 && canWait; readWorkerResults())
      canWait = performance.now() < deadline && mailboxes.some((mailbox) => mailbox.isBusy());
  } finally {
    for (const mailbox of mailboxes) mailbox.retractJob();
    if (remainingCount > 0 && job.writesOutput) {
      waitForWriters(scheduler, mailboxes, slot);
      readWorkerResults();
    }
    if (remainingCount > 0) {
      scheduler.stopJob(slot);
      onAbandon();
    }
  }

  if (remainingCount > 0) {
    let unit = -1;
    const claimMissingUnit = (): number => {
      do unit++;
      while (unit in results.units);
      return unit;
    };
    runUnits(job, { claimUnit: claimMissingUnit, isStopped, addResult });
  }
  // The median excludes a unit during which the calling thread was descheduled.
  const unitDuration = unitDurations.sort((a, b) => a - b)[unitDurations.length >> 1];
  if (!job.hasUnequalUnits) results.savedMs = unitCount * unitDuration - (performance.now() - startTime);
  return results;
}
