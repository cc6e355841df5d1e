// One kernel serves min and max, signed and unsigned: flipping some bits of each element yields a key, and the kernel
// finds the minimum key. Keys are floats or signed integers of the element's size.
import { FLOAT32, FLOAT64, INT8, INT16, INT32, UINT8, UINT16, UINT32, UINT64 } from '../../src/core/abi';
import { Tile } from './tile';

export function isUnsigned(dtype: i32): bool {
  return dtype === UINT8 || dtype === UINT16 || dtype === UINT32 || dtype === UINT64;
}

/** Calls `Kernel.keyed<Key>` with the type of the keys of the tile's first operand. */
export function dispatchKeys<Kernel>(tile: Tile): i32 {
  const kernel = changetype<Kernel>(0);
  const dtype = tile.x.dtype;
  if (dtype === FLOAT64) return kernel.keyed<f64>(tile);
  if (dtype === FLOAT32) return kernel.keyed<f32>(tile);
  if (dtype === INT8 || dtype === UINT8) return kernel.keyed<i8>(tile);
  if (dtype === INT16 || dtype === UINT16) return kernel.keyed<i16>(tile);
  return dtype === INT32 || dtype === UINT32 ? kernel.keyed<i32>(tile) : kernel.keyed<i64>(tile);
}

export class OrderKeys {
  @inline static getSignMask<Key>(): v128 {
    if (isFloat<Key>()) return v128.splat<Key>(-0.0 as Key);
    else return v128.splat<Key>(((1 as i64) << (8 * sizeof<Key>() - 1)) as Key);
  }

  /** Returns the XOR mask that converts elements to keys, and back. */
  @inline static getFlipMask<Key>(dtype: i32, isLargest: bool): v128 {
    const reversal = i32x4.splat(-(isLargest as i32));
    if (isFloat<Key>()) return v128.and(OrderKeys.getSignMask<Key>(), reversal);
    else return v128.xor(v128.and(OrderKeys.getSignMask<Key>(), i32x4.splat(-(isUnsigned(dtype) as i32))), reversal);
  }

  /** The largest key, which is the identity of the minimum. */
  @inline static getIdentity<Key>(): v128 {
    if (isFloat<Key>()) return v128.splat<Key>(Infinity as Key);
    else return v128.not(OrderKeys.getSignMask<Key>());
  }

  /**
   * Equivalent to `Math.min`. The float `min` instruction is slow. `pmin` returns its first operand for NaN and for
   * zeros, so the bitwise OR of both operand orders is NaN, or -0, wherever either operand is.
   */
  @inline static computeMin<Key>(a: v128, b: v128): v128 {
    if (isFloat<Key>()) return v128.or(v128.pmin<Key>(a, b), v128.pmin<Key>(b, a));
    else if (sizeof<Key>() === 8) return v128.bitselect(a, b, i64x2.lt_s(a, b));
    else return v128.min<Key>(a, b);
  }

  /** Each lane becomes the minimum of itself and the preceding lanes. */
  @inline static computePrefixMin<Key>(v: v128): v128 {
    // A lane with no predecessor at that distance is compared with a lane that it already includes.
    if (sizeof<Key>() <= 1)
      v = OrderKeys.computeMin<Key>(v, i8x16.shuffle(v, v, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14));
    if (sizeof<Key>() <= 2) v = OrderKeys.computeMin<Key>(v, i16x8.shuffle(v, v, 0, 0, 1, 2, 3, 4, 5, 6));
    if (sizeof<Key>() <= 4) v = OrderKeys.computeMin<Key>(v, i32x4.shuffle(v, v, 0, 0, 1, 2));
    return OrderKeys.computeMin<Key>(v, i64x2.shuffle(v, v, 0, 0));
  }

  @inline static getLastLane<Key>(v: v128): Key {
    return v128.extract_lane<Key>(v, (16 / sizeof<Key>() - 1) as u8);
  }
}
