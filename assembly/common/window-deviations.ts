// The variance of windows that are short enough for a step to need no state from earlier steps. Consecutive windows that
// share their last values form a block, whose center is the mean of those values. A table holds the sums of the deviations
// and of their squares from the block's pivot in both directions, so each window adds two records.
// src/aggregates/variance/window/scalar-blocks.ts is the same in JS.
import { CENTER_SAMPLE_SHIFT, MAX_COUNT_PER_SAMPLE } from '../../src/aggregates/variance/window/layout';
import { BOUNDS, COUNTS } from '../../src/execution/window/layout';
import { Lanes, ROUNDER } from './lanes';
import { WindowStep } from './window-step';

export class Variances {
  /** Stores `variances`, or their roots if `isStd`. The first store keeps the compiler from always computing the roots. */
  @inline static store(out: usize, variances: v128, isStd: bool): void {
    v128.store(out, variances);
    if (isStd) v128.store(out, f64x2.sqrt(variances));
  }
}

class Records {
  /** Returns the sums of window `i`, counted from the window whose bounds are at `address`. */
  @inline static add(records: usize, address: usize, i: i32): v128 {
    const suffix = v128.load(records + (WindowStep.getStart(address, i) << 4));
    return f64x2.add(suffix, v128.load(records + (WindowStep.getEnd(address, i) << 4)));
  }
}

/**
 * Writes a record for each element from `pivot` to `stop`, two at a time. `direction` is a compile-time constant, 1 or -1.
 * The record of a window's bound `index` is at `records + 16 * index`.
 */
function writeRecords(records: usize, pivot: i32, stop: i32, centers: v128, direction: i32): void {
  const hasMask = WindowStep.hasMask;
  const stopRecord = records + (stop << 4);
  let x = WindowStep.x + ((pivot + direction - 1) << 3);
  let mask = WindowStep.mask + pivot + direction - 1;
  let record = records + (pivot << 4);
  let sums = f64x2.splat(0);
  do {
    let deviations = f64x2.sub(v128.load(x), centers);
    if (hasMask) {
      const isSkipped = i32x4.extend_low_i16x8_s(i16x8.eq(v128.load8x8_u(mask), i16x8.splat(0)));
      deviations = v128.andnot(deviations, i64x2.extend_low_i32x4_s(isSkipped));
    }
    const squares = f64x2.mul(deviations, deviations);
    const low = Lanes.unpackLow(deviations, squares);
    const high = Lanes.unpackHigh(deviations, squares);
    const next = f64x2.add(sums, direction > 0 ? low : high);
    sums = f64x2.add(next, direction > 0 ? high : low);
    if (direction < 0) record -= 32;
    v128.store(record, next, 16);
    if (direction < 0) v128.store(record, sums);
    else v128.store(record, sums, 32);
    if (direction > 0) record += 32;
    x += 16 * direction;
    mask += 2 * direction;
  } while (direction > 0 ? record < stopRecord : record > stopRecord);
}

/**
 * Writes the results of windows `from` to `to`. `isFull` is a compile-time constant, which means
 * that both bounds advance by one element at a time.
 */
function mergeRecords(records: usize, from: i32, to: i32, ddofs: v128, isStd: bool, isFull: bool): void {
  const stop = WindowStep.out + (to << 3);
  let out = WindowStep.out + (from << 3);
  let address = WindowStep.workArea + (from << 3);
  let suffix = records + (WindowStep.getStart(address, 0) << 4);
  let prefix = records + (WindowStep.getEnd(address, 0) << 4);
  const nans = Lanes.pinValue(f64x2.splat(NaN), WindowStep.table);
  let variances: v128;
  while (true) {
    const first = isFull ? f64x2.add(v128.load(suffix), v128.load(prefix)) : Records.add(records, address, 0);
    const second = isFull ? f64x2.add(v128.load(suffix, 16), v128.load(prefix, 16)) : Records.add(records, address, 1);
    const counts = v128.load(address, COUNTS);
    const sums = Lanes.unpackLow(first, second);
    const dividends = f64x2.sub(f64x2.mul(Lanes.unpackHigh(first, second), counts), f64x2.mul(sums, sums));
    const isValid = v128.and(f64x2.gt(counts, ddofs), f64x2.eq(dividends, dividends));
    const divisors = f64x2.mul(f64x2.sub(counts, ddofs), counts);
    variances = v128.bitselect(f64x2.div(dividends, divisors), nans, isValid);
    if (out + 16 >= stop) break;
    Variances.store(out, variances, isStd);
    suffix += 32;
    prefix += 32;
    address += 16;
    out += 16;
  }
  // If one window remains, the second store replaces the first.
  v128.store64_lane(stop - 8, variances, 1);
  v128.store64_lane(out, variances, 0);
  if (!isStd) return;
  v128.store64_lane(stop - 8, f64x2.sqrt(variances), 1);
  v128.store64_lane(out, f64x2.sqrt(variances), 0);
}

/** Writes the variance of each of `n` windows, or its root if `isStd`. No value may need scaling or have a residue. */
export function slideBlocks(n: i32, ddof: f64, isStd: bool): void {
  const workArea = WindowStep.workArea;
  const x = WindowStep.x;
  // The extra lane of `mergeRecords` needs valid bounds.
  store<i64>(workArea + (n << 3), load<i64>(workArea + (n << 3) - 8, BOUNDS), BOUNDS);
  for (let from = 0, to = 1; from < n; from = to++) {
    const count = WindowStep.getCount(workArea, from);
    if (count === 0) continue;
    const start = WindowStep.getStart(workArea, from);
    const end = WindowStep.getEnd(workArea, from);
    const sampleCount = (((reinterpret<i64>(count + ROUNDER) as i32) - 1) >> CENTER_SAMPLE_SHIFT) + 1;
    let sampleStart = end;
    let last: f64 = 0;
    let sampleSum: f64 = 0;
    for (let found = 0; found < sampleCount;) {
      sampleStart--;
      if (WindowStep.hasMask && !load<u8>(WindowStep.mask + sampleStart)) continue;
      const value = load<f64>(x + (sampleStart << 3));
      if (found++ === 0) last = value;
      sampleSum += value - last;
    }
    const centers = f64x2.splat(last + sampleSum / sampleCount);
    const maxCount = f64(sampleCount * MAX_COUNT_PER_SAMPLE);
    const isFull = end - start === WindowStep.width;
    if (isFull && end - start <= maxCount) to = min(n, to + sampleStart - start);
    else
      while (
        to < n &&
        WindowStep.getStart(workArea, to) <= sampleStart &&
        WindowStep.getCount(workArea, to) <= maxCount
      )
        to++;
    const pivot = end - ((end - start) & 1);
    const records = WindowStep.table + 16 - (start << 4);
    v128.store(records + (pivot << 4), f64x2.splat(0));
    if (pivot > start) inline.always(writeRecords(records, pivot, start, centers, -1));
    inline.always(writeRecords(records, pivot, WindowStep.getEnd(workArea, to - 1), centers, 1));
    if (isFull) inline.always(mergeRecords(records, from, to, f64x2.splat(ddof), isStd, true));
    else inline.always(mergeRecords(records, from, to, f64x2.splat(ddof), isStd, false));
  }
}
