/** Adding this rounds to an integer, which is then the low word of the sum. */
export const ROUNDER: f64 = 6755399441055744; // 1.5 * 2^52

/** Loads, stores and shuffles that every kernel shares. */
export class Lanes {
  @inline static isInt64<T>(): bool {
    return isInteger<T>() && sizeof<T>() === 8;
  }

  /** Loads elements `2 * index` and `2 * index + 1` of `x` as float64. 64-bit integers are not converted. */
  @inline static loadPair<T>(x: usize, index: usize = 0): v128 {
    const address = x + index * 2 * sizeof<T>();
    if (sizeof<T>() === 8) return v128.load(address);
    if (isFloat<T>()) return f64x2.promote_low_f32x4(v128.load64_zero(address));
    if (sizeof<T>() === 4) {
      const words = v128.load64_zero(address);
      return isSigned<T>() ? f64x2.convert_low_i32x4_s(words) : f64x2.convert_low_i32x4_u(words);
    }
    // A widening load is fastest, although it reads up to six bytes more than it needs.
    const wider = v128.load_ext<T>(address);
    return f64x2.convert_low_i32x4_s(sizeof<T>() === 2 ? wider : i32x4.extend_low_i16x8_s(wider));
  }

  /** Loads the floats at the addresses `first` and `second` as float64. */
  @inline static gatherPair<T>(first: usize, second: usize): v128 {
    if (sizeof<T>() === 8) return v128.load64_lane(second, v128.load64_zero(first), 1);
    else return f64x2.promote_low_f32x4(v128.load32_lane(second, v128.load32_zero(first), 1));
  }

  /** All ones in the float64 lanes that are infinite or NaN. */
  @inline static markNonFinite(v: v128): v128 {
    return f64x2.ne(f64x2.sub(v, v), f64x2.splat(0));
  }

  /** Stores two float64 values as floats of type T. */
  @inline static storePair<T>(address: usize, pair: v128): void {
    if (sizeof<T>() === 8) v128.store(address, pair);
    else v128.store64_lane(address, f32x4.demote_f64x2_zero(pair), 0);
  }

  @inline static storeFour(address: usize, a: v128, b: v128, c: v128, d: v128): void {
    v128.store(address, a);
    v128.store(address, b, 16);
    v128.store(address, c, 32);
    v128.store(address, d, 48);
  }

  /** Stores `value` at `scratch` and reloads it, so that V8 cannot recompute it in each iteration of an inner loop. */
  @inline static pinValue(value: v128, scratch: usize): v128 {
    v128.store(scratch, value);
    return v128.load(scratch);
  }

  @inline static splatWide<T>(value: T): v128 {
    return Lanes.isInt64<T>() ? i64x2.splat(value as i64) : f64x2.splat(value as f64);
  }

  /** All ones in the lanes whose bits are equal, so -0 differs from +0. */
  @inline static compareBits<T>(a: v128, b: v128): v128 {
    if (sizeof<T>() === 8) return i64x2.eq(a, b);
    if (sizeof<T>() === 4) return i32x4.eq(a, b);
    return sizeof<T>() === 2 ? i16x8.eq(a, b) : i8x16.eq(a, b);
  }

  /** Packs eight float64 lane masks into 16 bits each. A mask is two equal words, so narrowing twice preserves it. */
  @inline static packMasks(a: v128, b: v128, c: v128, d: v128): v128 {
    return i16x8.narrow_i32x4_s(i16x8.narrow_i32x4_s(a, b), i16x8.narrow_i32x4_s(c, d));
  }

  @inline static getLow(v: v128): f64 {
    return f64x2.extract_lane(v, 0);
  }

  @inline static getHigh(v: v128): f64 {
    return f64x2.extract_lane(v, 1);
  }

  /** Returns the low lanes of `a` and `b`, such as the real parts of two complex values. */
  @inline static unpackLow(a: v128, b: v128): v128 {
    return f64x2.shuffle(a, b, 0, 2);
  }

  @inline static unpackHigh(a: v128, b: v128): v128 {
    return f64x2.shuffle(a, b, 1, 3);
  }

  /** Adds four int32 `integers` to the four float64 values at `address`. */
  @inline static addIntegers(address: usize, integers: v128): void {
    const upper = Lanes.unpackHigh(integers, integers);
    v128.store(address, f64x2.add(v128.load(address), f64x2.convert_low_i32x4_s(integers)));
    v128.store(address, f64x2.add(v128.load(address, 16), f64x2.convert_low_i32x4_s(upper)), 16);
  }

  /** Stores the sum of two float64 lanes. */
  @inline static storeTotal(address: usize, v: v128): void {
    store<f64>(address, Lanes.getLow(v) + Lanes.getHigh(v));
  }

  @inline static sumInt32Lanes(v: v128): i32 {
    const halves = i32x4.add(v, Lanes.unpackHigh(v, v));
    return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
  }

  @inline static sumInt64Lanes(v: v128): i64 {
    return i64x2.extract_lane(v, 0) + i64x2.extract_lane(v, 1);
  }

  /** Rounds `end` down so that its distance from `start` is a multiple of `group`. */
  @inline static alignEnd(start: usize, end: usize, group: usize): usize {
    return end - ((end - start) % group);
  }
}
