import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { readFreeAddressSpace } from './address-space';
import { readCpuQuota } from './cpu-quota';
import { getWorkerFunctionSource, type ThreadHost } from './host';

/** The address space that V8 reserves for the machine code of a worker. Its default is 512 MB. */
const CODE_RANGE_MB = 64;
/** The address space of a worker: its code range, its mailbox, its heap and the arenas of `malloc`. */
const WORKER_ADDRESS_BYTES = 768 * 2 ** 20;
/** The address space that workers leave to the rest of the process. */
const SPARE_ADDRESS_BYTES = 512 * 2 ** 20;

/** The workers that may not have reserved their address space yet. */
const startingWorkers = new Set<Worker>();

/** V8 aborts the process if it cannot reserve the address space of a worker, so this throws first. */
function checkAddressSpace(): void {
  if (readFreeAddressSpace() < (startingWorkers.size + 1) * WORKER_ADDRESS_BYTES + SPARE_ADDRESS_BYTES)
    throw new RangeError('the limit on virtual memory (ulimit -v) is too low for another worker');
}

export const nodeHost: ThreadHost = {
  // `availableParallelism` honors a cgroup v2 quota, but misses a v1 quota.
  getCoreCount: () => Math.min(availableParallelism(), Math.ceil(readCpuQuota())),
  getUnavailableReason: () =>
    typeof SharedArrayBuffer === 'undefined' ? 'this runtime has no SharedArrayBuffer' : undefined,
  spawn(onReport, onExit) {
    checkAddressSpace();
    // `source` is valid as a script and as a module. The worker inherits no flags or preloads from the process.
    const source = `import('node:worker_threads').then(({ parentPort }) => ${getWorkerFunctionSource()}(parentPort));`;
    const resourceLimits = { codeRangeSizeMb: CODE_RANGE_MB };
    const worker = new Worker(source, { eval: true, execArgv: [], env: {}, name: 'wasmfold', resourceLimits });
    startingWorkers.add(worker);
    for (const event of ['message', 'exit']) worker.once(event, () => startingWorkers.delete(worker));
    worker.on('message', onReport).on('error', onExit).on('messageerror', onExit);
    worker.on('exit', (code) => onExit(new Error(`the worker exited with code ${code}`)));
    return {
      post: (message, transfer = []) => worker.postMessage(message, transfer),
      keepAlive: (isNeeded) => (isNeeded ? worker.ref() : worker.unref()),
      stop: () => worker.terminate(),
    };
  },
};
