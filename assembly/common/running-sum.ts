// In a strict running sum, each addition depends on the previous one. Integers give the same bits without that chain.
import { Lanes } from './lanes';

/** Below this, a block of 32-bit integers cannot raise an integer total to where float64 rounds. */
const MAX_EXACT_TOTAL: f64 = 4503599627370496; // 2^52

/**
 * For integers of up to 32 bits. It continues from `total`, writes the sums of as many of the `n` elements as it can
 * without rounding, and returns their number.
 */
export function scanSumExactly<T>(x: usize, n: usize, out: usize, total: f64): usize {
  if (abs(total) >= MAX_EXACT_TOTAL || nearest(total) !== total) return 0;
  const count = n & ~3;
  const zero = f64x2.splat(0);
  let base = f64x2.splat(total);
  for (const end = x + count * sizeof<T>(); x < end; x += 4 * sizeof<T>(), out += 32) {
    const p = Lanes.loadPair<T>(x, 0);
    const q = Lanes.loadPair<T>(x, 1);
    const first = f64x2.add(p, Lanes.unpackLow(zero, p));
    const second = f64x2.add(f64x2.add(q, Lanes.unpackLow(zero, q)), Lanes.unpackHigh(first, first));
    v128.store(out, f64x2.add(base, first));
    v128.store(out, f64x2.add(base, second), 16);
    base = f64x2.add(base, Lanes.unpackHigh(second, second));
  }
  return count;
}
