// The minimum and maximum of each group. common/scatter.ts describes the common arguments.

import { EXTREMES_BYTES } from '../../src/aggregates/extreme/group-state';
import { FLOAT64 } from '../../src/core/abi';
import { XAddress, YAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';
import { CodeRuns } from '../common/runs';
import { Slots, scatter } from '../common/scatter';

@unmanaged
class MinMaxUpdate {
  @inline add(state: usize, i: usize, x: usize, dtype: usize): void {
    Slots.addExtreme(state, load<i64>(x + i * 8), dtype as i32);
  }
}

/** The number of elements between two tests for a run. */
const STRIP_LENGTH: usize = 128;

/** All ones in the lanes that are NaN or -0, which `pmax` does not order. */
function markUnordered(v: v128): v128 {
  return v128.or(f64x2.ne(v, v), i64x2.eq(v, f64x2.splat(-0.0)));
}

/** Adds `n` floats, a multiple of four, to `state`. Returns false, with `state` unchanged, if one is NaN or -0. */
function addRun(state: usize, x: usize, n: usize): bool {
  let maxima = v128.load(x);
  let minima = maxima;
  let unordered = i64x2.splat(0);
  for (const end = x + n * 8; x < end; x += 32) {
    const p = v128.load(x);
    const q = v128.load(x, 16);
    unordered = v128.or(unordered, v128.or(inline.always(markUnordered(p)), inline.always(markUnordered(q))));
    maxima = f64x2.pmax(maxima, f64x2.pmax(p, q));
    minima = f64x2.pmin(minima, f64x2.pmin(p, q));
  }
  if (v128.any_true(unordered)) return false;
  Slots.addExtreme(state, reinterpret<i64>(max(f64x2.extract_lane(maxima, 0), f64x2.extract_lane(maxima, 1))), FLOAT64);
  Slots.addExtreme(state, reinterpret<i64>(min(f64x2.extract_lane(minima, 0), f64x2.extract_lane(minima, 1))), FLOAT64);
  return true;
}

export function addExtremes(codes: usize, n: usize, states: usize, x: XAddress, dtype: i32): void {
  if (dtype !== FLOAT64) {
    scatter<MinMaxUpdate>(codes, n, states, EXTREMES_BYTES, x, dtype);
    return;
  }
  for (const end = codes + n * 4; codes < end; codes += n * 4, x += n * 8) {
    n = CodeRuns.measureRun(codes, end);
    if (n > 0 && addRun(Slots.getStateAddress(states, codes, 0, EXTREMES_BYTES), x, n)) continue;
    n = n || min((end - codes) >> 2, STRIP_LENGTH);
    inline.always(scatter<MinMaxUpdate>(codes, n, states, EXTREMES_BYTES, x, FLOAT64));
  }
}

/**
 * Adds float64 values to states that hold the maximum and the negated minimum as floats, four at a time. It stops before
 * four that have a NaN, a -0 or a code that is not one of the `codeCount` from `firstCode` on, and may have added some of
 * them. Each code is read once. Returns the number of elements before those four, or `n` rounded up to a multiple of four.
 * With `ignoresNaN`, a NaN changes no state and does not stop it. `scratch` has 16 bytes.
 */
function scatterFloats(
  codes: usize,
  n: usize,
  states: usize,
  x: usize,
  firstCode: usize,
  codeCount: usize,
  ignoresNaN: bool,
  scratch: usize,
): usize {
  const origin = states + firstCode * EXTREMES_BYTES;
  const signBits = Lanes.pinValue(f64x2.splat(-0.0), scratch);
  const nanBits = i32x4.splat(ignoresNaN ? 0 : -1);
  let nextCodes0 = load<u64>(codes);
  let nextCodes1 = load<u64>(codes, 8);
  let address = codes;
  for (const end = codes + n * 4; address < end; address += 16, x += 32) {
    const codes0 = nextCodes0;
    const codes1 = nextCodes1;
    nextCodes0 = load<u64>(address, 16);
    nextCodes1 = load<u64>(address, 24);
    const p = v128.load(x);
    const q = v128.load(x, 16);
    const nanLanes = v128.and(v128.or(f64x2.ne(p, p), f64x2.ne(q, q)), nanBits);
    if (v128.any_true(v128.or(nanLanes, v128.or(i64x2.eq(p, signBits), i64x2.eq(q, signBits))))) break;
    const negated0 = v128.xor(p, signBits);
    let slot = (codes0 as usize) - firstCode;
    if (slot >= codeCount) break;
    Slots.addFloatExtremes(origin + slot * EXTREMES_BYTES, Lanes.unpackLow(p, negated0));
    slot = ((codes0 >> 32) as usize) - firstCode;
    if (slot >= codeCount) break;
    Slots.addFloatExtremes(origin + slot * EXTREMES_BYTES, Lanes.unpackHigh(p, negated0));
    const negated1 = v128.xor(q, signBits);
    slot = (codes1 as usize) - firstCode;
    if (slot >= codeCount) break;
    Slots.addFloatExtremes(origin + slot * EXTREMES_BYTES, Lanes.unpackLow(q, negated1));
    slot = ((codes1 >> 32) as usize) - firstCode;
    if (slot >= codeCount) break;
    Slots.addFloatExtremes(origin + slot * EXTREMES_BYTES, Lanes.unpackHigh(q, negated1));
  }
  return (address - codes) >> 2;
}

/** The filter reads every state once for each strip of `FILTER_STRIP_LENGTH` elements, so it requires few groups. */
const MAX_FILTERED_GROUPS: usize = 256;
const FILTER_STRIP_LENGTH: usize = 4096;
/** After the filter has failed this many times, the rest of the strip is scattered. */
const MAX_FILTER_FAILURES = 64;

class Bounds {
  /** Nonzero in each lane that is NaN or outside the range from `low` to `high`, or that is -0 while `low` is 0. */
  @inline static markOutside(v: v128, low: v128, high: v128): v128 {
    return v128.xor(v, f64x2.pmin(high, f64x2.pmax(low, v)));
  }

  @inline static markFour(x: usize, low: v128, high: v128): v128 {
    return v128.or(Bounds.markOutside(v128.load(x), low, high), Bounds.markOutside(v128.load(x, 16), low, high));
  }
}

/**
 * Has the effect and the result of `scatterFloats`. A value between the largest minimum and the smallest maximum changes
 * no state, so it skips eight such values at a time if their codes are valid.
 * @wasmOnly
 */
export function addFloatExtremes(
  codes: YAddress,
  n: usize,
  states: usize,
  x: XAddress,
  firstCode: usize,
  codeCount: usize,
  ignoresNaN: bool,
  scratch: usize,
): usize {
  const firstCodes = i32x4.splat(firstCode as i32);
  const codeCounts = i32x4.splat(codeCount as i32);
  let i: usize = 0;
  while (i < n) {
    const end = min(n, i + FILTER_STRIP_LENGTH);
    let bounds = f64x2.splat(codeCount > MAX_FILTERED_GROUPS ? -Infinity : Infinity);
    for (let slot: usize = 0; slot < codeCount && codeCount <= MAX_FILTERED_GROUPS; slot++)
      bounds = f64x2.pmin(bounds, v128.load(states + (firstCode + slot) * EXTREMES_BYTES));
    const high = Lanes.unpackLow(bounds, bounds);
    const low = f64x2.neg(Lanes.unpackHigh(bounds, bounds));
    for (let attempts = v128.any_true(f64x2.le(low, high)) ? MAX_FILTER_FAILURES : 0; i < end; attempts--) {
      for (; attempts > 0 && i + 8 < end; i += 8) {
        const values = x + i * 8;
        const slots = i32x4.max_u(
          i32x4.sub(v128.load(codes + i * 4), firstCodes),
          i32x4.sub(v128.load(codes + i * 4, 16), firstCodes),
        );
        const front = Bounds.markFour(values, low, high);
        const back = Bounds.markFour(values + 32, low, high);
        if (v128.any_true(v128.or(v128.or(front, back), i32x4.ge_u(slots, codeCounts)))) break;
      }
      const length = attempts > 0 ? min(end - i, 8) : end - i;
      const addedCount = scatterFloats(
        codes + i * 4,
        length,
        states,
        x + i * 8,
        firstCode,
        codeCount,
        ignoresNaN,
        scratch,
      );
      i += addedCount;
      if (addedCount < length) return i;
    }
  }
  return i;
}

/**
 * Clears the float extremes in each of `slotCount` records of `bytes` bytes, and adds them to the order keys that are
 * `keyOffset` bytes further on. A maximum of -Infinity with a negated minimum of -Infinity is empty.
 * @wasmOnly
 */
export function convertFloatExtremes(records: usize, slotCount: usize, bytes: usize, keyOffset: usize): void {
  for (; slotCount > 0; slotCount--, records += bytes) {
    const max = load<f64>(records);
    const min = -load<f64>(records, 8);
    v128.store(records, i64x2.splat(0));
    if (max < min) continue;
    Slots.addExtreme(records + keyOffset, reinterpret<i64>(max), FLOAT64);
    Slots.addExtreme(records + keyOffset, reinterpret<i64>(min), FLOAT64);
  }
}
