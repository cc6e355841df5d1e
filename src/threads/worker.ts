// The worker's entry point. The build inlines it as a string, so that it needs no bundler configuration.
import { createBallast } from '../runtime/memory/allocate';
import { registerBuffer } from '../runtime/memory/registry';
import { Decoder, Encoder } from './codec';
import type { Job } from './operation';
import { findJobType } from './operations';
import {
  ASSIGNED,
  IDLE,
  JOB_LENGTH,
  JOB_SLOT,
  type JobMessage,
  MESSAGE_COUNT,
  type ModuleTask,
  type ModuleTaskResult,
  NEXT_UNIT,
  RESULT_LENGTH,
  type ResultRecord,
  RUNNING,
  SIGNAL,
  SLOT_LENGTH,
  STATUS,
  STOPPED,
  SUSPENDED,
  WordBuffer,
  type WorkerMessage,
  type WorkerReport,
  type WorkerSettings,
} from './protocol';
import { runUnits, type UnitQueue } from './run-units';
import { IDLE_TIMEOUT_MS, type StoreUpdate } from './stores';

/** Defined by the wrapper in `getWorkerFunctionSource`. */
declare const port: {
  onmessage: (event: { data: WorkerMessage }) => void;
  onmessageerror: () => void;
  postMessage(report: WorkerReport, transfer?: ArrayBuffer[]): void;
};

/** An external allocation of this size makes V8 start a full garbage collection. */
const GC_TRIGGER_BYTES = 268435456;
/** The number of prepared jobs that are cached, which covers the phases of a call, and the words that each may have. */
const MAX_CACHED_JOBS = 4;
const MAX_CACHED_JOB_LENGTH = 8192;
const SPINS_PER_CLOCK_READ = 64;
/**
 * A spinning worker waits for `YIELD_MS` at this interval. That frees its core for a thread on which the next call
 * depends, such as the calling thread or one of its garbage collector's.
 */
const YIELD_INTERVAL_MS = 0.4;
const YIELD_MS = 0.005;

type PreparedJob = Omit<Job, 'input'>;

let settings: WorkerSettings;
let control: Int32Array;
let wordBuffer: WordBuffer;
let receivedMessageCount = 0;
let hasModuleTask = false;
const stores = new Map<number, { readonly buffer: ArrayBufferLike; readonly ballast: unknown }>();
let cachedJobs: { readonly words: Float64Array; readonly job: PreparedJob }[] = [];
const resultEncoder = new Encoder();

function updateStores({ addedStores, evictedIds }: StoreUpdate): void {
  for (const id of evictedIds) stores.delete(id);
  if (evictedIds.length > 0) cachedJobs = [];
  for (const { id, bytes, memory } of addedStores) {
    const buffer = 'buffer' in memory ? memory.buffer : memory;
    if ('buffer' in memory) registerBuffer(buffer, memory);
    stores.set(id, { buffer, ballast: createBallast(bytes) });
  }
  // A thread that allocates little runs no garbage collection, so its unreachable views would retain their memory.
  if (addedStores.length === 0) createBallast(GC_TRIGGER_BYTES);
}

function readJob(): PreparedJob {
  const length = control[JOB_LENGTH];
  const words = wordBuffer.getWords(length);
  for (const cached of cachedJobs) {
    if (cached.words.length !== length) continue;
    let index = 0;
    while (index < length && Object.is(cached.words[index], words[index])) index++;
    if (index === length) return cached.job;
  }
  const decoder = new Decoder(words, 0, (id) => stores.get(id)?.buffer as ArrayBufferLike);
  const [typeName, backend, unitCount, input] = decoder.readValue() as JobMessage;
  const type = findJobType(typeName);
  const job = { type, local: type.prepare(input), backend, unitCount };
  // An array that is copied bytewise may look like a NaN, and NaNs with different bits compare as equal.
  if (length <= MAX_CACHED_JOB_LENGTH && !words.subarray(0, length).includes(NaN))
    cachedJobs = [{ words: words.slice(0, length), job }, ...cachedJobs.slice(0, MAX_CACHED_JOBS - 1)];
  return job;
}

function runJob(): void {
  const { jobSlots, isSynchronous } = settings;
  const slotStart = control[JOB_SLOT] * SLOT_LENGTH;
  const records: ResultRecord[] = [];
  let resultLength = 0;
  const queue: UnitQueue = {
    claimUnit: () => (queue.isStopped() ? Infinity : Atomics.add(jobSlots, slotStart + NEXT_UNIT, 1)),
    isStopped: () => Atomics.load(jobSlots, slotStart + STOPPED) !== 0,
    addResult(unit, result, isComplete) {
      if (!isSynchronous) {
        records.push([unit, result]);
        return;
      }
      resultEncoder.length = 0;
      resultEncoder.writeValue(unit);
      resultEncoder.writeValue(result);
      wordBuffer.writeWords(resultEncoder.words, resultEncoder.length, resultLength);
      resultLength += resultEncoder.length;
      if (isComplete) Atomics.store(control, RESULT_LENGTH, resultLength);
    },
  };
  let report: WorkerReport = { value: records };
  try {
    runUnits(readJob(), queue);
  } catch (error) {
    // A synchronous caller finds the error itself, when it computes the missing units.
    report = { error };
  }
  resultEncoder.reset();
  Atomics.store(control, STATUS, IDLE);
  if (!isSynchronous) port.postMessage(report);
}

/** Returns false if `SIGNAL` still equals `signal` after the idle timeout. */
function waitForSignal(signal: number): boolean {
  for (const deadline = performance.now() + settings.spinMs; performance.now() < deadline;) {
    for (const yieldTime = performance.now() + YIELD_INTERVAL_MS; performance.now() < yieldTime;)
      for (let i = 0; i < SPINS_PER_CLOCK_READ; i++) if (Atomics.load(control, SIGNAL) !== signal) return true;
    if (Atomics.wait(control, SIGNAL, signal, YIELD_MS) !== 'timed-out') return true;
  }
  return Atomics.wait(control, SIGNAL, signal, IDLE_TIMEOUT_MS) !== 'timed-out';
}

/** Runs jobs. It returns to the event loop when a message is pending, or after the idle timeout. */
function serveJobs(): void {
  while (!hasModuleTask) {
    const signal = Atomics.load(control, SIGNAL);
    // The job is accepted before the check for messages, so that the check covers the stores of that job.
    const status = Atomics.compareExchange(control, STATUS, ASSIGNED, RUNNING);
    if (((Atomics.load(control, MESSAGE_COUNT) - receivedMessageCount) | 0) > 0) return;
    if (status === ASSIGNED || status === RUNNING) {
      runJob();
    } else if (
      status === SUSPENDED ||
      (!waitForSignal(signal) && Atomics.compareExchange(control, STATUS, IDLE, SUSPENDED) === IDLE)
    ) {
      if (stores.size > 0) updateStores({ addedStores: [], evictedIds: [...stores.keys()] });
      return;
    }
  }
}

async function runModuleTask({ moduleUrl, exportName, argument }: ModuleTask): Promise<void> {
  hasModuleTask = true;
  try {
    const { value, transfer }: ModuleTaskResult = await (await import(moduleUrl))[exportName](argument);
    port.postMessage({ value }, transfer);
  } catch (error) {
    port.postMessage({ error });
  }
  hasModuleTask = false;
}

function handleMessage({ setup, buffer, storeUpdate, moduleTask }: WorkerMessage): void {
  receivedMessageCount++;
  if (buffer) wordBuffer = new WordBuffer(buffer);
  if (storeUpdate) updateStores(storeUpdate);
  if (moduleTask) void runModuleTask(moduleTask).then(serveJobs);
  if (setup) {
    settings = setup;
    control = setup.control;
    port.postMessage({ value: undefined });
  }
}

// The worker would wait for the lost message forever. An uncaught error makes the scheduler replace it.
port.onmessageerror = () => {
  throw new Error('a message to the worker could not be deserialized');
};

port.onmessage = (event) => {
  handleMessage(event.data);
  // The loop starts after this handler has returned, since the event references the stores in the message.
  queueMicrotask(serveJobs);
};
