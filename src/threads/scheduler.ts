// Manages the workers, and assigns each idle one the oldest asynchronous job or module task. It never blocks.
import { subscribeToAbort } from '../core/abort';
import type { Thread, ThreadHost } from './host';
import { Mailbox, withEncodedJob } from './mailbox';
import type { Job, JobResults } from './operation';
import {
  type ModuleTask,
  NEXT_UNIT,
  type ResultRecord,
  RUNNER_STATE,
  SLOT_LENGTH,
  STOPPED,
  type WorkerReport,
  type WorkerSettings,
} from './protocol';

/** A worker exited during a job, or no worker was available. */
export class WorkerLostError extends Error {}

export const MAX_WORKERS = 1024;
const START_RETRIES_PER_WORKER = 2;
/**
 * A worker has failed to start after this many timer ticks, plus one for each worker. Counting ticks excludes the time in
 * which the event loop is blocked, and so cannot receive the worker's report.
 */
const START_TIMEOUT_TICKS = 100;
const START_TICK_MS = 100;
/** Long enough to span the gap between consecutive calls, which then need no system call to wake a worker. */
export const SPIN_MS = 3;

/** The options of an asynchronous job or a module task. */
export interface RequestOptions {
  /** The name of the public function, for error messages. */
  readonly caller: string;
  readonly signal?: AbortSignal;
}

/** The steps that differ between a job and a module task. */
interface RequestHandler {
  /** Whether the request can use another worker, when it has `activeWorkerCount`. */
  needsWorker(activeWorkerCount: number): boolean;
  assign(mailbox: Mailbox): void;
  /** Receives a worker's report, and returns whether the request is complete. */
  receive(value: unknown): boolean;
  stop?(): void;
}

interface PendingRequest {
  readonly caller: string;
  readonly handler: RequestHandler;
  activeWorkerCount: number;
  failure: { reason: unknown } | undefined;
  settle(): void;
}

interface WorkerHandle {
  thread: Thread | undefined;
  mailbox: Mailbox | undefined;
  /** Set until the worker is ready. */
  onStarted: (() => void) | undefined;
  request: PendingRequest | undefined;
}

export class Scheduler {
  /** Set to the reason if no worker is available. */
  unavailableReason: string | undefined;
  private settings: WorkerSettings | undefined;
  private readonly workers = new Set<WorkerHandle>();
  private readonly requests = new Set<PendingRequest>();
  /** The slots of the asynchronous jobs that have started and not settled. */
  private readonly heldSlots = new Set<number>();
  private readonly slotCount: number;
  private startFailure: unknown;
  /** The consecutive start failures still allowed before `size` decreases. It is 0 until one worker has started. */
  private remainingStartRetries = 0;

  constructor(
    private readonly host: ThreadHost,
    /** The target number of workers. It decreases if workers fail to start. */
    public size: number,
    /** Whether its jobs are run by `runJobSynchronously`. Otherwise they are run by `runJob`. */
    private readonly isSynchronous: boolean,
  ) {
    this.unavailableReason = size === 0 ? 'only one thread is enabled' : host.getUnavailableReason();
    // A worker that has exited holds its slot until it is terminated, while its replacement may hold another.
    this.slotCount = 2 * size + 1;
  }

  get jobSlots(): Int32Array {
    return (this.settings as WorkerSettings).jobSlots;
  }

  /** Starts workers up to `size`, and resolves once each is ready or has failed. */
  start(): Promise<unknown> {
    const missingCount = this.unavailableReason ? 0 : this.size - this.workers.size;
    return Promise.all(Array.from({ length: missingCount }, () => new Promise<void>((resolve) => this.spawn(resolve))));
  }

  /** Terminates the workers. Pending requests reject. */
  async stop(): Promise<void> {
    this.unavailableReason = 'the workers are closed';
    await Promise.all([...this.workers].map((worker) => this.terminateWorker(worker, this.unavailableReason)));
    this.dispatch();
  }

  /** Returns the mailboxes of the workers that can take a job now, and starts a replacement for any that has exited. */
  getIdleMailboxes(): Mailbox[] {
    if (this.workers.size < this.size) void this.start();
    const mailboxes: Mailbox[] = [];
    for (const worker of this.workers) if (isIdle(worker)) mailboxes.push(worker.mailbox as Mailbox);
    return mailboxes;
  }

  /** Returns a slot that no worker uses, with its counter at `firstUnit`. */
  openJobSlot(firstUnit: number): number {
    let slot = 0;
    while (this.isSlotInUse(slot)) slot++;
    Atomics.store(this.jobSlots, slot * SLOT_LENGTH + NEXT_UNIT, firstUnit);
    Atomics.store(this.jobSlots, slot * SLOT_LENGTH + STOPPED, 0);
    return slot;
  }

  stopJob(slot: number): void {
    Atomics.store(this.jobSlots, slot * SLOT_LENGTH + STOPPED, 1);
  }

  /** Terminates the workers of `mailboxes` that have not left their job. The next job replaces them. */
  terminateBusyWorkers(mailboxes: readonly Mailbox[]): void {
    for (const worker of this.workers)
      if (worker.mailbox?.isBusy() && mailboxes.includes(worker.mailbox))
        this.handleExit(worker, new Error('the worker did not respond'));
  }

  /** Runs `job` on at most `maxWorkers` workers. It rejects only after all have left the job, so none writes later. */
  async runJob(job: Job, maxWorkers: number, options: RequestOptions): Promise<JobResults> {
    const { unitCount } = job;
    const results: JobResults = { units: [], states: [] };
    let slot = -1;
    let remainingCount = unitCount;
    const handler: RequestHandler = {
      needsWorker: (activeWorkerCount) =>
        activeWorkerCount < Math.min(unitCount, maxWorkers) &&
        (slot < 0 || Atomics.load(this.jobSlots, slot * SLOT_LENGTH + NEXT_UNIT) < unitCount),
      assign: (mailbox) => {
        if (slot < 0) slot = this.openJobSlot(0);
        this.heldSlots.add(slot);
        withEncodedJob(job, (encodedJob) => mailbox.assignJob(encodedJob, slot, performance.now()));
      },
      receive(records) {
        for (const [unit, result] of records as ResultRecord[]) {
          if (unit === RUNNER_STATE) {
            results.states.push(result);
          } else {
            results.units[unit] = job.collect ? job.collect(unit, result) : result;
            remainingCount--;
          }
        }
        return remainingCount === 0;
      },
      stop: () => slot >= 0 && this.stopJob(slot),
    };
    await this.enqueue(handler, options, () => this.heldSlots.delete(slot));
    return results;
  }

  /**
   * Runs `task` on one worker, which takes no other work until it has finished, and resolves with its `value`. It rejects
   * with a `WorkerLostError` if that worker exits or none is available. `transfer` lists buffers in `task.argument`.
   */
  async runModuleTask(task: ModuleTask, options: RequestOptions, transfer?: ArrayBuffer[]): Promise<unknown> {
    let result: unknown;
    const handler: RequestHandler = {
      needsWorker: (activeWorkerCount) => activeWorkerCount === 0,
      assign: (mailbox) => mailbox.postMessage({ moduleTask: task }, transfer),
      receive(value) {
        result = value;
        return true;
      },
    };
    await this.enqueue(handler, options);
    return result;
  }

  private isSlotInUse(slot: number): boolean {
    if (slot >= this.slotCount) throw new WorkerLostError('wasmfold: too many workers have exited at once');
    for (const { mailbox } of this.workers) if (mailbox?.jobSlot === slot && mailbox.isBusy()) return true;
    return this.heldSlots.has(slot);
  }

  private enqueue(handler: RequestHandler, { caller, signal }: RequestOptions, onSettled?: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const removeAbortListener = subscribeToAbort(signal, () => this.fail(request, signal?.reason));
      const request: PendingRequest = {
        caller,
        handler,
        activeWorkerCount: 0,
        failure: undefined,
        settle: () => {
          if (!this.requests.delete(request)) return;
          removeAbortListener();
          onSettled?.();
          if (request.failure) reject(request.failure.reason);
          else resolve();
        },
      };
      this.requests.add(request);
      this.dispatch();
    });
  }

  private spawn(onStarted: () => void): void {
    let remainingTicks = START_TIMEOUT_TICKS + this.size;
    const startTimer = setInterval(() => {
      if (--remainingTicks === 0) this.handleExit(worker, new Error('the worker timed out during startup'));
    }, START_TICK_MS);
    const finishStart = (): void => {
      clearInterval(startTimer);
      onStarted();
    };
    const worker: WorkerHandle = { thread: undefined, mailbox: undefined, onStarted: finishStart, request: undefined };
    this.workers.add(worker);
    try {
      const { host, isSynchronous } = this;
      this.settings ??= {
        jobSlots: new Int32Array(new SharedArrayBuffer(4 * SLOT_LENGTH * this.slotCount)),
        isSynchronous,
        // A spinning worker must not take a core from a thread that has work.
        spinMs: isSynchronous && this.size < host.getCoreCount() ? SPIN_MS : 0,
      };
      worker.thread = host.spawn(
        (report) => this.handleReport(worker, report),
        (cause) => this.handleExit(worker, cause),
      );
      worker.mailbox = new Mailbox(worker.thread, this.settings);
    } catch (cause) {
      this.handleExit(worker, cause);
    }
  }

  private dispatch(): void {
    if (this.requests.size > 0 && this.workers.size < this.size) void this.start();
    for (const request of this.requests) {
      if (this.unavailableReason)
        this.fail(request, new WorkerLostError(this.unavailableReason, { cause: this.startFailure }));
      // A worker that is late with a synchronous job sends no report, and reads its messages when it has left that job.
      const freeWorkers = [...this.workers].filter((worker) => !worker.request && !worker.onStarted);
      if (freeWorkers.length === 0 && !this.unavailableReason) return;
      for (const worker of freeWorkers)
        if (!request.failure && request.handler.needsWorker(request.activeWorkerCount)) this.assign(worker, request);
    }
  }

  private assign(worker: WorkerHandle, request: PendingRequest): void {
    try {
      request.handler.assign(worker.mailbox as Mailbox);
    } catch (error) {
      this.fail(request, error);
      return;
    }
    worker.request = request;
    request.activeWorkerCount++;
    worker.thread?.keepAlive(true);
  }

  private handleReport(worker: WorkerHandle, report: WorkerReport): void {
    if (!this.workers.has(worker)) return;
    const { request } = worker;
    if (worker.onStarted) this.remainingStartRetries = START_RETRIES_PER_WORKER * this.size;
    worker.onStarted?.();
    worker.onStarted = undefined;
    worker.request = undefined;
    worker.thread?.keepAlive(false);
    if (request) {
      request.activeWorkerCount--;
      if ('error' in report) this.fail(request, report.error);
      else if (request.failure) this.fail(request, undefined);
      else if (this.requests.has(request) && request.handler.receive(report.value)) request.settle();
    }
    this.dispatch();
  }

  /** Records the first failure only. The request rejects after all workers have left it. */
  private fail(request: PendingRequest, reason: unknown): void {
    // The slot of a settled job may belong to another.
    if (!this.requests.has(request)) return;
    request.failure ??= { reason };
    request.handler.stop?.();
    if (request.activeWorkerCount === 0) request.settle();
  }

  private handleExit(worker: WorkerHandle, cause: unknown): void {
    if (!this.workers.has(worker)) return;
    // The next job replaces the worker, unless workers repeatedly exit during startup.
    if (worker.onStarted && this.remainingStartRetries-- <= 0 && --this.size === 0) {
      this.startFailure = cause;
      this.unavailableReason = `no worker could be started: ${describeCause(cause)}`;
    }
    void this.terminateWorker(worker, cause).then(() => this.dispatch());
  }

  private async terminateWorker(worker: WorkerHandle, cause: unknown): Promise<void> {
    const { thread, request } = worker;
    this.workers.delete(worker);
    thread?.keepAlive(true);
    worker.onStarted?.();
    await thread?.stop();
    if (!request) return;
    request.activeWorkerCount--;
    const message = `${request.caller}: a worker exited during the call (${describeCause(cause)})`;
    this.fail(request, new WorkerLostError(message, { cause }));
  }
}

function isIdle({ mailbox, request, onStarted }: WorkerHandle): boolean {
  return !request && !onStarted && !mailbox?.isBusy();
}

function describeCause(cause: unknown): string {
  return cause instanceof Error ? cause.message : String(cause);
}
