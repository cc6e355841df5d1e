// A running plan: its workers, and what they have sent so far.
import type { Outcome, PageMeasurement, Plan } from './plan.js';

export class Run {
  readonly outcomes: Outcome[] = [];
  /** Why the worker itself failed, if it did. */
  workerError = '';
  private worker: Worker | undefined;

  constructor(
    readonly plan: Plan,
    private readonly onChange: () => void,
  ) {}

  get isRunning(): boolean {
    return this.worker !== undefined;
  }

  get isComplete(): boolean {
    return this.outcomes.length === this.plan.steps.length;
  }

  get measurements(): PageMeasurement[] {
    return this.outcomes.flatMap(({ measurement }) => measurement ?? []);
  }

  get errors(): string[] {
    return [...this.outcomes.flatMap(({ error }) => error ?? []), ...(this.workerError ? [this.workerError] : [])];
  }

  /** Goes on from the first step that has no outcome. */
  start(): void {
    this.workerError = '';
    this.startFamily();
    this.onChange();
  }

  /** Ending the worker stops it even in the middle of a long call, and frees its memory. */
  stop(): void {
    if (!this.isRunning) return;
    this.endWorker();
    this.onChange();
  }

  private endWorker(): void {
    this.worker?.terminate();
    this.worker = undefined;
  }

  /** Each family has a new worker, so that what the compiler learned from one cannot slow the next. */
  private startFamily(): void {
    this.endWorker();
    const pending = this.plan.steps.slice(this.outcomes.length);
    if (pending.length === 0) return;
    const steps = pending.filter(({ family }) => family === pending[0].family);
    const end = this.outcomes.length + steps.length;
    const worker = new Worker(new URL('worker.js', import.meta.url), { type: 'module' });
    worker.onmessage = ({ data }: MessageEvent<Outcome>) => {
      if (this.worker !== worker) return;
      this.outcomes.push(data);
      if (this.outcomes.length === end) this.startFamily();
      this.onChange();
    };
    worker.onerror = ({ message }) => {
      if (this.worker !== worker) return;
      this.workerError = message || 'The benchmark’s worker could not be loaded.';
      this.stop();
    };
    worker.postMessage({ ...this.plan, steps } satisfies Plan);
    this.worker = worker;
  }
}
