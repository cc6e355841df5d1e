// What the readers that decode on workers have in common.

/** The state of a read is released after this time without a task. */
const READ_STATE_TIMEOUT_MS = 1000;

/**
 * Returns `url` if it is the package's own file of a task module. In an application's bundle it returns undefined,
 * because a worker that imported the bundle would run the application again.
 */
export function checkTaskModuleUrl(url: string): string | undefined {
  return /\/dist\/(csv|parquet)-task-[A-Z\d]{8}\.c?js$/.test(url) ? url : undefined;
}

/** Lets the event loop receive the workers' results. A timer would wait for up to 4 ms. */
export function yieldToEventLoop(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

/** What a worker keeps between the tasks of each read. */
export class ReadStates<State> {
  private readonly entries = new Map<string, { state: State; timer: ReturnType<typeof setTimeout> }>();

  constructor(private readonly createState: () => State) {}

  getState(readId: string): State {
    const entry = this.entries.get(readId);
    clearTimeout(entry?.timer);
    const state = entry?.state ?? this.createState();
    this.entries.set(readId, { state, timer: setTimeout(() => this.entries.delete(readId), READ_STATE_TIMEOUT_MS) });
    return state;
  }
}
