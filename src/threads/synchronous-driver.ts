// Runs the calls of the plain functions on threads, as the hook of the main entry.
import { allocStorage } from '../api/resident';
import type { Allocate } from '../calls/output';
import type { ThreadHook } from '../calls/thread-hook';
import { DTYPES } from '../core/dtypes';
import type { CallPath } from '../core/explainable';
import { ContentionBackoff, mayBeContended, readCpuMs } from './contention-backoff';
import type { CallContext, Partition } from './operation';
import { countThreads, findOperation, planCall, type ThreadedCall } from './operations';
import { SHORT_INPUT_REASON } from './operations/eligibility';
import { type Scheduler, SPIN_MS } from './scheduler';
import { IDLE_TIMEOUT_MS } from './stores';
import { runJobSynchronously } from './synchronous-job';

/** No operation is consulted for fewer elements, so that a short call has almost no overhead. */
const MIN_ELEMENT_COUNT = 16384;
/** Calls are consecutive if the interval between them is at most this, which is less than the spin time of a worker. */
const MAX_CALL_INTERVAL_MS = 0.9 * SPIN_MS;
/** Consecutive calls that need spinning workers wake them after running this long, which is ten times the cost of that. */
const MIN_SERIAL_MS = 0.5;
/** A call with this many elements outlasts the time slices of other processes, so it uses workers during a pause too. */
const MIN_UNPAUSED_ELEMENT_COUNT = 16000000;

function countElements({ task }: ThreadedCall): number {
  return task.lines * task.x.length;
}

export class SynchronousDriver implements ThreadHook, CallContext {
  readonly isSynchronous = true;
  /** The buffers of `allocateShared`, in the order in which a call requests them. */
  private sharedBuffers: Uint8Array[] = [];
  /** The largest request for each of `sharedBuffers` since the idle timer started. */
  private requestedBytes: number[] = [];
  private usedBufferCount = 0;
  private hasAbandonedUnits = false;
  private isRunning = false;
  private readonly backoff = new ContentionBackoff();
  private lastCallTime = 0;
  /** The total time of the current consecutive calls on one thread, or Infinity once one has used workers. */
  private serialMs = 0;
  private idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly scheduler: Scheduler) {}

  get threadCount(): number {
    return this.scheduler.unavailableReason ? 1 : this.scheduler.size + 1;
  }

  readonly allocateShared: Allocate = (caller, dtype, length) => {
    const index = this.usedBufferCount++;
    this.requestedBytes[index] = Math.max(this.requestedBytes[index] ?? 0, length * dtype.bytes);
    if (!(this.sharedBuffers[index]?.length >= length * dtype.bytes))
      this.sharedBuffers[index] = allocStorage(caller, DTYPES.uint8, length * dtype.bytes) as Uint8Array;
    const { buffer, byteOffset } = this.sharedBuffers[index];
    return new dtype.Array(buffer, byteOffset, length * dtype.width);
  };

  run<Call>(call: Call, runSerially: (call: Call) => unknown): unknown {
    const partition = this.partition(call as ThreadedCall);
    if (typeof partition === 'string') return runSerially(call);
    const idleCount = this.scheduler.getIdleMailboxes().length;
    if (idleCount === 0) return runSerially(call);
    const startTime = performance.now();
    if (this.backoff.isPaused(startTime) && countElements(call as ThreadedCall) < MIN_UNPAUSED_ELEMENT_COUNT)
      return runSerially(call);
    if (startTime - this.lastCallTime > MAX_CALL_INTERVAL_MS) this.serialMs = 0;
    if (partition.needsSpinningWorkers && this.serialMs < MIN_SERIAL_MS) {
      const result = runSerially(call);
      this.lastCallTime = performance.now();
      this.serialMs += this.lastCallTime - startTime;
      return result;
    }
    // A late worker may still write to the shared buffers of an earlier call.
    if (this.hasAbandonedUnits && idleCount < this.scheduler.size) this.sharedBuffers = [];
    this.hasAbandonedUnits = false;
    this.usedBufferCount = 0;
    this.serialMs = Infinity;
    this.isRunning = true;
    try {
      return this.runJobs(call as ThreadedCall, partition);
    } catch {
      // Units run in any order, so only one thread finds the error of the plain call.
      return runSerially(call);
    } finally {
      this.isRunning = false;
      this.lastCallTime = performance.now();
      if (this.idleTimer === undefined) this.startIdleTimer();
    }
  }

  explain(call: unknown, serialPath: CallPath): CallPath {
    const partition = this.partition(call as ThreadedCall);
    return typeof partition === 'string'
      ? { ...serialPath, reason: `${serialPath.reason}; it runs on one thread, as ${partition}` }
      : { ...planCall(call as ThreadedCall), threads: countThreads(partition, this) };
  }

  private partition(call: ThreadedCall): Partition | string {
    const { unavailableReason } = this.scheduler;
    if (unavailableReason) return unavailableReason;
    if (countElements(call) < MIN_ELEMENT_COUNT) return SHORT_INPUT_REASON;
    if (this.isRunning) return 'it is nested in another call';
    const partition = findOperation(call).partition(call, this);
    return typeof partition === 'string' || countThreads(partition, this) > 1 ? partition : 'its work cannot be split';
  }

  private runJobs(call: ThreadedCall, partition: Partition): unknown {
    const jobs = findOperation(call).run(call, partition, this);
    const onAbandon = (): void => {
      this.hasAbandonedUnits = true;
    };
    let step = jobs.next();
    while (!step.done) {
      const startCpuMs = readCpuMs();
      const startTime = performance.now();
      const results = runJobSynchronously(this.scheduler, step.value, partition.maxThreads ?? Infinity, onAbandon);
      const { savedMs } = results;
      const endTime = performance.now();
      if (savedMs >= 0 || mayBeContended(readCpuMs() - startCpuMs, endTime - startTime, countThreads(partition, this)))
        this.backoff.recordJob(savedMs, endTime);
      step = jobs.next(results);
    }
    return step.value;
  }

  /** Releases the buffers once no call has used them for the idle timeout, or has used half of one. */
  private startIdleTimer(): void {
    this.idleTimer = setTimeout(() => {
      const { requestedBytes } = this;
      this.requestedBytes = [];
      this.idleTimer = undefined;
      if (performance.now() - this.lastCallTime < IDLE_TIMEOUT_MS) {
        // Otherwise, steady small calls would retain the buffer of one large call.
        if (this.sharedBuffers.some(({ length }, index) => length > 2 * (requestedBytes[index] ?? 0)))
          this.sharedBuffers = [];
        this.startIdleTimer();
        return;
      }
      this.sharedBuffers = [];
      for (const mailbox of this.scheduler.getIdleMailboxes()) mailbox.trimBuffer();
    }, IDLE_TIMEOUT_MS);
    this.idleTimer.unref?.();
  }
}
