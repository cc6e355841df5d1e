import { BY_MAGNITUDE, DOWNSCALE_FACTOR, LARGEST, SQUARE_SCALING_THRESHOLD } from '../../src/core/abi';
import { Lanes } from './lanes';
import { Tile } from './tile';

export function getOrderFlags(tile: Tile): i32 {
  return (tile.has(LARGEST) ? LARGEST : 0) | (tile.has(BY_MAGNITUDE) ? BY_MAGNITUDE : 0);
}

export function hasNaN(z: v128): bool {
  return v128.any_true(f64x2.ne(z, z));
}

function getSquaredMagnitude(z: v128): f64 {
  const squares = f64x2.mul(z, z);
  return Lanes.getLow(squares) + Lanes.getHigh(squares);
}

function isLess(a: v128, b: v128, flags: i32): bool {
  if (!(flags & BY_MAGNITUDE)) {
    return (
      Lanes.getLow(a) < Lanes.getLow(b) || (Lanes.getLow(a) === Lanes.getLow(b) && Lanes.getHigh(a) < Lanes.getHigh(b))
    );
  }
  const magnitudes = f64x2.pmax(f64x2.abs(a), f64x2.abs(b));
  const magnitude = select(
    Lanes.getLow(magnitudes),
    Lanes.getHigh(magnitudes),
    Lanes.getLow(magnitudes) > Lanes.getHigh(magnitudes),
  );
  // Both use the same scale, so that the larger square neither overflows nor underflows.
  const scale = f64x2.splat(
    magnitude > SQUARE_SCALING_THRESHOLD
      ? DOWNSCALE_FACTOR
      : magnitude < 1 / SQUARE_SCALING_THRESHOLD
        ? 1 / DOWNSCALE_FACTOR
        : 1,
  );
  return getSquaredMagnitude(f64x2.mul(a, scale)) < getSquaredMagnitude(f64x2.mul(b, scale));
}

/** Whether `z` replaces `best` in the order of `flags`. The first NaN is kept, and so is the first of equal values. */
export function comparesBefore(z: v128, best: v128, flags: i32): bool {
  if (hasNaN(best)) return false;
  if (hasNaN(z)) return true;
  return flags & LARGEST ? isLess(best, z, flags) : isLess(z, best, flags);
}

/** The squares of magnitudes between these neither overflow nor underflow. */
export const MIN_SQUARE: f64 = 1 / (SQUARE_SCALING_THRESHOLD * SQUARE_SCALING_THRESHOLD);
export const MAX_SQUARE: f64 = SQUARE_SCALING_THRESHOLD * SQUARE_SCALING_THRESHOLD;

/**
 * The key of a complex value is its real part or its squared magnitude. XOR with the flip mask makes the extremum the
 * largest key.
 */
export class ComplexKeys {
  @inline static getFlipMask(flags: i32): v128 {
    return f64x2.splat(flags & LARGEST ? 0 : -0.0);
  }

  /** Returns the unflipped key of `z` in both lanes. */
  @inline static getKey(z: v128, isMagnitude: bool): v128 {
    if (!isMagnitude) return Lanes.unpackLow(z, z);
    const squares = f64x2.mul(z, z);
    return f64x2.add(squares, f64x2.shuffle(squares, squares, 1, 0));
  }

  /** Whether `key` alone orders `z` against any value that has a different key and no NaN. */
  @inline static isOrderedByKey(z: v128, key: v128, isMagnitude: bool): bool {
    if (!isMagnitude) return i64x2.bitmask(f64x2.ne(z, z)) === 0;
    if (Lanes.getLow(key) < MAX_SQUARE) if (Lanes.getLow(key) > MIN_SQUARE) return true;
    return i64x2.bitmask(f64x2.ne(z, f64x2.splat(0))) === 0;
  }

  /** Whether `z` has the real part of `best`, and replaces it by its imaginary part. */
  @inline static isBetterByImaginary(z: v128, best: v128, flip: v128): bool {
    const isAbove = f64x2.gt(v128.xor(z, flip), v128.xor(best, flip));
    return i64x2.bitmask(v128.and(f64x2.eq(z, best), Lanes.unpackHigh(isAbove, isAbove))) !== 0;
  }

  /** Returns the flipped key that `canRejectBoth` takes as `bound`. `best` must have no NaN. */
  @inline static getBound(best: v128, flags: i32, isMagnitude: bool): v128 {
    const key = ComplexKeys.getKey(best, isMagnitude);
    if (!isMagnitude) return v128.xor(key, ComplexKeys.getFlipMask(flags));
    const square = Lanes.getLow(key);
    // A square that is out of range still excludes the squares that are well within the range.
    if (flags & LARGEST) {
      if (v128.any_true(Lanes.markNonFinite(best))) return f64x2.splat(Infinity);
      return f64x2.splat(square >= MAX_SQUARE ? MAX_SQUARE / 2 : square > MIN_SQUARE ? square : NaN);
    }
    if (!v128.any_true(f64x2.abs(best))) return key;
    return f64x2.splat(square <= MIN_SQUARE ? -2 * MIN_SQUARE : square < MAX_SQUARE ? -square : NaN);
  }

  /** Whether both `p` and `q` are excluded by their key alone, or equal `best`. That holds for most values. */
  @inline static canRejectBoth(p: v128, q: v128, best: v128, bound: v128, flip: v128, isMagnitude: bool): bool {
    const re = Lanes.unpackLow(p, q);
    const im = Lanes.unpackHigh(p, q);
    const isRejected = isMagnitude
      ? f64x2.le(v128.xor(f64x2.add(f64x2.mul(re, re), f64x2.mul(im, im)), flip), bound)
      : v128.and(f64x2.lt(v128.xor(re, flip), bound), f64x2.eq(im, im));
    if (i64x2.bitmask(isRejected) === 3) return true;
    const isEqual = v128.and(f64x2.eq(re, Lanes.unpackLow(best, best)), f64x2.eq(im, Lanes.unpackHigh(best, best)));
    return i64x2.bitmask(v128.or(isRejected, isEqual)) === 3;
  }
}
