import { explain } from '../api/explain';
import { allocStorage } from '../api/resident';
import type { RollingCall } from '../api/rolling';
import { normalizeArguments } from '../calls/parameter';
import { prepareReduction } from '../calls/reduction-call';
import { prepareScan } from '../calls/scan-call';
import { createPublicFunction, getExplainer } from '../core/explainable';
import { extractOption, isOptions, readInteger, readOptions, readSignal } from '../core/options';
import { ASYNC_DISPOSE, type ThreadHost } from './host';
import type { CallContext, Partition } from './operation';
import { countThreads, findOperation, planCall, runCallSerially, type ThreadedCall } from './operations';
import { FUNCTIONS, findDefinition } from './registry';
import { MAX_WORKERS, Scheduler, WorkerLostError } from './scheduler';
import type { Pool, PoolExplanation, PoolOptions } from './types';

/** Splits `args` into the arguments of the synchronous function and `options.signal`. */
function extractSignal(name: string, args: unknown[]): [unknown[], AbortSignal | undefined] {
  const definition = findDefinition(name);
  const inputs =
    (definition && /* @__KEY__ */ 'inputs' in definition && definition.inputs) ||
    (typeof args[1] === 'function' ? 2 : 1);
  const optionsIndex =
    definition && /* @__KEY__ */ 'parameter' in definition && definition.parameter ? inputs + 1 : inputs;
  const optionsArgument = args[optionsIndex];
  if (!isOptions(optionsArgument, ['signal']) || !('signal' in optionsArgument)) return [args, undefined];
  const [signal, options] = extractOption(optionsArgument, 'signal');
  return [args.with(optionsIndex, options), readSignal(name, signal)];
}

/** Validates a call. Returns undefined if no operation that workers can run is named `name`. */
function prepareCall(name: string, args: unknown[], isDryRun = false): ThreadedCall | undefined {
  const definition = findDefinition(name);
  if (definition && /* @__KEY__ */ 'prepare' in definition) return definition.prepare(args, isDryRun);
  const [first, second, third] = definition && 'select' in definition ? normalizeArguments(definition, args) : args;
  if (definition && /* @__KEY__ */ 'selectScan' in definition)
    return prepareScan(definition, first, second, third, isDryRun);
  return definition && prepareReduction(definition, first, second, third, isDryRun);
}

function findSyncFunction(name: string): ((...args: never[]) => unknown) | undefined {
  return Object.hasOwn(FUNCTIONS, name) ? FUNCTIONS[name as keyof typeof FUNCTIONS] : undefined;
}

/** A call with `options.out` cannot be retried, since it may already have overwritten its input. */
function hasOutOption(call: ThreadedCall): boolean {
  return ('scan' in call ? call : (call as Partial<RollingCall>).args)?.out !== undefined;
}

class WorkerPool {
  private readonly pending = new Set<Promise<unknown>>();
  private closing: Promise<void> | undefined;

  constructor(private readonly scheduler: Scheduler) {}

  call(name: string, poolArgs: unknown[]): Promise<unknown> {
    const result = this.start(name, poolArgs);
    const removePending = (): boolean => this.pending.delete(settled);
    const settled: Promise<unknown> = result.then(removePending, removePending);
    this.pending.add(settled);
    // Return a derived promise, so that a rejection that the caller ignores is still reported as unhandled.
    return result.then();
  }

  explain(fn: (...args: never[]) => unknown, poolArgs: unknown[]): PoolExplanation {
    const name = getExplainer(fn) ? fn.name : '';
    const [args] = extractSignal(name, poolArgs);
    const call = prepareCall(name, args, true);
    if (!call) return { ...explain(findSyncFunction(name) ?? fn, ...args), threads: 1, workers: 0 };
    const { backend, memory, reason } = planCall(call);
    const context = this.createContext();
    const partition = this.partition(call, context);
    if (typeof partition === 'string')
      return {
        backend,
        memory,
        reason: `${reason}; it runs on the calling thread, as ${partition}`,
        threads: 1,
        workers: 0,
      };
    const workers = countThreads(partition, context);
    return { backend, memory, reason, threads: workers, workers };
  }

  close(): Promise<void> {
    this.closing ??= Promise.all(this.pending).then(() => this.scheduler.stop());
    return this.closing;
  }

  private async start(name: string, poolArgs: unknown[]): Promise<unknown> {
    if (this.closing) throw new Error(`pool.${name}: the pool is closed. Create another with createPool`);
    const [args, signal] = extractSignal(name, poolArgs);
    signal?.throwIfAborted();
    const call = prepareCall(name, args);
    if (!call) return findSyncFunction(name)?.(...(args as never[]));
    const isReduction = /* @__KEY__ */ 'statistic' in call;
    if (!isReduction || !call.definition.prepass?.isNeeded(call.options)) return this.run(call, signal);
    const { prepass } = call.definition;
    return this.run(prepass.applyResult(call, await this.run(prepass.createCall(call), signal)), signal);
  }

  async run(call: ThreadedCall, signal: AbortSignal | undefined, retries = 1): Promise<unknown> {
    const context = this.createContext();
    const partition = this.partition(call, context);
    if (typeof partition === 'string') return runCallSerially(call);
    const { maxThreads = Infinity } = partition;
    try {
      const jobs = findOperation(call).run(call, partition, context);
      let step = jobs.next();
      while (!step.done)
        step = jobs.next(await this.scheduler.runJob(step.value, maxThreads, { caller: call.task.caller, signal }));
      return step.value;
    } catch (error) {
      if (error instanceof WorkerLostError && retries > 0 && !hasOutOption(call))
        return this.run(call, signal, retries - 1);
      throw error;
    }
  }

  private createContext(): CallContext {
    return { threadCount: this.scheduler.size, isSynchronous: false, allocateShared: allocStorage };
  }

  private partition(call: ThreadedCall, context: CallContext): Partition | string {
    return this.scheduler.unavailableReason ?? findOperation(call).partition(call, context);
  }
}

export async function openPool(host: ThreadHost, workers: number): Promise<WorkerPool> {
  const scheduler = new Scheduler(host, workers, false);
  await scheduler.start();
  return new WorkerPool(scheduler);
}

export async function createPoolOn(host: ThreadHost, options: PoolOptions | undefined): Promise<Pool> {
  const { workers = host.getCoreCount() } = readOptions('createPool', options, ['workers']);
  const pool = await openPool(host, readInteger('createPool', 'workers', workers, 1, MAX_WORKERS));
  const close = (): Promise<void> => pool.close();
  const methods = Object.keys(FUNCTIONS).map((name) => {
    const method = (...args: unknown[]): Promise<unknown> => pool.call(name, args);
    const explainer = (...args: unknown[]): PoolExplanation => pool.explain(method, args);
    return [name, createPublicFunction(name, method, explainer)];
  });
  return {
    ...Object.fromEntries(methods),
    explain: (fn: (...args: never[]) => unknown, ...args: unknown[]) => pool.explain(fn, args),
    close,
    [ASYNC_DISPOSE]: close,
  };
}
