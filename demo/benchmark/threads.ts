// Adds the implementation that the switch for threads asks for: a case's own call, after `enableThreads`.
import { explain } from 'wasmfold';
import { enableThreads } from 'wasmfold/threads';
import { type Implementation, RESIDENT, STAGED, THREADS } from '../../bench/harness/case.js';
import { startThreads } from '../../bench/harness/threads.js';

/** It is shorter than that of `npm run bench`, since the page reuses its workers. */
const WORKER_WARM_UP_MS = 100;

/** The end of the `reason` of `explain` for a call that uses no worker. */
const SINGLE_THREAD_REASON = /it runs on one thread, as (.*)$/;

/**
 * Starts the workers once, and leaves them unused. The newest handle decides the thread count, so a later
 * `enableThreads()` uses these workers until it is closed.
 */
export async function startIdleWorkers(): Promise<void> {
  await enableThreads();
  await enableThreads({ threads: 1 });
}

/** Returns the threaded implementation of the case that has `implementations`, or the reason why no worker would run. */
export async function createThreadedImplementation(
  implementations: Implementation[],
): Promise<Implementation | string> {
  const serial = implementations.find(({ name }) => name === RESIDENT || name === STAGED);
  if (!serial?.call) return 'the case is not a single call on numeric arrays';
  const { fold, args } = serial.call();
  const explainHandle = await enableThreads();
  const { threads, reason } = explain(fold, ...args);
  await explainHandle.close();
  if (threads === 1) return SINGLE_THREAD_REASON.exec(reason)?.[1] ?? reason;
  const threaded: Implementation = {
    name: THREADS,
    run: () => fold(...(args as never[])),
    answer: serial.answer,
    threadCount: threads,
    setUp: async () => (await startThreads(fold.name, serial, threaded, WORKER_WARM_UP_MS)).close,
  };
  return threaded;
}
