// `wasmfold/threads` in browsers.

import { enableThreadsOn } from './enable-threads';
import { createPoolOn } from './pool';
import type { Pool, PoolOptions, ThreadsHandle, ThreadsOptions } from './types';
import { webHost } from './web-host';

export type * from './types';

/**
 * Starts workers that fold shared memory, bit-identically to the synchronous functions. A call runs on the calling
 * thread if its input is short or not shared, or if no worker is available. An idle pool does not keep the process
 * alive.
 *
 * @returns A promise of a `Pool`. Any error rejects it.
 * @throws `TypeError` if `workers` is not a number.
 * @throws `RangeError` if `workers` is not an integer from 1 to 1,024.
 * @example
 * const pool = await createPool({ workers: 2 });
 * await pool.sum(alloc('float64', 1e6).fill(2)); // => 2e6
 * await pool.close();
 * await createPool({ workers: 'all' }); // => throws TypeError
 * await createPool({ workers: 0 }); // => throws RangeError
 */
export function createPool(options?: PoolOptions): Promise<Pool> {
  return createPoolOn(webHost, options);
}

/**
 * Starts workers that the plain, synchronous functions then use for large inputs in shared memory. The calling thread
 * works too, and results keep their bits and their types. Where workers cannot run, every call uses one thread. Idle
 * workers use no CPU and do not keep the process alive.
 *
 * If several handles are open, the newest decides the number of threads. Handles with the same number share workers.
 *
 * @returns A promise of a `ThreadsHandle`, which resolves once the workers are ready. Any error rejects it.
 * @throws `TypeError` if `threads` is not a number.
 * @throws `RangeError` if `threads` is not an integer from 1 to 1,024.
 * @example
 * const handle = await enableThreads({ threads: 2 });
 * const x = alloc('float64', 1e6).fill(2);
 * sum(x); // => 2e6
 * explain(sum, x).threads; // => 2
 * await handle.close();
 * await enableThreads({ threads: 'all' }); // => throws TypeError
 * await enableThreads({ threads: 0 }); // => throws RangeError
 */
export function enableThreads(options?: ThreadsOptions): Promise<ThreadsHandle> {
  return enableThreadsOn(webHost, options);
}
