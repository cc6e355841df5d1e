// The workers that share the chunks of one large file with the calling thread.
import { FILE_BYTES_PER_THREAD } from '../../core/thresholds';
import { nodeHost } from '../../threads/node-host';
import { Scheduler } from '../../threads/scheduler';
import { SynchronousDriver } from '../../threads/synchronous-driver';

/**
 * Starts workers without waiting for them, since the driver uses only those that are ready. Returns undefined if
 * `byteCount` is too small to amortize a worker, or is infinite, as it is for a stream of unknown length.
 */
export function startChunkWorkers(maxThreads: number, byteCount: number): SynchronousDriver | undefined {
  const usefulCount = Math.min(maxThreads, Math.floor(byteCount / FILE_BYTES_PER_THREAD));
  if (usefulCount < 2 || byteCount === Infinity) return undefined;
  // The thread that reads the file needs a core of its own.
  const threadCount = Math.min(usefulCount, nodeHost.getCoreCount() - 1);
  if (threadCount < 2) return undefined;
  const scheduler = new Scheduler(nodeHost, threadCount - 1, true);
  void scheduler.start();
  return new SynchronousDriver(scheduler);
}
