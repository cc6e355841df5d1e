// The scheduler's end of the connection to one worker. None of its methods blocks.
import { Decoder, Encoder } from './codec';
import type { Thread } from './host';
import type { Job } from './operation';
import {
  ASSIGNED,
  CONTROL_LENGTH,
  IDLE,
  JOB_LENGTH,
  JOB_SLOT,
  type JobMessage,
  MESSAGE_COUNT,
  RESERVED,
  RESULT_LENGTH,
  RUNNING,
  SIGNAL,
  STATUS,
  SUSPENDED,
  WordBuffer,
  type WorkerMessage,
  type WorkerSettings,
} from './protocol';
import { type SharedStore, StoreTracker } from './stores';

const INITIAL_BUFFER_BYTES = 65536;
/** If the results of a worker exceed this, the calling thread computes the remaining units. */
const MAX_BUFFER_BYTES = 268435456;

function createWordBuffer(): WordBuffer {
  return new WordBuffer(new SharedArrayBuffer(INITIAL_BUFFER_BYTES, { maxByteLength: MAX_BUFFER_BYTES }));
}

const jobEncoder = new Encoder();

/** Calls `send` with the encoded `job`, which is valid until it returns. */
export function withEncodedJob({ type, backend, unitCount, input }: Job, send: (encodedJob: Encoder) => void): void {
  jobEncoder.reset([]);
  try {
    jobEncoder.writeValue([type.name, backend, unitCount, input] satisfies JobMessage);
    send(jobEncoder);
  } finally {
    jobEncoder.reset();
  }
}

export class Mailbox {
  /** The slot of the last job that was assigned. */
  jobSlot = -1;
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * CONTROL_LENGTH));
  private readonly storeTracker = new StoreTracker();
  private wordBuffer = createWordBuffer();
  private readLength = 0;

  constructor(
    private readonly thread: Thread,
    settings: WorkerSettings,
  ) {
    this.postMessage({ setup: { ...settings, control: this.control }, buffer: this.wordBuffer.buffer });
  }

  /** Whether the worker has a job that it has not left. */
  isBusy(): boolean {
    const status = Atomics.load(this.control, STATUS);
    return status === ASSIGNED || status === RUNNING;
  }

  postMessage(message: WorkerMessage, transfer?: ArrayBuffer[]): void {
    this.thread.post(message, transfer);
    Atomics.add(this.control, MESSAGE_COUNT, 1);
    this.wakeWorker();
  }

  /** Gives a job to the worker, which must not be busy. `time` is the current `performance.now()`. */
  assignJob({ words, length, stores }: Encoder, jobSlot: number, time: number): void {
    const { control, storeTracker } = this;
    const isSuspended = Atomics.exchange(control, STATUS, RESERVED) === SUSPENDED;
    if (isSuspended) storeTracker.clear();
    const storeUpdate = storeTracker.recordJob(stores as SharedStore[], time);
    try {
      if (storeUpdate || isSuspended) this.postMessage({ storeUpdate });
      this.wordBuffer.writeWords(words, length, 0);
    } catch (error) {
      // The next job then resends its stores.
      Atomics.store(control, STATUS, SUSPENDED);
      throw error;
    }
    control[JOB_SLOT] = this.jobSlot = jobSlot;
    control[JOB_LENGTH] = length;
    control[RESULT_LENGTH] = this.readLength = 0;
    Atomics.store(control, STATUS, ASSIGNED);
    this.wakeWorker();
  }

  /** Takes back the job if the worker has not started it. */
  retractJob(): void {
    Atomics.compareExchange(this.control, STATUS, ASSIGNED, IDLE);
  }

  /** Calls `receive` with each record that the worker has published since the last call. */
  readResults(receive: (unit: number, result: unknown) => void): void {
    const length = Atomics.load(this.control, RESULT_LENGTH);
    if (length === this.readLength) return;
    const decoder = new Decoder(this.wordBuffer.getWords(length), this.readLength);
    this.readLength = length;
    while (decoder.index < length) receive(decoder.readValue() as number, decoder.readValue());
  }

  /** Replaces the buffer if it has grown, since a shared buffer cannot shrink. */
  trimBuffer(): void {
    if (this.isBusy() || this.wordBuffer.buffer.byteLength === INITIAL_BUFFER_BYTES) return;
    try {
      const wordBuffer = createWordBuffer();
      this.postMessage({ buffer: wordBuffer.buffer });
      this.wordBuffer = wordBuffer;
    } catch {
      // The address space is exhausted, and the current buffer remains valid.
    }
  }

  private wakeWorker(): void {
    Atomics.add(this.control, SIGNAL, 1);
    Atomics.notify(this.control, SIGNAL);
  }
}
