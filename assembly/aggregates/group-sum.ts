// The exact sum of each group, alone or in one pass with its count and extremes. common/scatter.ts describes the common
// arguments.
import {
  COUNTED_RECORD_BYTES,
  FULL_RECORD_BYTES,
  MAX_REPLICA_BYTES,
  NEW_CODES_CURSOR,
  RECORD_COUNT,
  RECORD_FLOAT_EXTREMES,
  RECORD_ORDER_KEYS,
  REPLICAS,
  SUM_BYTES,
} from '../../src/aggregates/exact-sum/group-state';
import { FLOAT64 } from '../../src/core/abi';
import { SPARE_SLOTS } from '../../src/execution/group/layout';
import { XAddress, YAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';
import { CodeRuns } from '../common/runs';
import { Slots } from '../common/scatter';

/** Adding 1.5 * 2^52 units rounds a value to whole units, and leaves their number in the low bits of the sum. */
const UNITS_TO_ROUNDER: f64 = 6755399441055744;

/** The number of elements between two tests for a run. */
const STRIP_LENGTH: usize = 1024;
/** Limits the cost of a spilled value, which sends up to this many elements to the slower loop. */
const MAX_RUN_LENGTH: usize = 256;
/** If a loop stops after fewer elements, the values that it rejects are considered frequent. */
const MIN_PREFIX_LENGTH: usize = 24;

// The offsets of the constants of one `addSums` call in scratch. Loading them keeps V8 from recomputing them in a loop.
const COARSE_ROUNDER = 0;
const BOTH_ROUNDERS = 16;
/** The upper word of the largest magnitude that the bins represent. */
const MAX_WORDS = 32;
/** The bits that a value of 0 has in the two bins, plus the bias of each value. */
const ZEROS = 48;
const MAGNITUDE_BITS = 64;
const SIGN_BITS = 80;
/** The upper word of the magnitude from which every value is a whole number of fine units. */
const MIN_WORDS = 96;
/** The distance from each record to its replica, or 0 if there are none. */
const REPLICA_DISTANCE = 116;

class Bins {
  /**
   * Rounds the remainders of `x` after the coarse bin to fine units, whose count is in the low bits of the result.
   * `bothRounders` is the sum of the coarse and the fine rounder.
   */
  @inline static roundToFine(x: v128, coarseRounder: v128, bothRounders: v128): v128 {
    return f64x2.sub(x, Bins.getOffsetCoarse(x, coarseRounder, bothRounders));
  }

  /** `x` rounded to coarse units, minus the fine rounder. That is a whole number of coarse units, so the difference is exact. */
  @inline static getOffsetCoarse(x: v128, coarseRounder: v128, bothRounders: v128): v128 {
    return f64x2.sub(f64x2.add(x, coarseRounder), bothRounders);
  }

  /** Nonzero in each lane that is not a whole number of fine units, or is -0. */
  @inline static markInexact(x: v128, coarseRounder: v128, bothRounders: v128): v128 {
    const fine = Bins.roundToFine(x, coarseRounder, bothRounders);
    return v128.xor(x, f64x2.add(fine, Bins.getOffsetCoarse(x, coarseRounder, bothRounders)));
  }

  /** The upper words of the magnitudes of four values. */
  @inline static getUpperWords(p: v128, q: v128, magnitudeBits: v128): v128 {
    return v128.and(i32x4.shuffle(p, q, 1, 3, 5, 7), magnitudeBits);
  }

  /** All ones in the 32-bit lane of each of four values whose magnitude has an upper word above `maxWords`. */
  @inline static markTooLarge(p: v128, q: v128, magnitudeBits: v128, maxWords: v128): v128 {
    return i32x4.gt_s(Bins.getUpperWords(p, q, magnitudeBits), maxWords);
  }

  /** Nonzero if the bins cannot represent one of the four values. */
  @inline static markAny(
    p: v128,
    q: v128,
    coarseRounder: v128,
    bothRounders: v128,
    magnitudeBits: v128,
    maxWords: v128,
  ): v128 {
    const inexact = v128.or(
      Bins.markInexact(p, coarseRounder, bothRounders),
      Bins.markInexact(q, coarseRounder, bothRounders),
    );
    return v128.or(inexact, Bins.markTooLarge(p, q, magnitudeBits, maxWords));
  }
}

class Records {
  /** Appends `code` to the list at `NEW_CODES_CURSOR` if its `record` is empty. */
  @inline static listIfEmpty(record: usize, code: usize, constants: usize): void {
    if (load<i64>(record, 8) !== 0) return;
    const cursor = load<usize>(constants, NEW_CODES_CURSOR);
    store<usize>(cursor, code);
    store<usize>(constants, cursor + 4, NEW_CODES_CURSOR);
  }

  /** Adds to the fields that a record of `bytes` bytes has. */
  @inline static update(record: usize, bytes: usize, units: v128, count: i64, extremes: v128): void {
    Slots.addIntegers(record, units);
    if (bytes !== SUM_BYTES) store<i64>(record, load<i64>(record, RECORD_COUNT) + count, RECORD_COUNT);
    if (bytes === FULL_RECORD_BYTES) Slots.addFloatExtremes(record + RECORD_FLOAT_EXTREMES, extremes);
  }

  /** Whether `bits` is -0, which needs no spill once the sum in `record` has another term. */
  @inline static canIgnore(record: usize, bits: i64): bool {
    return bits === i64.MIN_VALUE && load<i64>(record, 8) !== 0;
  }

  /** Adds the value with `bits` to the fields other than the sum. */
  @inline static addSpilled(record: usize, bytes: usize, bits: i64): void {
    if (bytes !== SUM_BYTES) store<i64>(record, load<i64>(record, RECORD_COUNT) + 1, RECORD_COUNT);
    if (bytes === FULL_RECORD_BYTES) Slots.addExtreme(record + RECORD_ORDER_KEYS, bits, FLOAT64);
  }

  /** Adds the first value in `x` to `record`, or with `isSecond` the other. */
  @inline static add(
    record: usize,
    bytes: usize,
    x: v128,
    isSecond: bool,
    coarseRounder: v128,
    bothRounders: v128,
    zeros: v128,
    signBits: v128,
  ): void {
    const coarse = f64x2.add(x, coarseRounder);
    const fine = Bins.roundToFine(x, coarseRounder, bothRounders);
    const negated = v128.xor(x, signBits);
    const bits = isSecond ? Lanes.unpackHigh(coarse, fine) : Lanes.unpackLow(coarse, fine);
    Records.update(
      record,
      bytes,
      i64x2.sub(bits, zeros),
      1,
      isSecond ? Lanes.unpackHigh(x, negated) : Lanes.unpackLow(x, negated),
    );
  }
}

/** Adds the `n` values at `x` to `record`. Returns false, with `record` unchanged, unless the bins represent them all. */
function addRun(record: usize, x: usize, n: usize, constants: usize, bytes: usize): bool {
  const coarseRounder = v128.load(constants, COARSE_ROUNDER);
  const bothRounders = v128.load(constants, BOTH_ROUNDERS);
  const magnitudeBits = v128.load(constants, MAGNITUDE_BITS);
  const maxWords = v128.load(constants, MAX_WORDS);
  let coarseCounts = i64x2.splat(0);
  let fineCounts = coarseCounts;
  let spilled = coarseCounts;
  const end = x + n * 8;
  for (let address = x; address < end; address += 32) {
    const p = v128.load(address);
    const q = v128.load(address, 16);
    spilled = v128.or(spilled, Bins.markAny(p, q, coarseRounder, bothRounders, magnitudeBits, maxWords));
    coarseCounts = i64x2.add(coarseCounts, i64x2.add(f64x2.add(p, coarseRounder), f64x2.add(q, coarseRounder)));
    fineCounts = i64x2.add(
      fineCounts,
      i64x2.add(Bins.roundToFine(p, coarseRounder, bothRounders), Bins.roundToFine(q, coarseRounder, bothRounders)),
    );
  }
  if (v128.any_true(spilled)) return false;
  let maxima = v128.load(x);
  let minima = maxima;
  for (; bytes === FULL_RECORD_BYTES && x < end; x += 32) {
    maxima = f64x2.pmax(maxima, f64x2.pmax(v128.load(x), v128.load(x, 16)));
    minima = f64x2.pmin(minima, f64x2.pmin(v128.load(x), v128.load(x, 16)));
  }
  const both = i64x2.add(Lanes.unpackLow(coarseCounts, fineCounts), Lanes.unpackHigh(coarseCounts, fineCounts));
  const units = i64x2.sub(both, i64x2.mul(v128.load(constants, ZEROS), i64x2.splat(n)));
  const negated = f64x2.neg(minima);
  Records.update(
    record,
    bytes,
    units,
    n,
    f64x2.pmax(Lanes.unpackLow(maxima, negated), Lanes.unpackHigh(maxima, negated)),
  );
  return true;
}

type MagnitudeTest = u8;
type ExactTest = u16;
/** Runs `ExactTest` where `MagnitudeTest` fails, and calls `listIfEmpty` for each element. It is the only signed test. */
type ListingTest = i16;

/**
 * Adds eight elements at a time to records of `sizeof<Size>() * SUM_BYTES` bytes. It stops before eight that fail the
 * test of their values, and at a code that is not one of the `codeCount` from `firstCode` on. Each code is
 * read once. Returns the address of the first code that it has not added. `MagnitudeTest` is faster than `ExactTest`, but
 * also rejects zeros and small values that the bins represent.
 */
function scatterUntilSpill<Size, Test>(
  codes: usize,
  end: usize,
  states: usize,
  x: usize,
  constants: usize,
  firstCode: usize,
  codeCount: usize,
): usize {
  const bytes = sizeof<Size>() * SUM_BYTES;
  const coarseRounder = v128.load(constants, COARSE_ROUNDER);
  const bothRounders = v128.load(constants, BOTH_ROUNDERS);
  const magnitudeBits = v128.load(constants, MAGNITUDE_BITS);
  const maxWords = v128.load(constants, MAX_WORDS);
  const zeros = v128.load(constants, ZEROS);
  const signBits = v128.load(constants, SIGN_BITS);
  const origin = states + firstCode * bytes;
  const oddOrigin = origin + load<usize>(constants, REPLICA_DISTANCE);
  const minWords = v128.load(constants, MIN_WORDS);
  let nextCodes0 = load<u64>(codes);
  let nextCodes1 = load<u64>(codes, 8);
  for (end -= 32; codes <= end; codes += 32, x += 64) {
    // Two codes share a register, so that all are loaded before the first store, and four an iteration ahead.
    const codes0 = nextCodes0;
    const codes1 = nextCodes1;
    const codes2 = load<u64>(codes, 16);
    const codes3 = load<u64>(codes, 24);
    nextCodes0 = load<u64>(codes, 32);
    nextCodes1 = load<u64>(codes, 40);
    const p = v128.load(x);
    const q = v128.load(x, 16);
    const r = v128.load(x, 32);
    const s = v128.load(x, 48);
    let needsExactTest = true;
    if (sizeof<Test>() === sizeof<MagnitudeTest>() || isSigned<Test>()) {
      const front = Bins.getUpperWords(p, q, magnitudeBits);
      const back = Bins.getUpperWords(r, s, magnitudeBits);
      needsExactTest = v128.any_true(
        v128.or(i32x4.gt_s(i32x4.max_s(front, back), maxWords), i32x4.gt_s(minWords, i32x4.min_s(front, back))),
      );
    }
    if (needsExactTest) {
      if (sizeof<Test>() === sizeof<MagnitudeTest>()) break;
      const rejected = v128.or(
        Bins.markAny(p, q, coarseRounder, bothRounders, magnitudeBits, maxWords),
        Bins.markAny(r, s, coarseRounder, bothRounders, magnitudeBits, maxWords),
      );
      if (v128.any_true(rejected)) break;
    }
    let slot = (codes0 as usize) - firstCode;
    if (slot >= codeCount) return codes + 0;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(origin + slot * bytes, bytes, p, false, coarseRounder, bothRounders, zeros, signBits);
    slot = ((codes0 >> 32) as usize) - firstCode;
    if (slot >= codeCount) return codes + 4;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(oddOrigin + slot * bytes, bytes, p, true, coarseRounder, bothRounders, zeros, signBits);
    slot = (codes1 as usize) - firstCode;
    if (slot >= codeCount) return codes + 8;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(origin + slot * bytes, bytes, q, false, coarseRounder, bothRounders, zeros, signBits);
    slot = ((codes1 >> 32) as usize) - firstCode;
    if (slot >= codeCount) return codes + 12;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(oddOrigin + slot * bytes, bytes, q, true, coarseRounder, bothRounders, zeros, signBits);
    slot = (codes2 as usize) - firstCode;
    if (slot >= codeCount) return codes + 16;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(origin + slot * bytes, bytes, r, false, coarseRounder, bothRounders, zeros, signBits);
    slot = ((codes2 >> 32) as usize) - firstCode;
    if (slot >= codeCount) return codes + 20;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(oddOrigin + slot * bytes, bytes, r, true, coarseRounder, bothRounders, zeros, signBits);
    slot = (codes3 as usize) - firstCode;
    if (slot >= codeCount) return codes + 24;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(origin + slot * bytes, bytes, s, false, coarseRounder, bothRounders, zeros, signBits);
    slot = ((codes3 >> 32) as usize) - firstCode;
    if (slot >= codeCount) return codes + 28;
    if (isSigned<Test>()) Records.listIfEmpty(origin + slot * bytes, slot + firstCode, constants);
    Records.add(oddOrigin + slot * bytes, bytes, s, true, coarseRounder, bothRounders, zeros, signBits);
  }
  return codes;
}

/** Calls `scatterUntilSpill` for records of `bytes` bytes. */
function scatterRecords<Test>(
  codes: usize,
  end: usize,
  states: usize,
  x: usize,
  constants: usize,
  bytes: usize,
  firstCode: usize,
  codeCount: usize,
): usize {
  if (load<usize>(constants, NEW_CODES_CURSOR) !== 0)
    return scatterUntilSpill<u8, ListingTest>(codes, end, states, x, constants, firstCode, codeCount);
  if (bytes === SUM_BYTES) return scatterUntilSpill<u8, Test>(codes, end, states, x, constants, firstCode, codeCount);
  if (bytes === COUNTED_RECORD_BYTES)
    return scatterUntilSpill<u16, Test>(codes, end, states, x, constants, firstCode, codeCount);
  return scatterUntilSpill<u32, Test>(codes, end, states, x, constants, firstCode, codeCount);
}

function prepareBins(constants: usize, unit: f64, width: i32, areIntegers: bool): void {
  const ratio = ((1 as i64) << width) as f64;
  const fineRounder = f64x2.splat(unit * UNITS_TO_ROUNDER);
  const coarseRounder = f64x2.splat(unit * ratio * UNITS_TO_ROUNDER);
  v128.store(constants, coarseRounder, COARSE_ROUNDER);
  v128.store(constants, f64x2.add(coarseRounder, fineRounder), BOTH_ROUNDERS);
  v128.store(constants, i32x4.splat(((reinterpret<i64>(unit * ratio * ratio) >> 32) as i32) - 1), MAX_WORDS);
  v128.store(
    constants,
    i64x2.add(Lanes.unpackLow(coarseRounder, fineRounder), i64x2(1, -((1 as i64) << width))),
    ZEROS,
  );
  const minMagnitude = areIntegers && unit <= 1 ? 0 : unit / f64.EPSILON;
  v128.store(constants, i32x4.splat((reinterpret<i64>(minMagnitude) >> 32) as i32), MIN_WORDS);
  v128.store(constants, i32x4.splat(i32.MAX_VALUE), MAGNITUDE_BITS);
  v128.store(constants, f64x2.splat(-0.0), SIGN_BITS);
}

/** Like `scatterUntilSpill`, but it adds one element at a time, and does not stop at a value that `canIgnore` accepts. */
function addSingly(
  codes: usize,
  end: usize,
  states: usize,
  x: usize,
  constants: usize,
  bytes: usize,
  firstCode: usize,
  codeCount: usize,
): usize {
  const coarseRounder = v128.load(constants, COARSE_ROUNDER);
  const bothRounders = v128.load(constants, BOTH_ROUNDERS);
  for (; codes < end; codes += 4, x += 8) {
    const code = load<usize>(codes);
    const p = v128.load64_splat(x);
    if (code - firstCode >= codeCount) break;
    const record = states + code * bytes;
    const isIgnored = Records.canIgnore(record, i64x2.extract_lane(p, 0));
    const rejected = v128.or(
      Bins.markInexact(p, coarseRounder, bothRounders),
      Bins.markTooLarge(p, p, v128.load(constants, MAGNITUDE_BITS), v128.load(constants, MAX_WORDS)),
    );
    if (v128.any_true(rejected) && !isIgnored) break;
    if (load<usize>(constants, NEW_CODES_CURSOR) !== 0) Records.listIfEmpty(record, code, constants);
    if (isIgnored) Records.addSpilled(record, bytes, i64.MIN_VALUE);
    else
      Records.add(
        record,
        bytes,
        p,
        false,
        coarseRounder,
        bothRounders,
        v128.load(constants, ZEROS),
        v128.load(constants, SIGN_BITS),
      );
  }
  return codes;
}

/** Adds a prefix of `n` elements, as runs or with `scatterUntilSpill`. Returns its length. */
function addPrefix(
  codes: usize,
  n: usize,
  states: usize,
  x: usize,
  constants: usize,
  bytes: usize,
  firstCode: usize,
  codeCount: usize,
): usize {
  let i: usize = 0;
  while (i < n) {
    const start = codes + i * 4;
    let end = codes + min(n, i + STRIP_LENGTH) * 4;
    const runLength = CodeRuns.measureRun(start, min(end, start + MAX_RUN_LENGTH * 4));
    if (runLength > 0) {
      const code = load<usize>(start);
      if (code - firstCode >= codeCount) break;
      if (load<usize>(constants, NEW_CODES_CURSOR) !== 0) Records.listIfEmpty(states + code * bytes, code, constants);
      if (!addRun(states + code * bytes, x + i * 8, runLength, constants, bytes)) break;
      i += runLength;
      continue;
    }
    // Sorted keys are at the boundary of two runs.
    if (CodeRuns.measureRun(start + 64, min(end, start + 128)) > 0) end = start + 64;
    let reached = start;
    for (let exactBytes: usize = 32; reached < end;) {
      const failed = scatterRecords<MagnitudeTest>(
        reached,
        end,
        states,
        x + (reached - codes) * 2,
        constants,
        bytes,
        firstCode,
        codeCount,
      );
      // The slower test takes eight elements, or more if the faster one keeps failing.
      exactBytes = failed - reached < MIN_PREFIX_LENGTH * 4 ? 4 * exactBytes : 32;
      const stop = min(end, failed + exactBytes);
      reached = scatterRecords<ExactTest>(
        failed,
        stop,
        states,
        x + (failed - codes) * 2,
        constants,
        bytes,
        firstCode,
        codeCount,
      );
      if (reached < stop && codeCount !== usize.MAX_VALUE)
        reached = addSingly(reached, stop, states, x + (reached - codes) * 2, constants, bytes, firstCode, codeCount);
      if (reached < stop) break;
    }
    i = (reached - codes) >> 2;
    if (reached < end) break;
  }
  return i;
}

/**
 * Splits each float64 value between a fine fixed-point bin of `unit` and a coarse bin `width` bits above it, and adds
 * the two unit counts as integers, which is exact in any order. One coarse unit of each value is moved to the fine
 * count, so that count is 0 only for an empty group. Values that the bins cannot represent are written to `spillValues`
 * and their codes to `spillCodes`, which may alias `x` and `codes`. Returns the number of spilled values. The record size
 * `bytes` selects the other fields to update, and is always `SUM_BYTES` for the scalar kernel. `constants` is scratch
 * of `CONSTANT_BYTES` bytes. `areIntegers` promises that no value has a fraction or is -0.
 *
 * `codeCount` is -1 if the codes are validated, as they always are for the scalar kernel. Otherwise it stops at or shortly
 * before a value to spill, a code that is not one of the `codeCount` from `firstCode` on, or the end, and returns the
 * number of elements that it has added. In that mode, if the address at `NEW_CODES_CURSOR` in `constants` is not 0, it lists
 * up to `n` codes of empty states there and advances it. `bytes` must then be `SUM_BYTES`. `slotCount` is the number of
 * records after the spare ones.
 */
export function addSums(
  codes: YAddress,
  n: usize,
  states: usize,
  x: XAddress,
  unit: f64,
  width: i32,
  firstCode: i32,
  spillValues: usize,
  spillCodes: usize,
  bytes: usize,
  constants: usize,
  areIntegers: bool,
  codeCount: i32,
  slotCount: usize,
): usize {
  prepareBins(constants, unit, width, areIntegers);
  const spare = states + ((firstCode - SPARE_SLOTS) as usize) * bytes;
  // Among few groups, an update often waits for the store of the previous one. So every other element goes to a replica.
  let replicaBytes = (slotCount + SPARE_SLOTS) * bytes;
  if (bytes === FULL_RECORD_BYTES || replicaBytes > min<usize>(n >> 2, MAX_REPLICA_BYTES)) replicaBytes = 0;
  store<usize>(constants, replicaBytes ? constants + REPLICAS - spare : 0, REPLICA_DISTANCE);
  for (let offset: usize = 0; offset < replicaBytes; offset += 16)
    v128.store(constants + offset, i64x2.splat(0), REPLICAS);
  const count =
    codeCount >= 0
      ? addPrefix(codes, n, states, x, constants, bytes, firstCode, codeCount)
      : addOrSpill(codes, n, states, x, constants, bytes, firstCode, spillValues, spillCodes);
  for (let offset: usize = 0; offset < replicaBytes; offset += 16)
    Slots.addIntegers(spare + offset, v128.load(constants + offset, REPLICAS));
  return count;
}

/** Adds `n` elements with validated codes, and returns the number that it has written to the spill buffers instead. */
function addOrSpill(
  codes: usize,
  n: usize,
  states: usize,
  x: usize,
  constants: usize,
  bytes: usize,
  firstCode: i32,
  spillValues: usize,
  spillCodes: usize,
): usize {
  const coarseRounder = v128.load(constants, COARSE_ROUNDER);
  const bothRounders = v128.load(constants, BOTH_ROUNDERS);
  const spare = states + ((firstCode - SPARE_SLOTS) as usize) * bytes;
  const shift = ctz(bytes as i32);
  const origin = i32x4.splat(states as i32);
  let count: usize = 0;
  for (const end = codes + n * 4; codes < end;) {
    const addedCount = addPrefix(
      codes,
      (end - codes) >> 2,
      states,
      x,
      constants,
      bytes,
      firstCode - SPARE_SLOTS,
      usize.MAX_VALUE,
    );
    codes += addedCount * 4;
    x += addedCount * 8;
    let nextRecords = i32x4.add(i32x4.shl(v128.load(codes), shift), origin);
    for (
      const stop = min(end, codes + (addedCount < MIN_PREFIX_LENGTH ? MAX_RUN_LENGTH : 8) * 4);
      codes < stop;
      codes += 16, x += 32
    ) {
      const p = v128.load(x);
      const q = v128.load(x, 16);
      const pInexact = Bins.markInexact(p, coarseRounder, bothRounders);
      const qInexact = Bins.markInexact(q, coarseRounder, bothRounders);
      const inexact = v128.or(
        i32x4.shuffle(pInexact, qInexact, 0, 2, 4, 6),
        i32x4.shuffle(pInexact, qInexact, 1, 3, 5, 7),
      );
      const tooLarge = Bins.markTooLarge(p, q, v128.load(constants, MAGNITUDE_BITS), v128.load(constants, MAX_WORDS));
      const representable = i32x4.eq(v128.or(inexact, tooLarge), i32x4.splat(0));
      const records = nextRecords;
      nextRecords = i32x4.add(i32x4.shl(v128.load(codes, 16), shift), origin);
      let targets = records;
      for (let spillBits = i32x4.bitmask(representable) ^ 15; spillBits; spillBits &= spillBits - 1) {
        // In this branch, the usual store addresses do not wait for the checks.
        targets = v128.bitselect(records, i32x4.splat(spare as i32), representable);
        const code = load<i32>(codes + ctz(spillBits) * 4);
        const bits = load<i64>(x + ctz(spillBits) * 8);
        store<i64>(spillValues + count * 8, bits);
        store<i32>(spillCodes + count * 4, code);
        const record = states + (code as usize) * bytes;
        count += (code - firstCode >= 0 && !Records.canIgnore(record, bits)) as usize;
        Records.addSpilled(record, bytes, bits);
      }
      const zeros = v128.load(constants, ZEROS);
      const signBits = v128.load(constants, SIGN_BITS);
      Records.add(i32x4.extract_lane(targets, 0), bytes, p, false, coarseRounder, bothRounders, zeros, signBits);
      Records.add(i32x4.extract_lane(targets, 1), bytes, p, true, coarseRounder, bothRounders, zeros, signBits);
      Records.add(i32x4.extract_lane(targets, 2), bytes, q, false, coarseRounder, bothRounders, zeros, signBits);
      Records.add(i32x4.extract_lane(targets, 3), bytes, q, true, coarseRounder, bothRounders, zeros, signBits);
    }
  }
  v128.store(spillCodes + count * 4, i32x4.splat(firstCode - SPARE_SLOTS));
  return count;
}

/**
 * Converts `n` 64-bit integers to float64. Returns false, with `out` incomplete, if one has over 52 bits including its sign.
 * @wasmOnly
 */
export function convertSmallIntegers(x: XAddress, n: usize, isSigned: bool, out: usize): bool {
  // An integer in range changes only the significand when it is added to the bits of the rounder.
  const rounder = f64x2.splat(isSigned ? UNITS_TO_ROUNDER : 1 / f64.EPSILON);
  for (let offset: usize = 0; offset < n * 8; offset += 32) {
    const p = i64x2.add(v128.load(x + offset), rounder);
    const q = i64x2.add(v128.load(x + offset, 16), rounder);
    if (v128.any_true(i64x2.shr_u(v128.or(v128.xor(p, rounder), v128.xor(q, rounder)), 52))) return false;
    v128.store(out + offset, f64x2.sub(p, rounder));
    v128.store(out + offset, f64x2.sub(q, rounder), 16);
  }
  return true;
}

/**
 * Converts the two counts of each of `slotCount` records of `bytes` bytes to two floats with the same sum, in place.
 * The first is -0 for an empty group.
 */
export function finishSums(states: usize, slotCount: usize, unit: f64, width: i32, bytes: usize): void {
  const coarseUnit = unit * (((1 as i64) << width) as f64);
  for (let record = states; slotCount > 0; slotCount--, record += bytes) {
    const fineCounts = load<i64>(record, 8);
    const coarseCounts = load<i64>(record) + (fineCounts >> width);
    // Without its last ten bits, the count fits in a float. They then fit beside the fine units.
    const rest = ((coarseCounts & 1023) << width) + (fineCounts & (((1 as i64) << width) - 1));
    const hi = ((coarseCounts & ~1023) as f64) * coarseUnit;
    const lo = (rest as f64) * unit;
    store<f64>(record, fineCounts === 0 ? -0.0 : hi + lo);
    store<f64>(record, hi - (hi + lo) + lo, 8);
  }
}
