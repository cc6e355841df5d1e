// The sums of full windows of integers of at most 32 bits, which are exact in float64 and need no bins.
import { COUNTS } from '../../src/execution/window/layout';
import { Lanes } from './lanes';
import { WindowStep } from './window-step';

export const MAX_INTEGER_WIDTH = 1 << 20;

/**
 * Writes the results of windows `from` to `to`, an even number. The first adds element `head` to `total`. Returns the sum of
 * the last.
 */
export function slideIntegers(from: i32, to: i32, head: i32, total: f64, isMean: bool): f64 {
  const stop = WindowStep.out + (to << 3);
  let out = WindowStep.out + (from << 3);
  let address = WindowStep.workArea + (from << 3);
  let x = WindowStep.x + (head << 3);
  let tail = x - (WindowStep.width << 3);
  let sums = f64x2.splat(total);
  let previousChanges = f64x2.splat(0);
  do {
    // Each lane advances by two windows.
    const changes = f64x2.sub(v128.load(x), v128.load(tail));
    sums = f64x2.add(sums, f64x2.add(changes, f64x2.shuffle(previousChanges, changes, 1, 2)));
    previousChanges = changes;
    v128.store(out, isMean ? f64x2.div(sums, v128.load(address, COUNTS)) : sums);
    x += 16;
    tail += 16;
    address += 16;
    out += 16;
  } while (out < stop);
  return Lanes.getHigh(sums);
}
