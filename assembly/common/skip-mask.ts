// A mask has one byte for each element, and 0 skips the element. The address 0 stands for no mask.

/** Converts mask bytes to lane masks: all ones for an element that is skipped. */
export class SkipMask {
  /** Eight elements, 16 bits each. */
  @inline static loadEight(mask: usize): v128 {
    return i16x8.eq(v128.load8x8_u(mask), i16x8.splat(0));
  }

  /** Pair `index` (0 to 3) of the result of `loadEight`, 64 bits each. */
  @inline static extractPair(eightMasks: v128, index: i32): v128 {
    const fourMasks =
      index < 2
        ? i16x8.shuffle(eightMasks, eightMasks, 0, 0, 1, 1, 2, 2, 3, 3)
        : i16x8.shuffle(eightMasks, eightMasks, 4, 4, 5, 5, 6, 6, 7, 7);
    return index & 1
      ? i32x4.shuffle(fourMasks, fourMasks, 2, 2, 3, 3)
      : i32x4.shuffle(fourMasks, fourMasks, 0, 0, 1, 1);
  }

  /** Four elements, 32 bits each. */
  @inline static loadFour(mask: usize): v128 {
    return i32x4.eq(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(mask))), i32x4.splat(0));
  }

  /** Two elements, 64 bits each. */
  @inline static loadTwo(mask: usize): v128 {
    return i64x2.eq(v128.and(v128.load16_splat(mask), i64x2(0xff, 0xff00)), i64x2.splat(0));
  }

  /** Returns how many of `n` elements `mask` keeps. */
  static countKept(mask: usize, n: usize): i32 {
    let keptCount = n as i32;
    for (let i: usize = 0; i < n && mask; i += 16) {
      const skipped = i8x16.bitmask(i8x16.eq(v128.load(mask + i), i8x16.splat(0)));
      keptCount -= popcnt(n - i < 16 ? skipped & ((1 << ((n - i) as i32)) - 1) : skipped);
    }
    return keptCount;
  }

  /** The index of the first of `n` elements that is kept, or `n`. */
  @inline static findFirstKept(mask: usize, n: usize): usize {
    let i: usize = 0;
    while (i < n && SkipMask.isSkipped(mask, i)) i++;
    return i;
  }

  @inline static isSkipped(mask: usize, index: usize): bool {
    return mask !== 0 && load<u8>(mask + index) === 0;
  }
}
