// The timer of every benchmark. It interleaves the implementations, so that background load affects them equally.
import { Bench } from 'tinybench';
import type { Implementation } from './case.js';

export interface TimingOptions {
  /** Milliseconds of measurement per implementation. The warm-up adds half of `time`. */
  time: number;
  roundCount?: number;
  /** Aborts the run after the current round, with the signal's reason. */
  signal?: AbortSignal;
}

const DEFAULT_ROUND_COUNT = 7;
/** A peer in another process stops after this many rounds if it has used more than twice `time`. */
const MIN_PEER_ROUNDS = 2;

/** A batch lasts at least this long, which hides the timer's overhead and a browser's low clock resolution. */
const MIN_BATCH_MS = 1;

/** Receives every result, so that the compiler cannot eliminate the call as dead code. */
export const sink: { result: unknown } = { result: undefined };

export function runBatch(run: () => unknown, callCount: number): void {
  for (let i = 0; i < callCount; i++) sink.result = run();
}

async function runAsyncBatch(run: () => unknown, callCount: number): Promise<void> {
  for (let i = 0; i < callCount; i++) sink.result = await run();
}

/** Returns a tinybench task of `callCount` calls. A peer reports its own duration, so that the pipe is not timed. */
function createTask({ run, async, timeRemoteBatch }: Implementation, callCount: number) {
  return timeRemoteBatch
    ? async () => ({ overriddenDuration: await timeRemoteBatch(callCount) })
    : () => (async ? runAsyncBatch : runBatch)(run, callCount);
}

/** Without returning to the event loop, a worker would never receive the message that aborts it. */
async function yieldToEventLoop(signal?: AbortSignal): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve));
  signal?.throwIfAborted();
}

/**
 * Runs `implementation` for `time` milliseconds, because optimized JS and WASM both come from a background compiler.
 * Returns the number of calls per batch.
 */
async function warmUp(implementation: Implementation, time: number): Promise<number> {
  const end = performance.now() + time;
  let callCount = 1;
  do {
    const start = performance.now();
    const remote = (await createTask(implementation, callCount)()) as { overriddenDuration: number } | undefined;
    if ((remote?.overriddenDuration ?? performance.now() - start) < MIN_BATCH_MS) callCount *= 2;
  } while (performance.now() < end);
  return callCount;
}

/** Returns the median nanoseconds per call over `time` milliseconds. */
async function timeRound(implementation: Implementation, callCount: number, time: number): Promise<number> {
  const bench = new Bench({ time, iterations: 1, warmup: false, throws: true });
  bench.add(implementation.name, createTask(implementation, callCount), { async: implementation.async ?? false });
  const [{ result }] = await bench.run();
  if (result.state !== 'completed') throw new Error(`Timing ${implementation.name} ended in state ${result.state}`);
  return (result.latency.p50 * 1e6) / callCount;
}

/** Returns the nanoseconds per call of each implementation in each round. */
export async function timeInRounds(implementations: Implementation[], options: TimingOptions): Promise<number[][]> {
  const { time, roundCount = DEFAULT_ROUND_COUNT, signal } = options;
  const batchSizes: number[] = [];
  for (const implementation of implementations) {
    await yieldToEventLoop(signal);
    batchSizes.push(await warmUp(implementation, time / 2));
  }
  const rounds = implementations.map((): number[] => []);
  const elapsed = implementations.map(() => 0);
  for (let round = 0; round < roundCount; round++) {
    await yieldToEventLoop(signal);
    for (const [i, implementation] of implementations.entries()) {
      if (implementation.timeRemoteBatch && round >= MIN_PEER_ROUNDS && elapsed[i] > 2 * time) continue;
      const start = performance.now();
      rounds[i].push(await timeRound(implementation, batchSizes[i], time / roundCount));
      elapsed[i] += performance.now() - start;
    }
  }
  sink.result = undefined;
  return rounds;
}
