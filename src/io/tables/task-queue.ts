// Sends the requests of one read to the workers. A worker has its next request queued while it handles one, so it does
// not wait for the calling thread, which is decoding too.
import type { ModuleTaskResult } from '../../threads/protocol';
import type { Scheduler } from '../../threads/scheduler';

const MAX_REQUESTS_PER_WORKER = 2;

/** A module task occupies a worker for as long as `port` is set, which is while there are pending requests. */
interface Channel<Response> {
  port: MessagePort | undefined;
  readonly pendingResolvers: ((response: Response | undefined) => void)[];
}

export class TaskQueue<Request, Response> {
  private readonly channels = new Set<Channel<Response>>();

  /** `exportName` is a function that calls `serveRequests`. `onCapacity` is called when `hasCapacity` may have changed. */
  constructor(
    private readonly scheduler: Scheduler,
    private readonly moduleUrl: string,
    private readonly exportName: string,
    private readonly onCapacity: () => void,
  ) {}

  /** Runs `setupExportName` once for each worker, without waiting. Each success adds capacity for one worker. */
  startWorkers(workerCount: number, setupExportName: string, argument?: unknown): void {
    for (let worker = 0; worker < workerCount; worker++)
      this.runTask(setupExportName, argument).then(
        () => {
          this.channels.add({ port: undefined, pendingResolvers: [] });
          this.onCapacity();
        },
        () => {},
      );
  }

  hasCapacity(): boolean {
    return this.findChannel() !== undefined;
  }

  /** Requires `hasCapacity`. Resolves with undefined if the worker fails, which removes its capacity. */
  sendRequest(request: Request, transfer: ArrayBuffer[] = []): Promise<Response | undefined> {
    const channel = this.findChannel() as Channel<Response>;
    channel.port ??= this.openPort(channel);
    channel.port.postMessage(request, transfer);
    return new Promise((resolve) => channel.pendingResolvers.push(resolve));
  }

  /** Returns the channel with the fewest pending requests, unless all are full. */
  private findChannel(): Channel<Response> | undefined {
    for (let count = 0; count < MAX_REQUESTS_PER_WORKER; count++)
      for (const channel of this.channels) if (channel.pendingResolvers.length === count) return channel;
    return undefined;
  }

  private openPort(channel: Channel<Response>): MessagePort {
    const { port1: port, port2: workerPort } = new MessageChannel();
    const { pendingResolvers } = channel;
    port.onmessage = ({ data }) => {
      pendingResolvers.shift()?.(data);
      this.onCapacity();
      if (pendingResolvers.length > 0) return;
      port.postMessage(null);
      channel.port = undefined;
    };
    this.runTask(this.exportName, workerPort, [workerPort])
      .catch(() => {
        if (channel.port !== port) return;
        this.channels.delete(channel);
        for (const resolve of pendingResolvers.splice(0)) resolve(undefined);
      })
      .finally(() => port.close());
    return port;
  }

  private runTask(exportName: string, argument: unknown, transfer?: Transferable[]): Promise<unknown> {
    const task = { moduleUrl: this.moduleUrl, exportName, argument };
    return this.scheduler.runModuleTask(task, { caller: 'readTable' }, transfer as ArrayBuffer[] | undefined);
  }
}

/** The worker's side of a `TaskQueue`. It answers the requests of `port` in order, until it receives null. */
export function serveRequests<Request>(
  port: MessagePort,
  handleRequest: (request: Request) => ModuleTaskResult | Promise<ModuleTaskResult>,
): Promise<ModuleTaskResult> {
  const { promise, resolve, reject } = Promise.withResolvers<ModuleTaskResult>();
  let lastReply = Promise.resolve();
  port.onmessage = ({ data }: MessageEvent<Request | null>) => {
    lastReply = lastReply.then(async () => {
      if (data === null) return resolve({ value: undefined });
      const { value, transfer = [] } = await handleRequest(data);
      port.postMessage(value, transfer);
    });
    lastReply.catch(reject);
  };
  return promise.finally(() => port.close());
}
