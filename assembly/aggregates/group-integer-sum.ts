// The exact sum and the count of each group of 32-bit integers. common/scatter.ts describes the common arguments.
import { RECORD_COUNT, SUM_BYTES } from '../../src/aggregates/exact-sum/group-state';
import { XAddress, YAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';
import { CodeRuns } from '../common/runs';
import { Slots } from '../common/scatter';

/** The number of elements between two tests for a run. */
const STRIP_LENGTH: usize = 256;

class Totals {
  /** Loads two integers as 64-bit ones. `valueBits` removes the extended sign of unsigned ones. */
  @inline static loadPair(address: usize, valueBits: v128): v128 {
    return v128.and(v128.load32x2_s(address), valueBits);
  }

  /** Adds `totals` to the state of `slot`. Returns false instead if it is not below `slotCount`. */
  @inline static tryAdd(states: usize, slot: usize, slotCount: usize, totals: v128): bool {
    if (slot >= slotCount) return false;
    Slots.addIntegers(states + slot * SUM_BYTES, totals);
    return true;
  }
}

/**
 * Adds `n` integers to states that are a 64-bit sum and a 64-bit count. `states` is that of `firstCode`. Each code is
 * read once, and they need no padding. It stops at one that is not among the `codeCount` from `firstCode` on. Returns
 * the number of elements that it has added.
 */
export function addIntegerSums(
  codes: YAddress,
  n: usize,
  states: usize,
  x: XAddress,
  isSigned: bool,
  firstCode: usize,
  codeCount: usize,
): usize {
  const valueBits = i64x2.splat(isSigned ? -1 : u32.MAX_VALUE);
  // V8 would rebuild a literal in each iteration.
  const one = i64x2.splat(i32(n !== 0));
  let i: usize = 0;
  while (i < n) {
    const runLength = max<usize>(CodeRuns.measureRun(codes + i * 4, codes + n * 4), 1);
    let sums = Totals.loadPair(x + i * 4, valueBits);
    for (let j = i + 2; j < i + runLength; j += 2) sums = i64x2.add(sums, Totals.loadPair(x + j * 4, valueBits));
    if (runLength > 1) sums = i64x2.add(sums, Lanes.unpackHigh(sums, sums));
    const totals = Lanes.unpackLow(sums, i64x2.splat(runLength));
    if (!Totals.tryAdd(states, load<usize>(codes + i * 4) - firstCode, codeCount, totals)) break;
    i += runLength;
    if (runLength > 1) continue;
    for (const end = min(n, i + STRIP_LENGTH); i + 4 <= end; i += 4) {
      const address = codes + i * 4;
      const codes0 = load<u64>(address);
      const codes1 = load<u64>(address, 8);
      const values = x + i * 4;
      const p = Totals.loadPair(values, valueBits);
      const q = Totals.loadPair(values + 8, valueBits);
      if (!Totals.tryAdd(states, (codes0 as usize) - firstCode, codeCount, Lanes.unpackLow(p, one))) return i;
      if (!Totals.tryAdd(states, ((codes0 >> 32) as usize) - firstCode, codeCount, Lanes.unpackHigh(p, one)))
        return i + 1;
      if (!Totals.tryAdd(states, (codes1 as usize) - firstCode, codeCount, Lanes.unpackLow(q, one))) return i + 2;
      if (!Totals.tryAdd(states, ((codes1 >> 32) as usize) - firstCode, codeCount, Lanes.unpackHigh(q, one)))
        return i + 3;
    }
  }
  return i;
}

/**
 * Expands `slotCount` states in place to records of `bytes` bytes, in the form that `finishSums` in group-sum.ts leaves.
 */
export function finishIntegerSums(states: usize, slotCount: usize, bytes: usize): void {
  while (slotCount-- > 0) {
    const sum = load<i64>(states + slotCount * SUM_BYTES);
    const count = load<i64>(states + slotCount * SUM_BYTES, 8);
    const record = states + slotCount * bytes;
    store<f64>(record, count === 0 ? -0.0 : (sum as f64));
    store<f64>(record, (sum - (sum as f64 as i64)) as f64, 8);
    if (bytes !== SUM_BYTES) store<i64>(record, count, RECORD_COUNT);
  }
}
