import { setTimeout as sleep } from 'node:timers/promises';
import type { Job, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { hasWorker } from './heartbeat.js';

const POLL_INTERVAL_MS = 200;

export interface WaitOptions {
  /** How many seconds may pass with no worker connected. */
  workerTimeoutSeconds: number;
  signal: AbortSignal;
}

/** The parent's `failedReason` names only a Redis key, and is set only after all earlier jobs in the queue have run. */
async function findFailedChild(queue: Queue, job: Job): Promise<Job | undefined> {
  const { failed = [] } = await job.getDependencies({ failed: { count: 1 } });
  return failed.length > 0 ? queue.getJob(failed[0].slice(queue.toKey('').length)) : undefined;
}

/**
 * Returns the result of `job`. It polls, since no event reports the exit of the last worker, and since only a request
 * can detect an unresponsive server.
 */
export async function waitForResult(
  queue: Queue,
  job: Job,
  connection: Redis,
  { workerTimeoutSeconds, signal }: WaitOptions,
): Promise<unknown> {
  let workerSeenAt = performance.now();
  for (;;) {
    const current = await queue.getJob(job.id as string);
    if (!current) throw new Error(`the ${job.name} job was removed from Redis`);
    if (current.returnvalue) return current.returnvalue;
    const failed = (await findFailedChild(queue, job)) ?? (current.finishedOn ? current : undefined);
    if (failed) throw new Error(`${failed.failedReason} (on worker ${failed.processedBy})`);

    if (await hasWorker(connection)) workerSeenAt = performance.now();
    else if (performance.now() - workerSeenAt > 1000 * workerTimeoutSeconds) {
      throw new Error(
        `no worker has been connected for ${workerTimeoutSeconds} s. Start one with: npx tsx src/worker.ts DIRECTORY`,
      );
    }
    signal.throwIfAborted();
    await sleep(POLL_INTERVAL_MS);
  }
}
