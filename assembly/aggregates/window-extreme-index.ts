// The index of the extreme of each window, from a suffix table and a running extreme. Elements are compared by an integer
// key, and then by a tiebreaker that holds the residue above the index. The least pair is the extreme.
import { WindowStep } from '../common/window-step';

const INDEX_BITS: i64 = 48;
const SKIPPED_KEY = i64.MAX_VALUE;

let runningKey: i64 = 0;
let runningTiebreaker: i64 = 0;

class Candidate {
  /** `flip` is -1 for the maximum, and otherwise 0. A NaN has the least key. */
  @inline static loadKey(index: i32, flip: i64): i64 {
    if (WindowStep.hasMask && !load<u8>(WindowStep.mask + index)) return SKIPPED_KEY;
    const bits = load<i64>(WindowStep.x + (index << 3));
    const isNumber = (bits & i64.MAX_VALUE) <= 0x7ff0000000000000;
    return select(bits ^ ((bits >> 63) >>> 1) ^ flip, i64.MIN_VALUE, isNumber);
  }

  @inline static loadTiebreaker(index: i32, flip: i64, first: i64): i64 {
    const residue = WindowStep.hasResidues ? (load<f64>(WindowStep.residues + (index << 3)) as i64) : 0;
    return ((residue ^ flip) << INDEX_BITS) + first + index;
  }

  @inline static isLess(key: i64, tiebreaker: i64, otherKey: i64, otherTiebreaker: i64): bool {
    return (i32(key < otherKey) | (i32(key === otherKey) & i32(tiebreaker < otherTiebreaker))) !== 0;
  }
}

/** Writes indices that count from `firstIndex` at the step's first element. A table record has 16 bytes. */
export function slideExtremeIndexWindows(workArea: usize, isMax: i32, firstIndex: f64): void {
  WindowStep.begin(workArea);
  const flip: i64 = isMax ? -1 : 0;
  const first = firstIndex as i64;
  const table = WindowStep.table;
  const length = WindowStep.length;
  let bestKey = WindowStep.shouldReset ? SKIPPED_KEY : runningKey;
  let bestTiebreaker = runningTiebreaker;
  store<i64>(table, SKIPPED_KEY);
  for (let i = 0, head = WindowStep.previousEnd; i < length; i++) {
    const start = WindowStep.getStart(workArea, i);
    const end = WindowStep.getEnd(workArea, i);
    if (start > WindowStep.pivot) {
      WindowStep.pivot = head = end;
      bestKey = SKIPPED_KEY;
      for (let index = end - 1, record = table + 16; index >= start; index--, record += 16) {
        const key = Candidate.loadKey(index, flip);
        if (key <= bestKey) {
          const tiebreaker = Candidate.loadTiebreaker(index, flip, first);
          if (Candidate.isLess(key, tiebreaker, bestKey, bestTiebreaker)) bestTiebreaker = tiebreaker;
          bestKey = key;
        }
        store<i64>(record, bestKey);
        store<i64>(record, bestTiebreaker, 8);
      }
      bestKey = SKIPPED_KEY;
    }
    for (; head < end; head++) {
      const key = Candidate.loadKey(head, flip);
      if (key > bestKey) continue;
      const tiebreaker = Candidate.loadTiebreaker(head, flip, first);
      if (Candidate.isLess(key, tiebreaker, bestKey, bestTiebreaker)) bestTiebreaker = tiebreaker;
      bestKey = key;
    }
    const record = table + ((WindowStep.pivot - start) << 4);
    const suffixTiebreaker = load<i64>(record, 8);
    const isSuffixLess = Candidate.isLess(load<i64>(record), suffixTiebreaker, bestKey, bestTiebreaker);
    const index = select(suffixTiebreaker, bestTiebreaker, isSuffixLess) & ((1 << INDEX_BITS) - 1);
    store<f64>(WindowStep.out + (i << 3), index as f64);
  }
  runningKey = bestKey;
  runningTiebreaker = bestTiebreaker;
  WindowStep.finish();
}
