import type { DatasetDescription, Failure, FileSource, Query, QueryReply, Reply, WorkerRequest } from './messages.js';

export interface Listeners {
  onProgress(fraction: number): void;
  onColumns(names: string[]): void;
  onLoad(description: DatasetDescription): void;
  onResult(result: QueryReply, isLatest: boolean): void;
  onFailure(failure: Failure): void;
}

/** A worker that holds one table. Terminating it cancels a fetch or a read, and frees the table. */
export class Connection {
  private worker!: Worker;
  private hasFailed = false;
  private hasLoaded = false;
  private isBusy = false;
  private queuedQuery?: Query;

  constructor(
    private readonly source: FileSource,
    private readonly listeners: Listeners,
  ) {
    this.startWorker();
  }

  /** Queues only the latest `query`, so that a fast drag builds no backlog. */
  send(query: Query): void {
    // A worker that has failed is replaced by one that reads the table again.
    if (this.hasFailed) {
      this.close();
      this.startWorker();
    }
    this.queuedQuery = this.isBusy ? query : undefined;
    if (!this.isBusy) this.worker.postMessage({ kind: 'query', query } satisfies WorkerRequest);
    this.isBusy = true;
  }

  close(): void {
    this.worker.onmessage = this.worker.onerror = null;
    this.worker.terminate();
  }

  private startWorker(): void {
    this.hasFailed = false;
    this.isBusy = true;
    this.worker = new Worker(new URL('worker.js', import.meta.url), { type: 'module' });
    this.worker.onmessage = ({ data }: MessageEvent<Reply>) => this.receive(data);
    this.worker.onerror = ({ message }) => this.fail({ message: message || 'The worker could not be started.' });
    this.worker.postMessage({ kind: 'open', source: this.source } satisfies WorkerRequest);
  }

  private fail(failure: Failure): void {
    this.hasFailed = true;
    this.listeners.onFailure(failure);
  }

  private receive(reply: Reply): void {
    if (reply.kind === 'failed') this.fail(reply.failure);
    else if (reply.kind === 'loaded' || reply.kind === 'result') {
      this.isBusy = false;
      if (this.queuedQuery) this.send(this.queuedQuery);
      if (reply.kind === 'result') this.listeners.onResult(reply, !this.isBusy);
      else if (!this.hasLoaded) this.listeners.onLoad(reply.description);
      this.hasLoaded = true;
    } else if (this.hasLoaded) return;
    else if (reply.kind === 'progress') this.listeners.onProgress(reply.fraction);
    else this.listeners.onColumns(reply.names);
  }
}
