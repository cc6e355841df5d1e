import { dispatch } from '../common/dispatch';
import { Lanes } from '../common/lanes';
import { writeMask } from '../common/mask-tests';
import { SkipMask } from '../common/skip-mask';
import { Tile } from '../common/tile';

/** low <= v < high, or low <= v <= high for 64-bit integers, whose range has no value above it. */
@unmanaged
class IsBetween {
  @inline passes<T>(v: v128, low: v128, high: v128): v128 {
    if (Lanes.isInt64<T>()) {
      // There is no unsigned 64-bit compare. Flipping the top bit gives the same order in signed terms.
      const flip = i64x2.splat(isSigned<T>() ? 0 : i64.MIN_VALUE);
      const key = v128.xor(v, flip);
      return v128.not(v128.or(i64x2.lt_s(key, v128.xor(low, flip)), i64x2.lt_s(v128.xor(high, flip), key)));
    } else {
      return v128.and(f64x2.le(low, v), f64x2.lt(v, high));
    }
  }
}

/** All ones for each of the elements in one vector that clamping does not change. */
function markInRange<T>(x: usize, minValue: v128, maxValue: v128): v128 {
  return Lanes.compareBits<T>(v128.min<T>(v128.max<T>(v128.load(x), minValue), maxValue), v128.load(x));
}

/** Integers of 8 and 16 bits are compared without widening, sixteen in each iteration. */
function writeNarrowMask<T>(tile: Tile): void {
  const low = max(ceil(load<f64>(tile.parameters)), (isSigned<T>() ? -(1 << (8 * sizeof<T>() - 1)) : 0) as f64);
  const high = min(ceil(load<f64>(tile.parameters, 8)), (1 << (8 * sizeof<T>() - (isSigned<T>() as i32))) as f64);
  const isNonEmpty = low < high;
  const minValue = v128.splat<T>((isNonEmpty ? (low as i32) : 0) as T);
  const maxValue = v128.splat<T>((isNonEmpty ? (high as i32) - 1 : 0) as T);
  const ones = i8x16.splat(isNonEmpty as i8);
  const mask = tile.mask;
  const out = tile.out;
  const n = tile.lines * tile.length;
  let x = tile.x.address;
  let i: usize = 0;
  for (; i + 16 <= n; i += 16, x += 16 * sizeof<T>()) {
    let inRange = inline.always(markInRange<T>(x, minValue, maxValue));
    if (sizeof<T>() === 2)
      inRange = i8x16.narrow_i16x8_s(inRange, inline.always(markInRange<T>(x + 16, minValue, maxValue)));
    v128.store(out + i, v128.and(inRange, mask ? i8x16.min_u(v128.load(mask + i), ones) : ones));
  }
  for (; i < n; i++, x += sizeof<T>())
    store<u8>(out + i, low <= (load<T>(x) as f64) && (load<T>(x) as f64) < high && !SkipMask.isSkipped(mask, i));
}

@unmanaged
class Between {
  real<T>(tile: Tile): i32 {
    if (sizeof<T>() <= 2) writeNarrowMask<T>(tile);
    else writeMask<T, IsBetween>(tile);
    return 0;
  }
}

/** Writes 1 for each element that the mask keeps and that lies between the two parameters, else 0. */
export function between(tile: Tile): i32 {
  return dispatch<Between>(tile);
}
