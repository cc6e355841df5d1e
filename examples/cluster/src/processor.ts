// Dispatches each job to its handler, and decides whether a failure is retried.
import { type Job, UnrecoverableError } from 'bullmq';
import type { Jobs } from './jobs.js';
import { aggregateRange, measureTables, mergeAggregators } from './query-jobs.js';
import { measureFiles, mergeSummaries, summarizeRange } from './summary-jobs.js';

/** Errors of a disk, a mount or a machine, which may not recur on a retry. */
const TRANSIENT_ERROR_CODES = new Set(['EAGAIN', 'EBUSY', 'EIO', 'EMFILE', 'ENFILE', 'ENOMEM', 'ESTALE', 'ETIMEDOUT']);

function isTransient(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return TRANSIENT_ERROR_CODES.has((error as NodeJS.ErrnoException).code ?? '') || isTransient(error.cause);
}

/** Returns the results of the children of `job`, in the order of their ranges. */
async function readPartialResults<Part extends { index: number }>(job: Job<{ parts: number }>): Promise<Part[]> {
  const parts = Object.values(await job.getChildrenValues<Part>());
  // BullMQ also releases a parent whose unfinished children were removed.
  if (parts.length !== job.data.parts) throw new Error(`only ${parts.length} of ${job.data.parts} ranges were done`);
  console.log(`merge ${parts.length} ranges`);
  // The order determines that of the groups, `first`, `last`, row indices and the last bits of a variance.
  return parts.sort((a, b) => a.index - b.index);
}

export async function processJob(directory: string, job: Job): Promise<Jobs[keyof Jobs]['result']> {
  try {
    if (job.name === 'measure') return await measureFiles(directory, job.data);
    if (job.name === 'summarize') return await summarizeRange(directory, job.data);
    if (job.name === 'merge') return mergeSummaries(await readPartialResults(job));
    if (job.name === 'measureTables') return await measureTables(directory, job.data);
    if (job.name === 'aggregate') return await aggregateRange(directory, job.data);
    if (job.name === 'mergeAggregators') return mergeAggregators(await readPartialResults(job));
    throw new Error(`unknown kind of job "${job.name}"`);
  } catch (error) {
    throw isTransient(error) ? error : new UnrecoverableError((error as Error).message);
  }
}
