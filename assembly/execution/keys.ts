// Converts keys to codes: int32 numbers that identify the slots of their groups' states.

import { FLOAT64, INT8, INT16, UINT8 } from '../../src/core/abi';
import { MAX_MEAN_PROBES, SPARE_SLOTS } from '../../src/execution/group/layout';
import { MaskAddress, XAddress } from '../common/addresses';
import { Lanes, ROUNDER } from '../common/lanes';
import { CodeRuns, SCATTER_LENGTH } from '../common/runs';
import { SkipMask } from '../common/skip-mask';

/**
 * Converts `n` keys, which are 8-bit or 16-bit integers or float64, to codes. A float that is not a 32-bit integer
 * becomes -1.
 */
export function toCodes(dtype: i32, x: XAddress, n: usize, out: usize): void {
  if (dtype === FLOAT64) convertFloats(x, n, out);
  else if (dtype === UINT8) convertNarrowIntegers<u8>(x, n, out);
  else if (dtype === INT8) convertNarrowIntegers<i8>(x, n, out);
  else if (dtype === INT16) convertNarrowIntegers<i16>(x, n, out);
  else convertNarrowIntegers<u16>(x, n, out);
}

function convertNarrowIntegers<T>(x: usize, n: usize, out: usize): void {
  for (const end = out + n * 4; out < end; out += 64, x += 16 * sizeof<T>()) {
    const front = sizeof<T>() === 2 ? v128.load(x) : v128.load_ext<T>(x);
    const back = sizeof<T>() === 2 ? v128.load(x, 16) : v128.load_ext<T>(x, 8);
    const a = isSigned<T>() ? i32x4.extend_low_i16x8_s(front) : i32x4.extend_low_i16x8_u(front);
    const b = isSigned<T>() ? i32x4.extend_high_i16x8_s(front) : i32x4.extend_high_i16x8_u(front);
    const c = isSigned<T>() ? i32x4.extend_low_i16x8_s(back) : i32x4.extend_low_i16x8_u(back);
    const d = isSigned<T>() ? i32x4.extend_high_i16x8_s(back) : i32x4.extend_high_i16x8_u(back);
    Lanes.storeFour(out, a, b, c, d);
  }
}

function convertFloats(x: usize, n: usize, out: usize): void {
  const rounder = Lanes.pinValue(f64x2.splat(ROUNDER), out);
  const end = out + n * 4;
  // Fast path for keys that survive a round trip through int32.
  for (; out + 32 <= end; out += 32, x += 64) {
    const a = f64x2.add(v128.load(x), rounder);
    const b = f64x2.add(v128.load(x, 16), rounder);
    const c = f64x2.add(v128.load(x, 32), rounder);
    const d = f64x2.add(v128.load(x, 48), rounder);
    const first = i32x4.shuffle(a, b, 0, 2, 4, 6);
    const second = i32x4.shuffle(c, d, 0, 2, 4, 6);
    if (
      !i64x2.all_true(v128.and(inline.always(markRoundTrips(first, x)), inline.always(markRoundTrips(second, x + 32))))
    )
      break;
    v128.store(out, first);
    v128.store(out, second, 16);
  }
  for (; out < end; out += 16, x += 32) {
    const p = v128.load(x);
    const q = v128.load(x, 16);
    const integerMask = i32x4.shuffle(markIntegers(p), markIntegers(q), 0, 2, 4, 6);
    v128.store(
      out,
      v128.or(i32x4.shuffle(f64x2.add(p, rounder), f64x2.add(q, rounder), 0, 2, 4, 6), v128.not(integerMask)),
    );
  }
}

function markRoundTrips(codes: v128, x: usize): v128 {
  return v128.and(
    f64x2.eq(f64x2.convert_low_i32x4_s(codes), v128.load(x)),
    f64x2.eq(f64x2.convert_low_i32x4_s(Lanes.unpackHigh(codes, codes)), v128.load(x, 16)),
  );
}

function markIntegers(v: v128): v128 {
  const isInRange = v128.and(f64x2.ge(v, f64x2.splat(-2147483648)), f64x2.lt(v, f64x2.splat(4294967296)));
  return v128.and(isInRange, f64x2.eq(f64x2.nearest(v), v));
}

class Codes {
  /** Four copies of `filler`, or with `isSpare` the four codes from `filler` on. */
  @inline static createFillers(filler: i32, isSpare: bool): v128 {
    return i32x4.add(i32x4.splat(filler), isSpare ? i32x4(0, 1, 2, SPARE_SLOTS - 1) : i32x4.splat(0));
  }

  /** All ones in the byte of each of the 16 elements from `index` on that `mask` skips. */
  @inline static loadSkipped(mask: usize, index: usize): v128 {
    return mask ? i8x16.eq(v128.load(mask + index), i8x16.splat(0)) : i8x16.splat(0);
  }

  /** Copies 16 codes to `out`, with `fillers` for those whose byte in `skipped` is set. */
  @inline static copySixteen(codes: usize, skipped: v128, fillers: v128, out: usize): void {
    const front = i16x8.extend_low_i8x16_s(skipped);
    const back = i16x8.extend_high_i8x16_s(skipped);
    const a = v128.bitselect(fillers, v128.load(codes), i32x4.extend_low_i16x8_s(front));
    const b = v128.bitselect(fillers, v128.load(codes, 16), i32x4.extend_high_i16x8_s(front));
    const c = v128.bitselect(fillers, v128.load(codes, 32), i32x4.extend_low_i16x8_s(back));
    const d = v128.bitselect(fillers, v128.load(codes, 48), i32x4.extend_high_i16x8_s(back));
    Lanes.storeFour(out, a, b, c, d);
  }

  /** All ones in the 16-bit lane of each of eight codes that is out of range. */
  @inline static markInvalid(codes: usize, firstCodes: v128, slotCounts: v128): v128 {
    return i16x8.narrow_i32x4_s(
      i32x4.ge_u(i32x4.sub(v128.load(codes), firstCodes), slotCounts),
      i32x4.ge_u(i32x4.sub(v128.load(codes, 16), firstCodes), slotCounts),
    );
  }
}

/**
 * Copies `n` codes to `out`, replaces those that `mask` skips with `filler`, and appends four fillers as padding. If
 * `isSpare`, the fillers are the four codes from `filler` on.
 */
export function replaceSkipped(
  codes: XAddress,
  n: usize,
  mask: MaskAddress,
  filler: i32,
  isSpare: bool,
  out: usize,
): void {
  const fillers = Codes.createFillers(filler, isSpare);
  for (let i: usize = 0; i < n; i += 16)
    Codes.copySixteen(codes + i * 4, Codes.loadSkipped(mask, i), fillers, out + i * 4);
  v128.store(out + n * 4, fillers);
}

/**
 * Copies `n` codes to `out` as `replaceSkipped` does, and validates the copy, so a concurrent write to `codes` cannot
 * bypass the check. Returns the index of the first unskipped code that is not one of the `slotCount` from `firstCode`
 * on, and then `out` is complete up to that code. Otherwise returns `n`.
 */
export function copyValidCodes(
  codes: XAddress,
  n: usize,
  mask: MaskAddress,
  filler: i32,
  isSpare: bool,
  firstCode: i32,
  slotCount: u32,
  out: usize,
): usize {
  const firstCodes = i32x4.splat(firstCode);
  const slotCounts = i32x4.splat(slotCount);
  let i: usize = 0;
  for (const end: usize = mask ? 0 : n & ~15; i < end; i += 16) {
    const a = v128.load(codes + i * 4);
    const b = v128.load(codes + i * 4, 16);
    const c = v128.load(codes + i * 4, 32);
    const d = v128.load(codes + i * 4, 48);
    const maxSlots = i32x4.max_u(
      i32x4.max_u(i32x4.sub(a, firstCodes), i32x4.sub(b, firstCodes)),
      i32x4.max_u(i32x4.sub(c, firstCodes), i32x4.sub(d, firstCodes)),
    );
    if (v128.any_true(i32x4.ge_u(maxSlots, slotCounts))) break;
    if (codes !== out) Lanes.storeFour(out + i * 4, a, b, c, d);
  }
  const fillers = Codes.createFillers(filler, isSpare);
  for (; i < n; i += 16) {
    const skipped = Codes.loadSkipped(mask, i);
    const copy = out + i * 4;
    Codes.copySixteen(codes + i * 4, skipped, fillers, copy);
    const invalid = i8x16.narrow_i16x8_s(
      Codes.markInvalid(copy, firstCodes, slotCounts),
      Codes.markInvalid(copy + 32, firstCodes, slotCounts),
    );
    const invalidBits = i8x16.bitmask(v128.andnot(invalid, skipped));
    if (invalidBits !== 0) return min(i + ctz(invalidBits), n);
  }
  return n;
}

class Seen {
  /** A bit for each of the four codes at `codes`, which is set if its byte from `origin` is. */
  @inline static loadFour(origin: usize, codes: usize): u32 {
    const front = load<u8>(origin + load<usize>(codes)) + 2 * load<u8>(origin + load<usize>(codes, 4));
    const back = load<u8>(origin + load<usize>(codes, 8)) + 2 * load<u8>(origin + load<usize>(codes, 12));
    return (front as u32) + 4 * (back as u32);
  }
}

/**
 * Appends to `order` the slot of each code whose byte in `seen` is 0, and sets that byte. `order` has `count` entries.
 * Returns the new count.
 */
export function recordNewSlots(codes: usize, n: usize, firstCode: i32, seen: usize, order: usize, count: usize): usize {
  const origin = seen - firstCode;
  for (const end = codes + n * 4; codes < end; codes += SCATTER_LENGTH * 4) {
    // A bit for each code of this strip that may be new. Collecting them first avoids a mispredicted branch for each.
    let candidates: u64 = 0;
    const length = min((end - codes) >> 2, SCATTER_LENGTH);
    if (length < SCATTER_LENGTH) candidates = ((1 as u64) << length) - 1;
    else if (CodeRuns.measureRun(codes, codes + SCATTER_LENGTH * 4) === SCATTER_LENGTH) candidates = 1;
    else {
      for (let address = codes + SCATTER_LENGTH * 4; address > codes;) {
        address -= 32;
        candidates = (candidates << 8) + (Seen.loadFour(origin, address) + 16 * Seen.loadFour(origin, address + 16));
      }
      candidates = ~candidates;
    }
    for (; candidates; candidates &= candidates - 1) {
      const code = load<i32>(codes + (ctz(candidates) as usize) * 4);
      if (load<u8>(origin + code)) continue;
      store<u8>(origin + code, 1);
      store<i32>(order + count++ * 4, code - firstCode);
    }
  }
  return count;
}

class HashTable {
  /** The number of buckets of other keys that `findBucket` has probed in the current `hashKeys` call. */
  static collisionCount: usize = 0;

  /** With `areFloats`, all NaNs are one key, and so are both zeros. */
  @inline static loadKey(address: usize, areFloats: bool): u64 {
    const key = load<u64>(address);
    if (!areFloats) return key;
    return key << 1 > 0xffe0000000000000 ? 0x7ff8000000000000 : select<u64>(key, 0, key << 1 !== 0);
  }

  /** Returns the index of the first bucket to probe for `key`, of 2^`bits` buckets. */
  @inline static hashKey(key: u64, bits: i32, seed: u32): usize {
    let mixed = key;
    if (seed !== 0) {
      mixed = (mixed ^ ((seed as u64) * 0x9e3779b97f4a7c15)) * 0xff51afd7ed558ccd;
      mixed = (mixed ^ (mixed >> 32)) * 0xc4ceb9fe1a85ec53;
    }
    return (((mixed ^ (mixed >> 32)) * 0x9e3779b97f4a7c15) >> (64 - bits)) as usize;
  }

  /** Returns the address of the bucket that holds the code of `key` plus 1, or of the empty bucket for it. */
  @inline static findBucket(key: u64, table: usize, bits: i32, seed: u32, keys: usize): usize {
    let bucket = HashTable.hashKey(key, bits, seed);
    for (;;) {
      const entry = load<usize>(table + bucket * 4);
      if (entry === 0 || load<u64>(keys + (entry - 1) * 8) === key) break;
      bucket = (bucket + 1) & ((1 << bits) - 1);
      HashTable.collisionCount++;
    }
    return table + bucket * 4;
  }
}

/** A smaller table and its keys fit in the L3 cache, where preloading gains nothing. */
const MIN_PRELOADED_BITS = 22;
const PRELOAD_LENGTH: usize = 256;

/**
 * Loads the first bucket of each of `n` keys, and the key that it refers to, into the cache. No branch or store address
 * depends on these loads, so their misses overlap. It overwrites the `n` words at `out`.
 */
function preloadBuckets(
  x: usize,
  n: usize,
  areFloats: bool,
  table: usize,
  bits: i32,
  seed: u32,
  keys: usize,
  out: usize,
): void {
  const end = out + n * 4;
  for (let entry = out; entry < end; entry += 4, x += 8)
    store<u32>(entry, table + HashTable.hashKey(HashTable.loadKey(x, areFloats), bits, seed) * 4);
  for (let entry = out; entry < end; entry += 4) store<u32>(entry, load<u32>(load<usize>(entry)));
  for (; out < end; out += 4) store<u32>(out, load<u32>(keys + (load<usize>(out) - 1) * 8));
}

/**
 * Assigns codes to `n` 64-bit keys in order of first appearance, and appends new keys to `keys`, which has `count`
 * entries and a capacity of half the bucket count. The bucket after the last is for null. Returns the new count. It is
 * negated, and `out` is incomplete, if the table is full, or if `seed` is 0 and the collisions exceed `MAX_MEAN_PROBES`
 * for each key.
 */
export function hashKeys(
  x: XAddress,
  n: usize,
  nulls: MaskAddress,
  areFloats: bool,
  table: usize,
  bits: i32,
  seed: u32,
  keys: usize,
  count: i32,
  out: usize,
): i32 {
  const maxCollisions: usize = seed === 0 ? n * MAX_MEAN_PROBES : usize.MAX_VALUE;
  HashTable.collisionCount = 0;
  for (let i: usize = 0; i < n; i++) {
    if (bits >= MIN_PRELOADED_BITS && i % PRELOAD_LENGTH === 0)
      preloadBuckets(x + i * 8, min(n - i, PRELOAD_LENGTH), areFloats, table, bits, seed, keys, out + i * 4);
    const key = HashTable.loadKey(x + i * 8, areFloats);
    const bucket = SkipMask.isSkipped(nulls, i)
      ? table + (4 << bits)
      : HashTable.findBucket(key, table, bits, seed, keys);
    if (HashTable.collisionCount > maxCollisions) return -count;
    let entry = load<i32>(bucket);
    if (entry === 0) {
      if (count === 1 << (bits - 1)) return -count;
      store<u64>(keys + count * 8, key);
      entry = ++count;
      store<i32>(bucket, entry);
    }
    store<i32>(out + i * 4, entry - 1);
  }
  return count;
}

/** Inserts `count` keys into the empty `table`. `nullEntry` is the previous content of the null bucket. */
export function rehashKeys(table: usize, bits: i32, seed: u32, keys: usize, count: i32, nullEntry: i32): void {
  for (let entry = 1; entry <= count; entry++)
    if (entry !== nullEntry)
      store<i32>(HashTable.findBucket(load<u64>(keys + (entry - 1) * 8), table, bits, seed, keys), entry);
  store<i32>(table + (4 << bits), nullEntry);
}

/**
 * Writes `row * width + column`, modulo 2^32, for each of `n` pairs of codes. If `spareCode` is -1 rather than 0, it is
 * written for a pair with a negative code.
 */
export function combineCodes(rows: usize, columns: usize, width: i32, n: usize, spareCode: i32, out: usize): void {
  const widths = i32x4.splat(width);
  const spares = i32x4.splat(spareCode);
  for (const end = out + n * 4; out < end; out += 64, rows += 64, columns += 64) {
    const a = inline.always(combineCodeVectors(v128.load(rows), v128.load(columns), widths, spares));
    const b = inline.always(combineCodeVectors(v128.load(rows, 16), v128.load(columns, 16), widths, spares));
    const c = inline.always(combineCodeVectors(v128.load(rows, 32), v128.load(columns, 32), widths, spares));
    const d = inline.always(combineCodeVectors(v128.load(rows, 48), v128.load(columns, 48), widths, spares));
    Lanes.storeFour(out, a, b, c, d);
  }
}

function combineCodeVectors(row: v128, column: v128, widths: v128, spares: v128): v128 {
  return v128.or(i32x4.add(i32x4.mul(row, widths), column), v128.and(i32x4.shr_s(v128.or(row, column), 31), spares));
}

/** Packs each of `n` pairs of codes from `first` and `second` into a 64-bit key. */
export function packCodes(first: usize, second: usize, n: usize, out: usize): void {
  for (let i: usize = 0; i < n; i += 4) {
    const a = v128.load(first + i * 4);
    const b = v128.load(second + i * 4);
    v128.store(out + i * 8, i32x4.shuffle(a, b, 0, 4, 1, 5));
    v128.store(out + i * 8, i32x4.shuffle(a, b, 2, 6, 3, 7), 16);
  }
}
