// Keeps calls on one thread while workers slow them down, as they do when other processes occupy the cores.

/** The time saved by earlier jobs offsets later losses up to this limit, so that one garbage collection starts no pause. */
const MAX_CREDIT_MS = 20;
/** The credit after a pause, which covers waking the workers. */
const RETRY_CREDIT_MS = 1;
/**
 * A pause is this many times the loss that starts it, which bounds the share of time that is lost to retries. It adds twice
 * the previous pause until the credit is full again, since a worker also takes unmeasured time while it spins.
 */
const PAUSE_PER_LOSS = 20;
const MAX_PAUSE_MS = 500;

/** A job during which the process had this share of a core for each thread did not compete with another process. */
const MIN_UNCONTENDED_CORE_SHARE = 0.75;

/** Returns the CPU time of all threads of the process, or NaN if the runtime does not report it. */
export function readCpuMs(): number {
  const { user = NaN, system = NaN } = globalThis.process?.cpuUsage?.() ?? {};
  return (user + system) / 1000;
}

/**
 * Whether a job that took `elapsedMs`, and `cpuMs` of CPU time, may have lost time to another process. Any other loss comes
 * from workers whose code is still being compiled, which a pause would only prolong.
 */
export function mayBeContended(cpuMs: number, elapsedMs: number, threadCount: number): boolean {
  return !(cpuMs >= MIN_UNCONTENDED_CORE_SHARE * threadCount * elapsedMs);
}

export class ContentionBackoff {
  private creditMs = MAX_CREDIT_MS;
  private resumeTime = 0;
  private pauseMs = 0;

  isPaused(time: number): boolean {
    return time < this.resumeTime;
  }

  /** Records a job that ended at `time`. `savedMs` is negative if it took longer than it would have on one thread. */
  recordJob(savedMs: number, time: number): void {
    this.creditMs = Math.min(this.creditMs + savedMs, MAX_CREDIT_MS);
    if (this.creditMs === MAX_CREDIT_MS) this.pauseMs = 0;
    if (this.creditMs >= 0) return;
    this.pauseMs = Math.min(2 * this.pauseMs + PAUSE_PER_LOSS * (RETRY_CREDIT_MS - this.creditMs), MAX_PAUSE_MS);
    this.resumeTime = time + this.pauseMs;
    this.creditMs = RETRY_CREDIT_MS;
  }
}
