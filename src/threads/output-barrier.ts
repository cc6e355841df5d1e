// Ensures that no worker writes to the caller's `out` after a synchronous call has returned.
import type { Mailbox } from './mailbox';
import type { Scheduler } from './scheduler';

/** Timeouts are counted in polls, so that they do not expire while the whole process is suspended. */
const POLL_INTERVAL_MS = 0.05;
/** At least 50 ms. A worker that was only descheduled finishes its unit within this time. */
const FINISH_POLL_COUNT = 1000;
/** At least 2 s. A running worker checks for a stop after each tile, so one that takes this long is considered dead. */
const STOP_POLL_COUNT = 40000;

/** A word that is never notified. It is null if this thread cannot block. */
let sleepWord: Int32Array | null | undefined;

/** Whether this thread can wait for workers, which the main thread of a page cannot. */
export function canBlockThread(): boolean {
  if (sleepWord === undefined) {
    try {
      sleepWord = new Int32Array(new SharedArrayBuffer(4));
      Atomics.wait(sleepWord, 0, 1, 0);
    } catch {
      sleepWord = null;
    }
  }
  return sleepWord !== null;
}

/** Blocks rather than spins, so that a descheduled worker can run on this core. Returns false on a timeout. */
function waitUntilIdle(mailboxes: readonly Mailbox[], maxPollCount: number): boolean {
  for (let pollCount = 0; mailboxes.some((mailbox) => mailbox.isBusy()); pollCount++) {
    if (pollCount === maxPollCount) return false;
    Atomics.wait(sleepWord as Int32Array, 0, 0, POLL_INTERVAL_MS);
  }
  return true;
}

/** Returns once each worker has left the job in `slot` or has been terminated. It requires `canBlockThread()`. */
export function waitForWriters(scheduler: Scheduler, mailboxes: readonly Mailbox[], slot: number): void {
  if (waitUntilIdle(mailboxes, FINISH_POLL_COUNT)) return;
  scheduler.stopJob(slot);
  if (!waitUntilIdle(mailboxes, STOP_POLL_COUNT)) scheduler.terminateBusyWorkers(mailboxes);
}
