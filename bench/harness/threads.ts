// Prepares an implementation that runs on threads for timing.
import { enableThreads, type ThreadsHandle } from 'wasmfold/threads';
import { checkAgreement } from './agreement.js';
import type { Implementation } from './case.js';

/**
 * Enables threads and runs `threaded` for `warmUpMs`, because each worker optimizes its code separately. Throws, with the
 * handle closed, unless `threaded` then has the result that `serial` had on one thread.
 */
export async function startThreads(
  name: string,
  serial: Implementation,
  threaded: Implementation,
  warmUpMs: number,
): Promise<ThreadsHandle> {
  const expected = serial.run();
  const handle = await enableThreads();
  try {
    for (const end = performance.now() + warmUpMs; performance.now() < end;) threaded.run();
    await checkAgreement(`${name} on threads`, [{ ...serial, run: () => expected }, threaded], 0);
  } catch (error) {
    await handle.close();
    throw error;
  }
  return handle;
}
