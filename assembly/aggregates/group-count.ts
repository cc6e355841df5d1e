// The count of each group. common/scatter.ts describes the common arguments.
import { COUNT_BYTES } from '../../src/aggregates/count/state';
import { YAddress } from '../common/addresses';
import { CodeRuns } from '../common/runs';

/** The number of elements between two tests for a run. */
const STRIP_LENGTH: usize = 256;

class Counts {
  /** Adds `count` to the state of `slot`. Returns false instead if it is not below `slotCount`. */
  @inline static tryAdd(origin: usize, slot: usize, slotCount: usize, count: v128): bool {
    if (slot >= slotCount) return false;
    const state = origin + slot * COUNT_BYTES;
    // With few groups, a scalar addition takes a third longer on Zen 5.
    v128.store64_lane(state, i64x2.add(v128.load64_zero(state), count), 0);
    return true;
  }
}

/**
 * Counts `n` codes, which need no padding. Each is read once. It stops at a code that is not one of the `codeCount` from
 * `firstCode` on. Returns the number of codes that it has counted.
 */
export function addCounts(codes: YAddress, n: usize, states: usize, firstCode: usize, codeCount: usize): usize {
  const origin = states + firstCode * COUNT_BYTES;
  // V8 would rebuild a literal in each iteration.
  const one = i64x2.splat(i32(n !== 0));
  let i: usize = 0;
  while (i < n) {
    const runLength = max<usize>(CodeRuns.measureRun(codes + i * 4, codes + n * 4), 1);
    if (!Counts.tryAdd(origin, load<usize>(codes + i * 4) - firstCode, codeCount, i64x2.splat(runLength))) break;
    i += runLength;
    if (runLength > 1) continue;
    for (const end = min(n, i + STRIP_LENGTH); i + 8 <= end; i += 8) {
      const address = codes + i * 4;
      const codes0 = load<u64>(address);
      const codes1 = load<u64>(address, 8);
      const codes2 = load<u64>(address, 16);
      const codes3 = load<u64>(address, 24);
      if (!Counts.tryAdd(origin, (codes0 as usize) - firstCode, codeCount, one)) return i;
      if (!Counts.tryAdd(origin, ((codes0 >> 32) as usize) - firstCode, codeCount, one)) return i + 1;
      if (!Counts.tryAdd(origin, (codes1 as usize) - firstCode, codeCount, one)) return i + 2;
      if (!Counts.tryAdd(origin, ((codes1 >> 32) as usize) - firstCode, codeCount, one)) return i + 3;
      if (!Counts.tryAdd(origin, (codes2 as usize) - firstCode, codeCount, one)) return i + 4;
      if (!Counts.tryAdd(origin, ((codes2 >> 32) as usize) - firstCode, codeCount, one)) return i + 5;
      if (!Counts.tryAdd(origin, (codes3 as usize) - firstCode, codeCount, one)) return i + 6;
      if (!Counts.tryAdd(origin, ((codes3 >> 32) as usize) - firstCode, codeCount, one)) return i + 7;
    }
  }
  return i;
}
