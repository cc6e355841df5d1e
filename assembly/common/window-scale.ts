// The scale levels of windowed sums of squares. See `LEVEL_UNIT` in src/aggregates/variance/window/layout.ts.
import { DOWNSCALE_FACTOR, SQUARE_SCALING_THRESHOLD } from '../../src/core/abi';

export function getLevel(value: f64): f64 {
  return abs(value) > SQUARE_SCALING_THRESHOLD ? 1 : abs(value) < 1 / SQUARE_SCALING_THRESHOLD ? -1 : 0;
}

export function getScale(level: f64): f64 {
  return level > 0 ? DOWNSCALE_FACTOR : level < 0 ? 1 / DOWNSCALE_FACTOR : 1;
}

/** Whether any of the `count` float64 values at `address` is nonzero and has a level other than 0, or is next to one. */
export function hasScaledValue(address: usize, count: i32): bool {
  if (count === 0) return false;
  const magnitudeMask = i64x2.splat(i64.MAX_VALUE);
  const stop = address + (count << 3);
  // The first value is taken alone, so that an odd run ends with a whole pair.
  let values = v128.load64_splat(address);
  let largest = f64x2.splat(0);
  // As an unsigned integer, the negation of a magnitude is largest for the smallest nonzero one.
  let negatedSmallest = largest;
  address += (count & 1) << 3;
  do {
    const magnitudes = v128.and(values, magnitudeMask);
    largest = f64x2.pmax(largest, magnitudes);
    negatedSmallest = i32x4.max_u(negatedSmallest, i64x2.neg(magnitudes));
    values = v128.load(address);
    address += 16;
  } while (address <= stop);
  // Only the upper words are the maximum, so this is a lower bound.
  const smallest = v128.andnot(v128.not(negatedSmallest), i64x2.splat(0xffffffff));
  const isSmall = f64x2.lt(smallest, f64x2.splat(1 / SQUARE_SCALING_THRESHOLD));
  const isLarge = f64x2.gt(largest, f64x2.splat(SQUARE_SCALING_THRESHOLD));
  return v128.any_true(v128.or(isSmall, isLarge));
}
