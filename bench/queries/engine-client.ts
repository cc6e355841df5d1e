import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Commands } from './engine-server.js';

/** The package of each peer, by the name of its module in engines/. */
export const PEER_PACKAGES: Record<string, string> = {
  duckdb: '@duckdb/node-api',
  polars: 'nodejs-polars',
  'duckdb-wasm': '@duckdb/duckdb-wasm',
  arquero: 'arquero',
};

/** Sends commands to the process of one engine. The first command starts it, as does the first after a timeout. */
export class EngineClient {
  #child?: ChildProcess;

  constructor(
    readonly name: string,
    readonly rowCount: number,
  ) {}

  /** Rejects with a `TimeoutError`, and stops the process, if there is no reply in `timeout` milliseconds. */
  async request<Name extends keyof Commands>(
    command: Name,
    argument?: Parameters<Commands[Name]>[0],
    timeout?: number,
  ): Promise<Awaited<ReturnType<Commands[Name]>>> {
    if (!this.#child) {
      this.#child = fork(join(import.meta.dirname, 'engine-server.ts'), [this.name, `${this.rowCount}`], {
        execArgv: ['--import', import.meta.resolve('tsx/esm'), '--max-old-space-size=8192'],
      });
      await this.#receive(this.#child);
    }
    this.#child.send([command, argument]);
    return this.#receive(this.#child, timeout);
  }

  async #receive(child: ChildProcess, timeout?: number): Promise<never> {
    const controller = new AbortController();
    const signal = AbortSignal.any([controller.signal, ...(timeout ? [AbortSignal.timeout(timeout)] : [])]);
    const handleExit = (code: number | null, signalName: string | null): void =>
      controller.abort(new Error(`The process of ${this.name} exited with ${signalName ?? `status ${code}`}`));
    child.once('exit', handleExit);
    try {
      const [{ value }] = await once(child, 'message', { signal });
      return value as never;
    } catch (error) {
      this.close();
      throw signal.reason ?? error;
    } finally {
      child.off('exit', handleExit);
    }
  }

  close(): void {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
  }
}
