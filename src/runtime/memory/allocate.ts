// Each resident allocation has a buffer of its own, which holds its bytes and zero padding, and never grows. The buffer is
// garbage-collected with its last view, subarrays included.
import { TILES_BINARY } from '../../../build/kernels';
import { OVERRUN_BYTES, RESERVED_BYTES } from '../../core/abi';
import { resetBackoff, tryCreateMemory } from './backoff';
import { registerBuffer } from './registry';
import { getStagingWorkspace } from './workspace';

const MIB = 1048576;
/** 3.75 GiB, which keeps every address and its overrun within 32 bits. */
export const MAX_ARRAY_BYTES = 4026531840;
export const CACHE_LINE = 64;

/** A smaller array is staged in less time than it takes to create a memory and an instance for it. */
const MIN_MEMORY_BYTES = 16384;
/** An array under this size gets a memory only while fewer than half of the host's limit are alive. */
const LARGE_ARRAY_BYTES = MIB;
/** Node allows about 16,000 live memories, and Chromium about 125. */
const SERVER_MEMORY_LIMIT = 16000;
const BROWSER_MEMORY_LIMIT = 120;

/** Consecutive arrays start this much further into a page, so that their elements use different cache sets. */
const STAGGER_BYTES = 17 * CACHE_LINE;
const STAGGER_PERIOD = 4096;

/** A module with two memories. */
const MULTI_MEMORY_PROBE = [0, 97, 115, 109, 1, 0, 0, 0, 5, 5, 2, 0, 0, 0, 0];

const ballasts = /* @__PURE__ */ new WeakMap<ArrayBufferLike, unknown>();
let finalizers: FinalizationRegistry<undefined> | undefined;
/** It decreases only between event loop tasks, and stays 0 if the runtime has no FinalizationRegistry. */
let liveMemoryCount = 0;
let allocationCount = 0;
let hasMultiMemory: boolean | undefined;

/**
 * Shared memory creates no GC pressure, so unreachable buffers would accumulate. An unshared buffer of the same size
 * does, and uses no physical memory while it is untouched.
 */
export function createBallast(bytes: number): ArrayBuffer | undefined {
  try {
    const length = Math.min(bytes, 1024 * MIB);
    // A resizable buffer gets fresh pages. `malloc` would clear recycled ones, and keep them after they are freed.
    return new ArrayBuffer(length, length < MIN_MEMORY_BYTES ? undefined : { maxByteLength: length });
  } catch {
    return undefined;
  }
}

function createPlainBuffer(bytes: number): ArrayBufferLike {
  try {
    return typeof SharedArrayBuffer === 'undefined' ? new ArrayBuffer(bytes) : new SharedArrayBuffer(bytes);
  } catch (cause) {
    throw new RangeError(`alloc: out of memory for ${bytes} bytes. Drop arrays that are no longer needed`, { cause });
  }
}

function shouldCreateMemory(bytes: number): boolean {
  if (bytes < MIN_MEMORY_BYTES) return false;
  hasMultiMemory ??= typeof WebAssembly === 'object' && WebAssembly.validate(Uint8Array.from(MULTI_MEMORY_PROBE));
  const limit = globalThis.process?.versions?.node ? SERVER_MEMORY_LIMIT : BROWSER_MEMORY_LIMIT;
  return hasMultiMemory && (bytes >= LARGE_ARRAY_BYTES || liveMemoryCount < limit / 2);
}

function createArrayMemory(bytes: number): WebAssembly.Memory | undefined {
  // Create the staging memory first, before arrays can exhaust the host's limit on memories.
  getStagingWorkspace();
  // Precompiled kernels import only unshared memories, and their runtime has no threads.
  const memory = tryCreateMemory(bytes, typeof TILES_BINARY === 'string');
  if (!memory) return undefined;
  if (typeof FinalizationRegistry === 'function') {
    finalizers ??= new FinalizationRegistry(() => {
      liveMemoryCount--;
      resetBackoff();
    });
    finalizers.register(memory, undefined);
    liveMemoryCount++;
  }
  return memory;
}

/**
 * Allocates `bytes` zeroed bytes in a WASM memory of their own, or in a plain buffer if they are few or the host has no
 * memory to spare. In a memory `byteOffset` is never 0, which `isResident` in plan.ts relies on.
 */
export function allocateResident(bytes: number): { buffer: ArrayBufferLike; byteOffset: number } {
  const byteOffset = RESERVED_BYTES + ((allocationCount++ * STAGGER_BYTES) % STAGGER_PERIOD);
  const memory = shouldCreateMemory(bytes) ? createArrayMemory(byteOffset + bytes + OVERRUN_BYTES) : undefined;
  const buffer = memory?.buffer ?? createPlainBuffer(bytes);
  registerBuffer(buffer, memory);
  if (!(buffer instanceof ArrayBuffer)) ballasts.set(buffer, createBallast(bytes));
  return { buffer, byteOffset: memory ? byteOffset : 0 };
}
