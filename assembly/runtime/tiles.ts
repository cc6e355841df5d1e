// The kernels that convert a tile to the layout and dtype that a statistic reads.

import { COMPLEX64, COMPLEX128, FLOAT32, INT64, UPPER_WORD } from '../../src/core/abi';
import { OutAddress, XAddress, YAddress } from '../common/addresses';
import { dispatch } from '../common/dispatch';
import { Lanes, ROUNDER } from '../common/lanes';
import { writeMask } from '../common/mask-tests';
import { Rounding } from '../common/rounding';
import { SkipMask } from '../common/skip-mask';
import { Tile } from '../common/tile';

/** 2^-112, which converts a float32 whose exponent field is 224 plus that of a float16 to the float16's value. */
const FLOAT16_EXPONENT_SCALE: f32 = 1.925929944387236e-34;
/** 2^-14. */
const MIN_NORMAL_FLOAT16: f32 = 0.00006103515625;

function moveRow<T>(from: usize, fromStep: usize, to: usize, toStep: usize, count: usize): void {
  for (; count >= 4; count -= 4, from += 4 * fromStep, to += 4 * toStep) {
    const a = load<T>(from);
    const b = load<T>(from + fromStep);
    const c = load<T>(from + 2 * fromStep);
    const d = load<T>(from + 3 * fromStep);
    store<T>(to, a);
    store<T>(to + toStep, b);
    store<T>(to + 2 * toStep, c);
    store<T>(to + 3 * toStep, d);
  }
  for (; count > 0; count--, from += fromStep, to += toStep) store<T>(to, load<T>(from));
}

/** Like `moveRow` for a contiguous destination, which allows whole-vector stores. */
function gatherRow<T>(from: usize, step: usize, to: usize, count: usize): void {
  for (; count >= 4; count -= 4, from += 4 * step, to += 4 * sizeof<T>()) {
    if (sizeof<T>() === 8) {
      v128.store(to, v128.load64_lane(from + step, v128.load64_zero(from), 1));
      v128.store(to, v128.load64_lane(from + 3 * step, v128.load64_zero(from + 2 * step), 1), 16);
    } else {
      const two = v128.load32_lane(from + step, v128.load32_zero(from), 1);
      v128.store(to, v128.load32_lane(from + 3 * step, v128.load32_lane(from + 2 * step, two, 2), 3));
    }
  }
  for (; count > 0; count--, from += step, to += sizeof<T>()) store<T>(to, load<T>(from));
}

function copyRow(from: usize, to: usize, bytes: usize): void {
  let offset: usize = 0;
  for (; offset + 32 < bytes; offset += 32) {
    v128.store(to + offset, v128.load(from + offset));
    v128.store(to + offset, v128.load(from + offset, 16), 16);
  }
  if (offset + 16 < bytes) v128.store(to + offset, v128.load(from + offset));
  v128.store(to + bytes - 16, v128.load(from + bytes - 16));
}

/**
 * Copies `rows` rows of `count` elements of `size` bytes: 1, 2, 4, 8, or 16 and up. `fromStep` and `toStep` are the
 * distances between elements, and `fromStride` and `toStride` the distances between rows.
 */
export function move(
  size: usize,
  from: XAddress,
  fromStep: usize,
  fromStride: usize,
  to: OutAddress,
  toStep: usize,
  toStride: usize,
  count: usize,
  rows: usize,
): void {
  for (; rows > 0; rows--, from += fromStride, to += toStride) {
    if (fromStep === size && toStep === size && count * size >= 16) copyRow(from, to, count * size);
    else if (size === 8 && toStep === 8) gatherRow<u64>(from, fromStep, to, count);
    else if (size === 4 && toStep === 4) gatherRow<u32>(from, fromStep, to, count);
    else if (size === 1) moveRow<u8>(from, fromStep, to, toStep, count);
    else if (size === 2) moveRow<u16>(from, fromStep, to, toStep, count);
    else if (size === 4) moveRow<u32>(from, fromStep, to, toStep, count);
    else if (size === 8) moveRow<u64>(from, fromStep, to, toStep, count);
    else if (size === 16) moveRow<v128>(from, fromStep, to, toStep, count);
    else for (let i: usize = 0; i < count; i++) inline.always(copyRow(from + i * fromStep, to + i * toStep, size));
  }
}

@unmanaged
class Widen {
  real<T>(tile: Tile): i32 {
    const fillValue = v128.load64_splat(tile.parameters);
    const mask = tile.mask;
    let x = tile.x.address;
    let out = tile.out;
    for (let i: usize = 0, n = tile.lines * tile.length; i < n; i += 8, x += 8 * sizeof<T>(), out += 64) {
      let a = Lanes.loadPair<T>(x, 0);
      let b = Lanes.loadPair<T>(x, 1);
      let c = Lanes.loadPair<T>(x, 2);
      let d = Lanes.loadPair<T>(x, 3);
      if (mask) {
        const skipped = SkipMask.loadEight(mask + i);
        a = v128.bitselect(fillValue, a, SkipMask.extractPair(skipped, 0));
        b = v128.bitselect(fillValue, b, SkipMask.extractPair(skipped, 1));
        c = v128.bitselect(fillValue, c, SkipMask.extractPair(skipped, 2));
        d = v128.bitselect(fillValue, d, SkipMask.extractPair(skipped, 3));
      }
      Lanes.storeFour(out, a, b, c, d);
    }
    return 0;
  }

  complex<T>(tile: Tile): i32 {
    const fillValue = v128.load(tile.parameters);
    const mask = tile.mask;
    const x = tile.x.address;
    const out = tile.out;
    for (let i: usize = 0, n = tile.lines * tile.length; i < n; i++) {
      const z = Lanes.loadPair<T>(x, i);
      v128.store(
        out + i * 16,
        mask ? v128.bitselect(fillValue, z, i8x16.eq(v128.load8_splat(mask + i), i8x16.splat(0))) : z,
      );
    }
    return 0;
  }
}

/** Copies a contiguous tile to `tile.out` in its wide dtype. The tile's first parameter replaces each masked element. */
export function widen(tile: Tile): void {
  dispatch<Widen>(tile);
}

/**
 * Decodes `count` float16 values, a positive multiple of 4, to float64 at `out`. Their bits start at `out + 6 * count`, so each
 * is read before it is overwritten.
 * @wasmOnly JavaScript decodes them as it copies them.
 */
export function decodeFloat16(out: usize, count: usize): void {
  const signMask = f32x4.splat(-0.0);
  const upperExponentBits = i32x4.splat(0x70000000);
  const scale = f32x4.splat(FLOAT16_EXPONENT_SCALE);
  const minNormal = f32x4.splat(MIN_NORMAL_FLOAT16);
  for (let bits = out + 6 * count, end = out + 8 * count; out < end; bits += 8, out += 32) {
    // Setting the upper three bits of the float32 exponent maps infinity and NaN to themselves, and scales the rest.
    const scaled = v128.or(i32x4.shl(v128.load16x4_s(bits), 13), upperExponentBits);
    const signs = v128.and(scaled, signMask);
    const normal = f32x4.mul(v128.xor(scaled, signs), scale);
    // A subnormal has no implicit leading bit. This removes it, and is the lesser value only for a subnormal.
    const subnormal = f32x4.sub(f32x4.add(normal, normal), minNormal);
    const values = v128.or(f32x4.pmin(normal, subnormal), signs);
    v128.store(out, f64x2.promote_low_f32x4(values));
    v128.store(out, f64x2.promote_low_f32x4(Lanes.unpackHigh(values, values)), 16);
  }
}

/**
 * Rounds a contiguous tile of 64-bit integers to float64 at `tile.out`, and writes the rounding errors to `residues`
 * unless that is 0.
 * Scalar, as SIMD cannot convert 64-bit integers.
 */
export function toFloats(tile: Tile, residues: usize): void {
  const isSigned = tile.x.dtype === INT64;
  const x = tile.x.address;
  const out = tile.out;
  for (let offset: usize = 0, end = tile.lines * tile.length * 8; offset < end; offset += 8) {
    const upper = Rounding.getUpperPart(load<i64>(x + offset), isSigned);
    const lower = Rounding.getLowerPart(load<i64>(x + offset));
    store<f64>(out + offset, upper + lower);
    if (residues) store<f64>(residues + offset, upper - (upper + lower) + lower);
  }
}

@unmanaged
class IsNumber {
  @inline passes<_T>(v: v128, _low: v128, _high: v128): v128 {
    return f64x2.eq(v, v);
  }
}

/** Each 64-bit lane holds both parts of a complex64 value. */
@unmanaged
class IsComplex64Number {
  @inline passes<_T>(v: v128, _low: v128, _high: v128): v128 {
    return i64x2.eq(f32x4.ne(v, v), i64x2.splat(0));
  }
}

function dropComplex128NaN(tile: Tile): i32 {
  const mask = tile.mask;
  const x = tile.x.address;
  const out = tile.out;
  let nanCount = 0;
  for (let i: usize = 0, n = tile.lines * tile.length; i < n; i++) {
    const z = Lanes.loadPair<f64>(x, i);
    const hasNaN = (i64x2.bitmask(f64x2.ne(z, z)) !== 0) as i32;
    nanCount += hasNaN;
    store<u8>(out + i, (hasNaN ^ 1) & (mask ? ((load<u8>(mask + i) !== 0) as i32) : 1));
  }
  return nanCount;
}

/**
 * For a contiguous tile of floats or complex values, writes the mask that also skips NaN to `tile.out`. Returns the
 * number of NaNs.
 */
export function dropNaN(tile: Tile): i32 {
  const dtype = tile.x.dtype;
  if (dtype === COMPLEX128) return dropComplex128NaN(tile);
  if (dtype === COMPLEX64) return writeMask<f64, IsComplex64Number>(tile);
  return dtype === FLOAT32 ? writeMask<f32, IsNumber>(tile) : writeMask<f64, IsNumber>(tile);
}

/** Writes the intersection of the masks `a` and `b`, of `n` bytes each, to `out`. */
export function intersect(a: XAddress, b: YAddress, n: usize, out: usize): void {
  for (let i: usize = 0; i < n; i += 16) v128.store(out + i, i8x16.min_u(v128.load(a + i), v128.load(b + i)));
}

/**
 * Writes a mask byte for each of `n` bits, lowest bit first, starting at bit `firstBit` (0 to 7) of the first byte.
 * @wasmOnly JavaScript reads the bits without copying them first.
 */
export function expandBits(bits: XAddress, firstBit: i32, n: usize, out: usize): void {
  const bitMasks = i64x2.splat(0x8040201008040201);
  for (const end = out + n; out < end; out += 16, bits += 2) {
    const two = i32x4.splat(load<i32>(bits) >> firstBit);
    v128.store(out, v128.and(i8x16.shuffle(two, two, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1), bitMasks));
  }
}

/**
 * Returns how many of `count` float64 values equal `value`.
 * @wasmOnly JavaScript checks each state as it writes its result.
 */
export function countEqual(address: usize, count: usize, value: f64): i32 {
  const targets = f64x2.splat(value);
  const end = address + count * 8;
  let matchCounts = i64x2.splat(0);
  for (; address + 32 <= end; address += 32)
    matchCounts = i64x2.sub(
      matchCounts,
      i64x2.add(f64x2.eq(v128.load(address), targets), f64x2.eq(v128.load(address, 16), targets)),
    );
  let total = Lanes.sumInt64Lanes(matchCounts) as i32;
  for (; address < end; address += 8) total += (load<f64>(address) === value) as i32;
  return total;
}

/**
 * Writes the sums of two rows of integer-valued floats as 64-bit integers. Returns false if the upper word of a sum is
 * not among the 2^32 values from `minUpper` on.
 * @wasmOnly JavaScript converts each value to a bigint instead.
 */
export function toIntegers(highs: usize, lows: usize, count: usize, minUpper: f64, out: usize): bool {
  const word = f64x2.splat(UPPER_WORD);
  const inverse = f64x2.splat(1 / UPPER_WORD);
  const rounder = f64x2.splat(ROUNDER);
  const minUppers = f64x2.splat(minUpper);
  for (let offset: usize = 0; offset < count * 8; offset += 16) {
    const high = v128.load(highs + offset);
    const low = v128.load(lows + offset);
    const highWords = f64x2.floor(f64x2.mul(high, inverse));
    const lowWords = f64x2.floor(f64x2.mul(low, inverse));
    const lower = f64x2.add(f64x2.sub(high, f64x2.mul(highWords, word)), f64x2.sub(low, f64x2.mul(lowWords, word)));
    const upper = f64x2.add(f64x2.add(highWords, lowWords), f64x2.floor(f64x2.mul(lower, inverse)));
    const fits = i64x2.bitmask(v128.and(f64x2.le(minUppers, upper), f64x2.lt(upper, f64x2.add(minUppers, word))));
    if (fits !== 3 && !(fits === 1 && offset + 8 === count * 8)) return false;
    v128.store(out + offset, i32x4.shuffle(f64x2.add(lower, rounder), f64x2.add(upper, rounder), 0, 4, 2, 6));
  }
  return true;
}
