// Turns a list of files into jobs, and the jobs into one result.
import { type FlowJob, FlowProducer, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { type AggregatorJSON, Summary } from 'wasmfold';
import { type FileSet, type Jobs, QUEUE, type QueryOutput, type TableSet } from './jobs.js';
import { type WaitOptions, waitForResult } from './wait.js';

/** A flow is added in one transaction, during which Redis blocks all other clients. */
const MAX_RANGES = 10_000;
const RETRY_OPTIONS = { attempts: 3, backoff: { type: 'exponential', delay: 1000 } };

export interface FlowOptions extends WaitOptions {
  /** The number of elements, or of row groups, in each child job. */
  rangeLength: number;
}

function splitIntoRanges<File>(files: File[], getLength: (file: File) => number, rangeLength: number) {
  const ranges: { index: number; file: File; start: number; end: number }[] = [];
  for (const file of files) {
    const length = getLength(file);
    // An empty file gets a range too, as its dtype decides whether the sum is a bigint.
    for (let start = 0; start === 0 || start < length; start += rangeLength) {
      ranges.push({ index: ranges.length, file, start, end: Math.min(start + rangeLength, length) });
      if (ranges.length > MAX_RANGES)
        throw new Error(`the files split into more than ${MAX_RANGES} ranges. Increase --range`);
    }
  }
  return ranges;
}

function createChildJob<Name extends keyof Jobs>(name: Name, data: Jobs[Name]['data']) {
  return { queueName: QUEUE, name, data, opts: { ...RETRY_OPTIONS, failParentOnFailure: true } };
}

async function runJob<Name extends keyof Jobs>(
  connection: Redis,
  options: WaitOptions,
  name: Name,
  data: Jobs[Name]['data'],
  children?: FlowJob['children'],
): Promise<Jobs[Name]['result']> {
  const queue = new Queue(QUEUE, { connection });
  const producer = new FlowProducer({ connection });
  try {
    const { job } = await producer.add({ queueName: QUEUE, name, data, children, opts: RETRY_OPTIONS });
    try {
      return (await waitForResult(queue, job, connection, options)) as Jobs[Name]['result'];
    } catch (error) {
      // The remaining results are not needed, so their jobs must not delay other runs.
      await job.removeUnprocessedChildren();
      if (await job.isWaiting()) await queue.remove(job.id as string, { removeChildren: false });
      throw error;
    }
  } finally {
    await Promise.all([queue.close(), producer.close()]);
  }
}

export async function summarizeOnCluster(connection: Redis, files: FileSet, options: FlowOptions): Promise<Summary> {
  // Only the workers have the files, so a job reads their lengths.
  const measuredFiles = await runJob(connection, options, 'measure', files);
  const ranges = splitIntoRanges(measuredFiles, (file) => file.length, options.rangeLength);
  const children = ranges.map((range) => createChildJob('summarize', range));
  return Summary.fromJSON(await runJob(connection, options, 'merge', { parts: children.length }, children));
}

/** `query` is the JSON of an empty aggregator. */
export async function aggregateOnCluster(
  connection: Redis,
  tables: TableSet,
  query: AggregatorJSON,
  options: FlowOptions,
): Promise<QueryOutput> {
  const measuredTables = await runJob(connection, options, 'measureTables', tables);
  const ranges = splitIntoRanges(measuredTables, (file) => file.rowGroupCount, options.rangeLength);
  const children = ranges.map((range) => createChildJob('aggregate', { ...range, options: tables.options, query }));
  return runJob(connection, options, 'mergeAggregators', { parts: children.length }, children);
}
