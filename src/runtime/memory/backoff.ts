// A host that is out of WASM memories runs several full garbage collections before it refuses another. So after a
// failure, attempts pause for long enough that they take only a small fraction of the time.
import { createMemory } from '../kernels/wasm';

/** The length of the pause, as a multiple of the duration of the failed attempt. */
const BACKOFF_FACTOR = 20;

let retryTime = 0;

/** Returns a new memory, or undefined if the host refuses it or has refused one recently. */
export function tryCreateMemory(bytes: number, isShared: boolean): WebAssembly.Memory | undefined {
  const startTime = Date.now();
  if (startTime < retryTime) return undefined;
  const memory = createMemory(bytes, isShared);
  if (typeof memory === 'object') return memory;
  retryTime = Date.now() + BACKOFF_FACTOR * (Date.now() - startTime);
  return undefined;
}

/** Ends the pause, since a memory has been freed. */
export function resetBackoff(): void {
  retryTime = 0;
}
