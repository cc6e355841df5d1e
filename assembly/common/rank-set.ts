// A set of integers below 2^30, as a tree of 64-bit words. A bit above the lowest level is set if the word that it
// stands for is not 0, so a search skips any gap in a logarithmic number of steps.
const LEVEL_COUNT: u32 = 5;

let levelBytes: u32 = 0;

/** Toggles the bit of word `wordIndex` in the level above, after that word became 0 or stopped being 0. */
function toggleAncestors(level: usize, wordIndex: u32): void {
  for (let depth: u32 = 1; depth < LEVEL_COUNT; depth++, wordIndex >>= 6) {
    level += levelBytes;
    const address = level + ((wordIndex >> 6) << 3);
    const before = load<u64>(address);
    const after = before ^ ((1 as u64) << wordIndex);
    store<u64>(address, after);
    if (before !== 0 && after !== 0) return;
  }
}

/** Returns the nearest member after `rank`, or before it unless `isForward`. There must be one. */
function searchTree(level: usize, rank: u32, isForward: bool): u32 {
  let depth = 0;
  let word: u64 = 0;
  for (; ; depth++, rank >>= 6, level += levelBytes) {
    word = load<u64>(level + ((rank >> 6) << 3)) & (isForward ? (-2 as u64) << rank : ~((-1 as u64) << rank));
    if (word !== 0) break;
  }
  for (rank &= ~63; ; depth--, rank <<= 6) {
    rank |= (isForward ? ctz(word) : 63 - clz(word)) as u32;
    if (depth === 0) break;
    level -= levelBytes;
    word = load<u64>(level + (rank << 3));
  }
  return rank;
}

/** Each function takes the address of the set. */
export class RankSet {
  /** Empties a set for the integers below `capacity`. It takes at most `capacity + 64` bytes. */
  @inline static clear(set: usize, capacity: u32): void {
    levelBytes = ((capacity >> 6) + 1) << 3;
    memory.fill(set, 0, LEVEL_COUNT * levelBytes);
  }

  @inline static add(set: usize, rank: u32): void {
    const address = set + ((rank >> 6) << 3);
    const word = load<u64>(address);
    store<u64>(address, word | ((1 as u64) << rank));
    if (word === 0) toggleAncestors(set, rank >> 6);
  }

  @inline static remove(set: usize, rank: u32): void {
    const address = set + ((rank >> 6) << 3);
    const word = load<u64>(address) ^ ((1 as u64) << rank);
    store<u64>(address, word);
    if (word === 0) toggleAncestors(set, rank >> 6);
  }

  /** Returns the least member above `rank`, which must exist. */
  @inline static findNext(set: usize, rank: u32): u32 {
    const word = load<u64>(set + ((rank >> 6) << 3)) & ((-2 as u64) << rank);
    return word !== 0 ? (rank & ~63) | (ctz(word) as u32) : searchTree(set, rank, true);
  }

  /** Returns the member `distance` positions after the least member that is at least `rank`. It must exist. */
  @inline static findRelative(set: usize, rank: u32, distance: i32): u32 {
    const word = load<u64>(set + ((rank >> 6) << 3));
    const upperBits = word & ((-1 as u64) << rank);
    // The usual distances -1, 0 and 1 alternate unpredictably, so they share one path without a branch.
    const backwardMask = (distance >> 31) as i64;
    const forwardBits = upperBits & (upperBits - (distance as u64));
    const candidates = forwardBits ^ ((forwardBits ^ word ^ upperBits) & backwardMask);
    if (((distance + 1) as u32) <= 2 && candidates !== 0) {
      const lowest = ctz(candidates) as u32;
      rank = (rank & ~63) | (lowest ^ ((lowest ^ (clz(candidates) as u32) ^ 63) & (backwardMask as u32)));
    } else if (distance < 0) {
      for (; distance < 0; distance++) rank = searchTree(set, rank, false);
    } else {
      for (distance += i32(((word >> rank) & 1) === 0); distance > 0; distance--) rank = RankSet.findNext(set, rank);
    }
    return rank;
  }
}
