// The shared memory and the messages through which a scheduler and its workers communicate.
import type { StoreUpdate } from './stores';

/** The indices in a worker's `control`. `SIGNAL` changes whenever the worker has something to do. */
export const SIGNAL = 0;
export const STATUS = 1;
/** The number of messages that have been posted to the worker. */
export const MESSAGE_COUNT = 2;
export const JOB_SLOT = 3;
export const JOB_LENGTH = 4;
/** The number of words of results that the worker has published. It has a cache line of its own. */
export const RESULT_LENGTH = 32;
export const CONTROL_LENGTH = 64;

/** The values of `STATUS`. The scheduler owns the worker's buffer while it is `RESERVED`, and the worker if `RUNNING`. */
export const IDLE = 0;
export const RESERVED = 1;
export const ASSIGNED = 2;
export const RUNNING = 3;
/** The worker has released its stores, and only a message wakes it. */
export const SUSPENDED = 4;

/** The offsets in a job's slot of `jobSlots`. A slot is reused only after every worker has left its job. */
export const NEXT_UNIT = 0;
export const STOPPED = 32;
export const SLOT_LENGTH = 64;

/** Replaces the unit in the record that holds the result of `finish`. */
export const RUNNER_STATE = -1;

/** The value that a job is encoded as. */
export type JobMessage = readonly [typeName: string, backend: 'wasm' | 'js', unitCount: number, input: unknown];
export type ResultRecord = readonly [unit: number, result: unknown];

export interface WorkerSettings {
  readonly jobSlots: Int32Array;
  /** Whether results are published in the worker's buffer. Otherwise they are posted. */
  readonly isSynchronous: boolean;
  /** How long the worker spins after a job, before it sleeps. */
  readonly spinMs: number;
}

/** A call of a module's export in a worker. The function returns a `ModuleTaskResult`, or a promise of one. */
export interface ModuleTask {
  /** An absolute URL, which the worker imports. */
  readonly moduleUrl: string;
  readonly exportName: string;
  /** It is structured-cloned. */
  readonly argument: unknown;
}

export interface ModuleTaskResult {
  readonly value: unknown;
  /** The buffers in `value` that are moved rather than copied. */
  readonly transfer?: ArrayBuffer[];
}

export interface WorkerMessage {
  /** Set in the first message. */
  readonly setup?: WorkerSettings & { readonly control: Int32Array };
  /** Replaces the buffer that holds a job and then its results. */
  readonly buffer?: SharedArrayBuffer;
  readonly storeUpdate?: StoreUpdate;
  readonly moduleTask?: ModuleTask;
}

/** A worker reports once when it is ready, and once for each module task and each job of a pool. */
export type WorkerReport = { readonly value: unknown } | { readonly error: unknown };

/** A growable shared buffer of float64 words. Only its current owner writes to it. */
export class WordBuffer {
  private words: Float64Array;

  constructor(readonly buffer: SharedArrayBuffer) {
    this.words = new Float64Array(buffer, 0, buffer.byteLength / 8);
  }

  /** Returns a view of at least `length` words. Throws a RangeError if the buffer cannot grow to that length. */
  getWords(length: number): Float64Array {
    if (length > this.words.length) {
      const { buffer } = this;
      if (8 * length > buffer.byteLength) buffer.grow(8 * 2 ** Math.ceil(Math.log2(length)));
      this.words = new Float64Array(buffer, 0, buffer.byteLength / 8);
    }
    return this.words;
  }

  /** Copies the first `length` words of `source` to index `start`. */
  writeWords(source: Float64Array, length: number, start: number): void {
    const words = this.getWords(start + length);
    if (length > 64) words.set(source.subarray(0, length), start);
    else for (let i = 0; i < length; i++) words[start + i] = source[i];
  }
}
