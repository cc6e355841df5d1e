// The rows of a block that a filter keeps, as a list of int32 indices.
import { XAddress } from '../common/addresses';

class MaskBits {
  @inline static load16(mask: usize): u64 {
    return i8x16.bitmask(i16x8.shl(v128.load(mask), 7)) as u64;
  }

  /** Returns a bit for each of the 64 bytes at `mask`. */
  @inline static load64(mask: usize): u64 {
    return (
      MaskBits.load16(mask) |
      (MaskBits.load16(mask + 16) << 16) |
      (MaskBits.load16(mask + 32) << 32) |
      (MaskBits.load16(mask + 48) << 48)
    );
  }
}

/**
 * If at most `maxCount` of the `n` bytes of `mask` are 1, removes the other entries from `codes` and `rows`, and returns the
 * number that remain. Otherwise returns -1. Unless `hasRows` is set, each entry of `rows` is taken to be its own index.
 * @wasmOnly
 */
export function selectRows(mask: usize, n: usize, maxCount: usize, codes: usize, rows: usize, hasRows: bool): i32 {
  let count: usize = 0;
  memory.fill(mask + n, 0, 64);
  for (let i: usize = 0; i < n; i += 64) count += popcnt(MaskBits.load64(mask + i)) as usize;
  if (count > maxCount) return -1;
  for (let i: usize = 0, offset: usize = 0; i < n; i += 64) {
    for (let bits = MaskBits.load64(mask + i); bits; bits &= bits - 1, offset += 4) {
      const index = i + (ctz(bits) as usize);
      store<u32>(codes + offset, load<u32>(codes + index * 4));
      store<u32>(rows + offset, hasRows ? load<u32>(rows + index * 4) : (index as u32));
    }
  }
  return count as i32;
}

/**
 * Copies the elements of `bytes` bytes, at most 8, at the `n` indices `rows` to `out`. The element at `x` has the index `firstRow`. It
 * writes eight bytes for each element.
 * @wasmOnly
 */
export function gatherRows(x: XAddress, bytes: usize, firstRow: usize, rows: usize, n: usize, out: usize): void {
  for (const end = rows + n * 4; rows < end; rows += 4, out += bytes)
    store<u64>(out, load<u64>(x + (load<usize>(rows) - firstRow) * bytes));
}
