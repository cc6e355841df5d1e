// Identifies the shared memories that jobs refer to, and tracks which of them a worker has received.
import { findMemory } from '../runtime/memory/registry';

/** A resident array's memory, or any other SharedArrayBuffer. Equal ids identify the same memory at the same size. */
export interface SharedStore {
  readonly id: number;
  readonly bytes: number;
  readonly memory: WebAssembly.Memory | ArrayBufferLike;
}

/** A store or a buffer that has been unused for this long is released. */
export const IDLE_TIMEOUT_MS = 250;
/** The limits on the stores that a worker caches. Those of the last two jobs are kept regardless. */
const MAX_CACHED_BYTES = 134217728;
const MAX_CACHED_STORES = 32;

const storesByBuffer = new WeakMap<ArrayBufferLike, SharedStore>();
let nextStoreId = 0;

export function isShared(buffer: ArrayBufferLike): boolean {
  return buffer[Symbol.toStringTag] === 'SharedArrayBuffer';
}

/** A buffer that has grown becomes a new store, because its new length may not be visible in a worker. */
export function getSharedStore(buffer: ArrayBufferLike): SharedStore {
  let store = storesByBuffer.get(buffer);
  if (!store || (store.memory === buffer && store.bytes !== buffer.byteLength)) {
    store = { id: nextStoreId++, bytes: buffer.byteLength, memory: findMemory(buffer)?.[0] ?? buffer };
    storesByBuffer.set(buffer, store);
  }
  return store;
}

/** The changes to the cache of a worker. */
export interface StoreUpdate {
  readonly addedStores: readonly SharedStore[];
  readonly evictedIds: readonly number[];
}

/**
 * The calling thread's record of one worker's cache. A store is sent only once, because V8 accounts a memory each time
 * that it is received, which would trigger a garbage collection on every call.
 */
export class StoreTracker {
  private readonly entries = new Map<number, { readonly bytes: number; lastJobIndex: number; lastTime: number }>();
  private jobIndex = 0;

  clear(): void {
    this.entries.clear();
  }

  /** Records a job that uses `stores` at `time`. Returns undefined if the cache needs no change. */
  recordJob(stores: readonly SharedStore[], time: number): StoreUpdate | undefined {
    const { entries } = this;
    const jobIndex = ++this.jobIndex;
    const addedStores: SharedStore[] = [];
    const evictedIds: number[] = [];
    for (const store of stores) {
      const entry = entries.get(store.id);
      if (entry) {
        entry.lastJobIndex = jobIndex;
        entry.lastTime = time;
      } else {
        entries.set(store.id, { bytes: store.bytes, lastJobIndex: jobIndex, lastTime: time });
        addedStores.push(store);
      }
    }
    if (entries.size > stores.length) {
      let totalBytes = 0;
      if (addedStores.length > 0) for (const { bytes } of entries.values()) totalBytes += bytes;
      for (const [id, { bytes, lastJobIndex, lastTime }] of entries) {
        const isOverLimit = totalBytes > MAX_CACHED_BYTES || entries.size > MAX_CACHED_STORES;
        if (time - lastTime > IDLE_TIMEOUT_MS || (isOverLimit && lastJobIndex < jobIndex - 1)) {
          entries.delete(id);
          evictedIds.push(id);
          totalBytes -= bytes;
        }
      }
    }
    return addedStores.length + evictedIds.length > 0 ? { addedStores, evictedIds } : undefined;
  }
}
