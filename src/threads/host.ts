import { WORKER_SOURCE } from '../../build/worker';
import * as binaries from './binaries';
import type { WorkerMessage, WorkerReport } from './protocol';

export const ASYNC_DISPOSE: symbol = Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');

export interface Thread {
  post(message: WorkerMessage, transfer?: ArrayBuffer[]): void;
  /** Whether the thread keeps the process alive. */
  keepAlive(isNeeded: boolean): void;
  /** Resolves once the thread runs no more code. */
  stop(): Promise<unknown>;
}

/** The runtime-specific operations that a scheduler requires. */
export interface ThreadHost {
  getCoreCount(): number;
  /** Returns the reason if workers cannot share memory in this runtime. */
  getUnavailableReason(): string | undefined;
  /** Starts a worker. `onExit` may be called more than once. */
  spawn(onReport: (report: WorkerReport) => void, onExit: (cause: unknown) => void): Thread;
}

/** Returns the source of a function that runs the worker program on its `port` argument. */
export function getWorkerFunctionSource(): string {
  return `((port) => { const binaries = ${JSON.stringify({ ...binaries })}; ${WORKER_SOURCE} })`;
}
