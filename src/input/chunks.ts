import type { Storage } from '../core/dtypes';

/**
 * A range of elements with an optional validity bitmap, in which 0 marks a null. Arrow does not slice bitmaps, so the
 * bit of the first element is at `firstBit`.
 */
export interface Chunk {
  readonly start: number;
  readonly length: number;
  readonly data: Storage;
  validity: Uint8Array | undefined;
  readonly firstBit: number;
}

export function createChunk(data: Storage, length: number = data.length, start = 0): Chunk {
  return { start, length, data, validity: undefined, firstBit: 0 };
}

export function getBit(bits: ArrayLike<number>, bitIndex: number): number {
  return (bits[Math.floor(bitIndex / 8)] >> (bitIndex & 7)) & 1;
}

export function isValid({ validity, firstBit }: Chunk, index: number): boolean {
  return !validity || getBit(validity, firstBit + index) === 1;
}

/** Marks the element at `index` as null. `chunk` must come from `createChunk`. */
export function markNull(chunk: Chunk, index: number): void {
  chunk.validity ??= new Uint8Array(Math.ceil(chunk.length / 8)).fill(255);
  chunk.validity[index >>> 3] &= ~(1 << (index & 7));
}

/** The index of the chunk that holds element `index`. */
export function findChunk(chunks: readonly { start: number }[], index: number): number {
  let low = 0;
  let high = chunks.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (chunks[middle].start <= index) low = middle;
    else high = middle - 1;
  }
  return low;
}
