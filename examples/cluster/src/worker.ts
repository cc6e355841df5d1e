// The command that runs a worker.
import { hostname } from 'node:os';
import { parseArgs } from 'node:util';
import { Worker } from 'bullmq';
import { exitWithError, parsePositiveInteger } from './command.js';
import { resolveDirectory } from './directory.js';
import { startHeartbeat } from './heartbeat.js';
import { QUEUE } from './jobs.js';
import { processJob } from './processor.js';
import { connectToRedis } from './redis.js';

const USAGE = 'usage: tsx src/worker.ts DIRECTORY [--lock SECONDS]';
const KEEP_FINISHED = { age: 3600 };

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { lock: { type: 'string', default: '10' }, help: { type: 'boolean', short: 'h' } },
  });
  if (values.help) return console.log(USAGE);
  if (positionals.length !== 1) throw new Error(USAGE);
  const lockDuration = 1000 * parsePositiveInteger('lock', values.lock);
  const directory = await resolveDirectory(positionals[0]);
  const connection = await connectToRedis();

  const worker = new Worker(QUEUE, (job) => processJob(directory, job), {
    connection,
    name: `${hostname()}-${process.pid}`,
    // A dead worker's job goes back to the queue at the first check after its lock has expired.
    lockDuration,
    stalledInterval: lockDuration / 2,
    maxStalledCount: 3,
    // Seconds for each blocking read: well under the socket timeout in redis.ts.
    drainDelay: 2,
    removeOnComplete: KEEP_FINISHED,
    removeOnFail: KEEP_FINISHED,
  });
  worker.on('failed', (job, error) => console.error(`${job?.name} failed: ${error.message}`));
  worker.on('error', (error) => console.error(error.message));
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => worker.close().then(() => process.exit(), exitWithError));
  }
  await worker.waitUntilReady();
  await startHeartbeat(connection);
  console.log(`serving ${directory}`);
}

main().catch(exitWithError);
