// Makes calls of mixed sizes with threads enabled, checks each result, and prints the memory use as JSON.
// Usage: SOAK_CALLS=1000000 node test/threads/soak.js
import assert from 'node:assert/strict';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import * as w from 'wasmfold';
import { enableThreads } from 'wasmfold/threads';
import { callUntilWorkerContributes, observeCall } from '../support/worker-results.js';

const CALL_COUNT = Number(process.env.SOAK_CALLS ?? 60_000);
const SAMPLE_COUNT = 10;
/** Each batch ends with large calls, and then yields to the event loop, as a request handler would. */
const BATCH_LENGTH = 400;
const LARGE_CALLS_PER_BATCH = 20;
/** The input is replaced after this many batches, so that workers keep receiving and releasing memories. */
const BATCHES_PER_INPUT = 5;
const LENGTH = 1_000_000;

const values = Float64Array.from({ length: LENGTH }, (_, i) => ((i * 7919) % 10007) / 7);
const keys = w.resident(Int32Array.from(values, (_, i) => i % 101));
let x = w.resident(values);

const createCases = (lengths, functions) =>
  lengths.flatMap((length) =>
    functions.map((fn) => {
      const call = () => fn(x.subarray(0, length));
      return { call, expected: call() };
    }),
  );
const SCALAR_FUNCTIONS = [w.sum, w.mean, w.max, w.variance, w.argmin];
const smallCases = createCases([3, 100, 1000, 5000, 20_000], SCALAR_FUNCTIONS);
const largeCases = createCases([500_000, 600_000, 700_000, LENGTH], SCALAR_FUNCTIONS);
const arrayCases = createCases(
  [LENGTH],
  [
    (input) => w.histogram(input, { bins: 20 }),
    (input) => w.grouped(input, 'sum', keys),
    (input) => w.rolling(input, 'mean', 50),
    (input) => w.sum(w.reshape(input, [1000, 1000]), { axis: 1 }),
  ],
);

let randomState = 1;
function pickCase(cases) {
  randomState = (randomState * 48271) % 2147483647;
  return cases[randomState % cases.length];
}

await enableThreads({ threads: 2 });
const startTime = performance.now();
const peakRssMegabytes = new Array(SAMPLE_COUNT).fill(0);
let workerCallCount = 0;
for (let index = 0; index < CALL_COUNT; index++) {
  if (index % BATCH_LENGTH === 0) {
    if (index % (BATCH_LENGTH * BATCHES_PER_INPUT) === 0) x = w.resident(values);
    await yieldToEventLoop();
    const sample = Math.floor((SAMPLE_COUNT * index) / CALL_COUNT);
    peakRssMegabytes[sample] = Math.max(peakRssMegabytes[sample], Math.round(process.memoryUsage.rss() / 1e6));
  }
  const isLarge = index % BATCH_LENGTH >= BATCH_LENGTH - LARGE_CALLS_PER_BATCH;
  const isLastOfBatch = (index + 1) % BATCH_LENGTH === 0;
  const { call, expected } = pickCase(!isLarge ? smallCases : isLastOfBatch ? arrayCases : largeCases);
  // Threads pause on a busy machine, so one call of each batch is repeated until they have resumed.
  const runCall = isLastOfBatch ? () => callUntilWorkerContributes(call) : call;
  const { result, hasWorkerResult } = isLarge ? observeCall(runCall) : { result: call() };
  if (result !== expected) assert.deepEqual(result, expected);
  if (hasWorkerResult) workerCallCount++;
}
const seconds = Math.round((performance.now() - startTime) / 1000);
const cpuSeconds = Math.round((process.cpuUsage().user + process.cpuUsage().system) / 1e6);
console.log(JSON.stringify({ callCount: CALL_COUNT, workerCallCount, seconds, cpuSeconds, peakRssMegabytes }));
