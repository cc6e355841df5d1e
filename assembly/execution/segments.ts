import { VECTOR_BYTES } from '../../src/core/abi';
import { XAddress } from '../common/addresses';

const CACHE_LINE_BYTES: usize = 64;

/**
 * Reads `byteCount` bytes in address order, which the CPU prefetches, so that reads in another order then hit the cache.
 * The result only keeps the compiler from removing the loads.
 * @wasmOnly
 */
export function prefetchBytes(from: XAddress, byteCount: usize): i32 {
  let bits = 0;
  for (let offset: usize = 0; offset < byteCount; offset += CACHE_LINE_BYTES) bits |= load<u8>(from + offset);
  return bits;
}

/**
 * Concatenates `count` runs at the address `to`. `runs` holds two 32-bit words for each: its first index in the elements
 * at `from`, and its length. It copies two vectors at a time, so it overruns both sides by up to that much.
 */
export function gatherRuns(elementBytes: usize, from: XAddress, runs: usize, count: usize, to: usize): void {
  for (; count > 0; count--, runs += 8) {
    const source = from + load<usize>(runs) * elementBytes;
    const bytes = load<usize>(runs, 4) * elementBytes;
    for (let offset: usize = 0; offset < bytes; offset += 2 * VECTOR_BYTES) {
      v128.store(to + offset, v128.load(source + offset));
      v128.store(to + offset, v128.load(source + offset, 16), 16);
    }
    to += bytes;
  }
}
