// The linear passes of quantiles and `topk`. Skipped elements must be NaN.

import { FLOAT32, WORK_ROW_BYTES } from '../../src/core/abi';
import { XAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';

class FloatPair {
  /** Converts floats to integer keys with the same order, in which -0 is less than +0. It is its own inverse. */
  @inline static toggleKeys(pair: v128): v128 {
    return v128.xor(pair, i64x2.shr_u(i64x2.shr_s(pair, 63), 1));
  }
}

/** A word with one bit for each of up to 64 elements. */
class BitSet {
  /** Returns the sign bits of eight 64-bit lanes. */
  @inline static packSigns(a: v128, b: v128, c: v128, d: v128): u64 {
    const first = v128.shuffle<i32>(a, b, 1, 3, 5, 7);
    return i16x8.bitmask(i16x8.narrow_i32x4_s(first, v128.shuffle<i32>(c, d, 1, 3, 5, 7))) as u32;
  }

  /** Adds the number of set `bits` to the float64 at address `total`. */
  @inline static addCount(total: usize, count: u64): void {
    store<f64>(total, load<f64>(total) + (count as i32 as f64));
  }
}

/** Adds two counts to the floats at `totals`: the values that are not NaN, and those of them whose sign bit is set. */
export function countNonNaN(x: XAddress, n: usize, totals: usize): void {
  let numberCount: u64 = 0;
  let negativeCount: u64 = 0;
  for (let i: usize = 0; i < n; i += 8) {
    const a = v128.load(x + i * 8);
    const b = v128.load(x + i * 8, 16);
    const c = v128.load(x + i * 8, 32);
    const d = v128.load(x + i * 8, 48);
    const numbers =
      BitSet.packSigns(f64x2.le(a, a), f64x2.le(b, b), f64x2.le(c, c), f64x2.le(d, d)) & ((1 << min(n - i, 8)) - 1);
    numberCount += popcnt(numbers);
    negativeCount += popcnt(numbers & BitSet.packSigns(a, b, c, d));
  }
  BitSet.addCount(totals, numberCount);
  BitSet.addCount(totals + 8, negativeCount);
}

/**
 * Copies the values strictly between `low` and `high` to `out`, and returns their count. Adds three counts to the
 * floats at `totals`: the values below `low`, at most `low`, and at most `high`.
 */
export function filterRange(x: XAddress, n: usize, low: f64, high: f64, out: usize, totals: usize): usize {
  const lows = f64x2.splat(low);
  const highs = f64x2.splat(high);
  let belowCount: u64 = 0;
  let equalCount: u64 = 0;
  let atMostHighCount: u64 = 0;
  let next = out;
  for (let start: usize = 0; start < n; start += 64) {
    const length = min(n - start, 64);
    const address = x + start * 8;
    let below: u64 = 0;
    let atMostHigh: u64 = 0;
    for (let i: usize = 0; i < length; i += 8) {
      const a = v128.load(address + i * 8);
      const b = v128.load(address + i * 8, 16);
      const c = v128.load(address + i * 8, 32);
      const d = v128.load(address + i * 8, 48);
      below |= BitSet.packSigns(f64x2.lt(a, lows), f64x2.lt(b, lows), f64x2.lt(c, lows), f64x2.lt(d, lows)) << i;
      atMostHigh |=
        BitSet.packSigns(f64x2.le(a, highs), f64x2.le(b, highs), f64x2.le(c, highs), f64x2.le(d, highs)) << i;
    }
    atMostHigh &= u64.MAX_VALUE >> (64 - length);
    belowCount += popcnt(below & atMostHigh);
    atMostHighCount += popcnt(atMostHigh);
    // Few values are in the closed range, and only those are read again.
    for (let inRange = atMostHigh & ~below; inRange; inRange &= inRange - 1) {
      const value = load<f64>(address + (ctz(inRange) as usize) * 8);
      equalCount += (value === low) as u64;
      store<f64>(next, value);
      next += (((value > low) as usize) & ((value < high) as usize)) << 3;
    }
  }
  BitSet.addCount(totals, belowCount);
  BitSet.addCount(totals + 8, belowCount + equalCount);
  BitSet.addCount(totals + 16, atMostHighCount);
  return (next - out) >> 3;
}

function filterFloatsAtLeast<T>(x: usize, from: usize, to: usize, sign: f64, threshold: f64, out: usize): usize {
  const flip = v128.and(f64x2.splat(sign), f64x2.splat(-0.0));
  const thresholds = f64x2.splat(threshold);
  let next = out;
  for (let i = from; i < to; i += 8) {
    const address = x + i * sizeof<T>();
    const matches = v128.or(
      v128.or(
        f64x2.le(thresholds, v128.xor(Lanes.loadPair<T>(address, 0), flip)),
        f64x2.le(thresholds, v128.xor(Lanes.loadPair<T>(address, 1), flip)),
      ),
      v128.or(
        f64x2.le(thresholds, v128.xor(Lanes.loadPair<T>(address, 2), flip)),
        f64x2.le(thresholds, v128.xor(Lanes.loadPair<T>(address, 3), flip)),
      ),
    );
    if (!v128.any_true(matches)) continue;
    for (let j = i, end = min(i + 8, to); j < end; j++) {
      const value = sign * (load<T>(x + j * sizeof<T>()) as f64);
      store<f64>(next, value);
      store<u32>(next, j, WORK_ROW_BYTES);
      next += ((value >= threshold) as usize) << 3;
    }
  }
  return (next - out) >> 3;
}

/**
 * Writes each `sign * x[i]` that is at least `threshold` to `out`, for `i` from `from` to `to`, and returns their
 * count. Each one's index is stored WORK_ROW_BYTES after it.
 */
export function filterAtLeast(
  x: XAddress,
  dtype: i32,
  from: usize,
  to: usize,
  sign: f64,
  threshold: f64,
  out: usize,
): usize {
  return dtype === FLOAT32
    ? filterFloatsAtLeast<f32>(x, from, to, sign, threshold, out)
    : filterFloatsAtLeast<f64>(x, from, to, sign, threshold, out);
}

/**
 * Sorts short runs in place, two at a time, with a branchless insertion sort. NaN sorts last.
 * @wasmOnly
 */
export function sortRuns(x: usize, lines: usize, n: usize, workArea: usize): void {
  const stride = n * 8;
  for (let line: usize = 0; line < lines; line += 2, x += 2 * stride) {
    const other = line + 1 < lines ? x + stride : x;
    for (let i: usize = 0; i < stride; i += 8) {
      const pair = v128.load64_lane(other + i, v128.load64_zero(x + i), 1);
      let greater = FloatPair.toggleKeys(v128.andnot(pair, i64x2.shl(f64x2.ne(pair, pair), 63)));
      const end = workArea + 2 * i;
      for (let address = workArea; address < end; address += 16) {
        const current = v128.load(address);
        const swap = v128.and(v128.xor(current, greater), i64x2.gt_s(current, greater));
        v128.store(address, v128.xor(current, swap));
        greater = v128.xor(greater, swap);
      }
      v128.store(end, greater);
    }
    for (let i: usize = 0; i < stride; i += 8) {
      const pair = FloatPair.toggleKeys(v128.load(workArea + 2 * i));
      v128.store64_lane(x + i, pair, 0);
      v128.store64_lane(other + i, pair, 1);
    }
  }
}
