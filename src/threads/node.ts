// `wasmfold/threads` in Node.
import { nodeHost } from './node-host';
import { createPoolOn } from './pool';
import type { Pool, PoolOptions } from './types';

export type * from './types';

/**
 * Starts workers that fold shared memory, with the bits of the plain functions. Short input, ordinary arrays, and any
 * call where workers cannot be had run on the calling thread. An idle pool does not keep the process alive.
 *
 * @returns A promise of a `Pool`. Any error rejects it.
 * @throws `TypeError` if `workers` is not a number.
 * @throws `RangeError` if `workers` is not a whole number from 1 to 1,024.
 * @example
 * const pool = await createPool({ workers: 2 });
 * await pool.sum(alloc('float64', 1e6).fill(2)); // => 2e6
 * await pool.close();
 * await createPool({ workers: 'all' }); // => throws TypeError
 * await createPool({ workers: 0 }); // => throws RangeError
 */
export function createPool(options?: PoolOptions): Promise<Pool> {
  return createPoolOn(nodeHost, options);
}
