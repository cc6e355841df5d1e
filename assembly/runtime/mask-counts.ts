// Counts the elements that a mask keeps.

import { MaskAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';
import { SkipMask } from '../common/skip-mask';
import { Tile } from '../common/tile';

function countColumns(tile: Tile): void {
  const lines = tile.lines;
  const end = tile.mask + lines * tile.length;
  for (let line: usize = 0; line < lines; line += 8) {
    const counts = tile.states + line * 8;
    let kept = i16x8.splat(0);
    for (let address = tile.mask + line; address < end + line; address += lines)
      kept = i16x8.add(kept, i16x8.min_u(v128.load8x8_u(address), i16x8.splat(1)));
    for (let address = counts; address < counts + 64 && tile.first === 0; address += 16)
      v128.store(address, f64x2.splat(0));
    Lanes.addIntegers(counts, i32x4.extend_low_i16x8_u(kept));
    Lanes.addIntegers(counts + 32, i32x4.extend_high_i16x8_u(kept));
  }
}

/** Returns how many of `length` elements `mask` keeps. It needs no tile, so it has less overhead than `countKept`. */
export function countRun(mask: MaskAddress, length: usize): i32 {
  return SkipMask.countKept(mask, length);
}

/**
 * Writes to `tile.states` how many elements of each line of a contiguous tile the mask keeps. For columns, the counts
 * include earlier rows.
 */
export function countKept(tile: Tile): void {
  if (tile.isColumns) countColumns(tile);
  for (let line: usize = 0, n = tile.length; line < tile.lines && !tile.isColumns; line++)
    store<f64>(tile.states + line * 8, SkipMask.countKept(tile.mask + line * n, n) as f64);
}
