// The window executor's own kernels. Those of a statistic are in assembly/aggregates.
import { BOUNDS, COUNTS, SEARCH_LENGTH } from '../../src/execution/window/layout';
import { XAddress } from '../common/addresses';
import { WindowStep } from '../common/window-step';

/** The source and the destination may overlap. */
export function copyBytes(to: usize, from: XAddress, bytes: usize): void {
  memory.copy(to, from, bytes);
}

/**
 * Writes the bounds of `count` windows by count, and of one more if `count` is odd. Window `i` starts at `start + i` but not
 * before `minStart`, and ends at `end + i` but not after `maxEnd`.
 */
export function writeCountBounds(workArea: usize, count: i32, start: i32, end: i32, minStart: i32, maxEnd: i32): void {
  let bounds = i32x4(start, end, start + 1, end + 1);
  const step = i32x4.splat(2);
  const lower = i32x4.splat(minStart);
  const upper = i32x4.splat(maxEnd);
  for (; count > 0; count -= 2, workArea += 16) {
    v128.store(workArea, i32x4.min_s(i32x4.max_s(bounds, lower), upper), BOUNDS);
    bounds = i32x4.add(bounds, step);
  }
}

/**
 * Writes the bounds of `count` trailing windows by time, whose elements have the float64 `times`. Only equal times extend
 * a window past its element. `start` and `end` are the bounds of the last window. The times from the first window's start
 * up to `start` directly precede `times`, and follow SEARCH_LENGTH times of -Infinity. Returns false if `span`
 * is too small to change a time.
 * @wasmOnly
 */
export function writeTrailingBounds(workArea: usize, times: usize, count: i32, span: f64, start: i32, end: i32): bool {
  const origin = times - ((start + SEARCH_LENGTH) << 3);
  // Each search descends from the result of the third previous one, so that three dependency chains overlap.
  let previous = start;
  let secondPrevious = start;
  let thirdPrevious = start;
  let nextTime = NaN;
  do {
    const time = load<f64>(times + (--count << 3));
    if (!(time - span < time)) return false;
    const limits = f64x2.splat(time - span);
    let index = thirdPrevious;
    let unexpiredCount: i32;
    do {
      const address = origin + (index << 3);
      const lower = i16x8.narrow_i32x4_s(
        f64x2.lt(limits, v128.load(address)),
        f64x2.lt(limits, v128.load(address, 16)),
      );
      const upper = i16x8.narrow_i32x4_s(
        f64x2.lt(limits, v128.load(address, 32)),
        f64x2.lt(limits, v128.load(address, 48)),
      );
      unexpiredCount = popcnt(i8x16.bitmask(i8x16.narrow_i16x8_s(lower, upper))) >> 1;
      index -= unexpiredCount;
    } while (unexpiredCount === SEARCH_LENGTH);
    thirdPrevious = secondPrevious;
    secondPrevious = previous;
    previous = index;
    // The minimum keeps the bounds in order if the times were modified after their validation.
    start = min(index, min(start, count));
    if (time < nextTime) end = count + 1;
    nextTime = time;
    store<i32>(workArea + (count << 3), start, BOUNDS);
    store<i32>(workArea + (count << 3), end, BOUNDS + 4);
  } while (count > 0);
  return true;
}

/** Writes the number of unskipped values of each window of a step. */
export function writeValueCounts(workArea: usize): void {
  WindowStep.begin(workArea);
  memory.copy(WindowStep.out, workArea + COUNTS, WindowStep.length << 3);
  WindowStep.finish();
}
