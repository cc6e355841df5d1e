import { WORK_ROW_BYTES } from '../../src/core/abi';
import { fillLanes } from '../common/columns';
import { dispatch } from '../common/dispatch';
import { Lanes, ROUNDER } from '../common/lanes';
import { SkipMask } from '../common/skip-mask';
import { Tile } from '../common/tile';

class Bins {
  /**
   * Returns the bin of each lane of `v` in its low word, or a negative one if the value is out of range or NaN. It finds the
   * nearest edge, and subtracts 1 if the value is below it. This is exact, because the edge is computed with the same
   * formula as in JS.
   */
  @inline static findBins(v: v128, low: v128, high: v128, step: v128, scale: v128): v128 {
    const rounder = f64x2.splat(ROUNDER);
    // `pmax` also replaces NaN with -1.
    const nearest = f64x2.add(f64x2.pmax(f64x2.splat(-1), f64x2.mul(f64x2.sub(v, low), scale)), rounder);
    const edge = f64x2.add(f64x2.mul(f64x2.sub(nearest, rounder), step), low);
    return v128.or(i32x4.add(nearest, f64x2.lt(v, edge)), f64x2.lt(high, v));
  }

  @inline static increment(address: usize): void {
    store<u32>(address, load<u32>(address) + 1);
  }

  @inline static countFourBytes(byteCounts: usize, word: u32): void {
    Bins.increment(byteCounts + (word & 255) * 4);
    Bins.increment(byteCounts + ((word >> 8) & 255) * 4 + BYTE_ROW_BYTES);
    Bins.increment(byteCounts + ((word >> 16) & 255) * 4 + 2 * BYTE_ROW_BYTES);
    Bins.increment(byteCounts + (word >> 24) * 4 + 3 * BYTE_ROW_BYTES);
  }
}

let bins = 0;

const BYTE_VALUES: usize = 256;
const BYTE_ROW_BYTES: usize = 4 * BYTE_VALUES;
/** From this many 8-bit elements on, it is faster to count each byte value and then bin only those 256 values. */
const MIN_BYTE_COUNTING_LENGTH: usize = 1024;

/** Counts the occurrences of each byte value. Each value has four counters, as in `countIndices`. */
function countByteValues(x: usize, n: usize, byteCounts: usize): void {
  fillLanes(byteCounts, BYTE_VALUES * 16, i32x4.splat(0));
  const end = x + n;
  for (const tail = Lanes.alignEnd(x, end, 8); x < tail; x += 8) {
    const low = load<u32>(x);
    const high = load<u32>(x, 4);
    Bins.countFourBytes(byteCounts, low);
    Bins.countFourBytes(byteCounts, high);
  }
  for (; x < end; x++) Bins.increment(byteCounts + (load<u8>(x) as usize) * 4);
}

function binByteCounts<T>(byteCounts: usize, out: usize, low: v128, high: v128, step: v128, scale: v128): void {
  fillLanes(out, bins * 8, f64x2.splat(0));
  for (let byte: usize = 0; byte < BYTE_VALUES; byte++) {
    const bin = i32x4.extract_lane(Bins.findBins(Lanes.splatWide<T>(byte as T), low, high, step, scale), 0);
    if (bin < 0) continue;
    const address = out + min(bin, bins - 1) * 8;
    const counters = byteCounts + byte * 4;
    const even = load<i32>(counters) + load<i32>(counters, 2 * BYTE_ROW_BYTES);
    const odd = load<i32>(counters, BYTE_ROW_BYTES) + load<i32>(counters, 3 * BYTE_ROW_BYTES);
    store<f64>(address, load<f64>(address) + ((even + odd) as f64));
  }
}

/** Bin indices are computed with SIMD and counted in a scalar loop, since WASM SIMD has no scatter. */
@unmanaged
class Histogram {
  real<T>(tile: Tile): i32 {
    if (isInteger<T>() && sizeof<T>() === 8) return unreachable();
    const n = tile.length;
    const mask = tile.mask;
    const low = v128.load64_splat(tile.parameters);
    const high = v128.load64_splat(tile.parameters, 8);
    let x = tile.x.address;
    const step = f64x2.div(f64x2.sub(high, low), f64x2.splat(bins as f64));
    const scale = f64x2.div(f64x2.splat(1), step);
    // Two extra bins follow the real ones: one for values equal to the last edge, and one for uncounted values.
    const uncounted = i32x4.splat(bins + 1);
    const indices = tile.workArea + WORK_ROW_BYTES;
    if (sizeof<T>() === 1 && !mask && n >= MIN_BYTE_COUNTING_LENGTH) {
      countByteValues(x, n, indices);
      binByteCounts<T>(indices, tile.workArea, low, high, step, scale);
      return 0;
    }
    let i: usize = 0;
    for (; i + 4 <= n; i += 4, x += 4 * sizeof<T>()) {
      const first = Bins.findBins(Lanes.loadPair<T>(x, 0), low, high, step, scale);
      let binIndices = i32x4.shuffle(first, Bins.findBins(Lanes.loadPair<T>(x, 1), low, high, step, scale), 0, 2, 4, 6);
      if (mask) binIndices = v128.or(binIndices, SkipMask.loadFour(mask + i));
      v128.store(indices + i * 4, i32x4.shl(i32x4.min_u(binIndices, uncounted), 4));
    }
    v128.store(indices + i * 4, i32x4.shl(uncounted, 4));
    for (; i < n; i++, x += sizeof<T>()) {
      const bin = i32x4.extract_lane(Bins.findBins(Lanes.splatWide<T>(load<T>(x)), low, high, step, scale), 0);
      if (bin >= 0 && !SkipMask.isSkipped(mask, i)) store<i32>(indices + i * 4, bin << 4);
    }
    countIndices(indices, n, tile.workArea);
    return 0;
  }
}

/** Each bin has four counters, so that consecutive equal values do not form a dependency chain on one counter. */
function countIndices(indices: usize, n: usize, out: usize): void {
  for (let bin = 0; bin < bins + 2; bin++) v128.store(out + bin * 16, i32x4.splat(0));
  for (const end = indices + n * 4; indices < end; indices += 16) {
    // All four addresses are loaded first, because some processors stall a load until every earlier store's address is
    // known.
    const a = out + load<u32>(indices);
    const b = out + load<u32>(indices, 4);
    const c = out + load<u32>(indices, 8);
    const d = out + load<u32>(indices, 12);
    Bins.increment(a);
    Bins.increment(b + 4);
    Bins.increment(c + 8);
    Bins.increment(d + 12);
  }
  const last = out + (bins - 1) * 16;
  v128.store(last, i32x4.add(v128.load(last), v128.load(last, 16)));
  for (let bin = 0; bin < bins; bin++) store<f64>(out + bin * 8, Lanes.sumInt32Lanes(v128.load(out + bin * 16)) as f64);
}

/**
 * Counts one run into `count` equal-width bins between the tile's two parameters. Writes the counts to the work area,
 * as float64.
 */
export function countBins(tile: Tile, count: i32): void {
  bins = count;
  dispatch<Histogram>(tile);
}
