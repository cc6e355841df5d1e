// Reads a file's elements a chunk at a time, into memory that the kernels fold in place.

import { RESIDENT_FILE_BYTES } from '../../core/thresholds';
import { allocateResident } from '../../runtime/memory/allocate';
import type { Input } from './input';
import { type ArrayMetadata, readElements } from './metadata';

/** The buffer of the previous call, kept for reuse unless it is garbage-collected first. */
let cachedBuffer: WeakRef<Uint8Array> | undefined;

function acquireBuffer(bytes: number): Uint8Array {
  const cached = cachedBuffer?.deref();
  if (cached && cached.length >= bytes) {
    cachedBuffer = undefined;
    return cached;
  }
  const { buffer, byteOffset } = allocateResident(bytes);
  return new Uint8Array(buffer, byteOffset, bytes);
}

/**
 * Yields up to `requestedBytes` in chunks of `chunkBytes`, and prefetches the next chunk. Each chunk stays valid until the
 * next is requested.
 */
export async function* readChunks(
  input: Input,
  metadata: ArrayMetadata,
  requestedBytes: number,
  chunkBytes: number,
): AsyncGenerator<Uint8Array> {
  const isResident = requestedBytes >= RESIDENT_FILE_BYTES;
  // The size does not depend on the file's length, so the cached buffer fits other files.
  const doubleBuffer = isResident ? acquireBuffer(2 * chunkBytes) : new Uint8Array(requestedBytes);
  const buffers = [doubleBuffer.subarray(chunkBytes, 2 * chunkBytes), doubleBuffer.subarray(0, chunkBytes)];
  let remainingBytes = requestedBytes;
  const readNext = (): Promise<Uint8Array> => {
    const buffer = buffers.reverse()[0].subarray(0, remainingBytes);
    const pendingRead = readElements(input, metadata, buffer).then((count) => buffer.subarray(0, count));
    // The read may reject while the previous chunk is being folded, before it is awaited.
    pendingRead.catch(() => {});
    return pendingRead;
  };
  for (let next: Promise<Uint8Array> | undefined = readNext(); next;) {
    const chunk: Uint8Array = await next;
    remainingBytes -= chunk.length;
    next = remainingBytes > 0 && chunk.length === chunkBytes ? readNext() : undefined;
    yield chunk;
  }
  // An error skips this line, since a pending read may still write to the buffer.
  if (isResident) cachedBuffer = new WeakRef(doubleBuffer);
}
