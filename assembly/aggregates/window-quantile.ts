// Rolling quantiles. A span of elements that covers many windows is sorted once. A window is then a set of ranks in that
// span, and a cursor in the set follows the quantile, moving by at most one member for each element added or removed.
import { OutAddress, XAddress } from '../common/addresses';
import { FloatKeys, SortBuffers, sortKeys } from '../common/key-sort';
import { RankSet } from '../common/rank-set';

/** The ranks of the elements that are not sorted. */
const SKIPPED_RANK = -1;
const NAN_RANK = -2;

let ranks: usize = 0;
let rankSet: usize = 0;
/** The last window, as indices in the span. */
let windowStart = 0;
let windowEnd = 0;
let windowNumberCount = 0;
let windowNaNCount = 0;
/** A rank, and the number of the window's ranks below it. */
let lastCursor: u32 = 0;
let lastCountBelow = 0;

class Quantiles {
  /** Bit-identical to `interpolateQuantile` in src/math/quantiles.ts, for a `fraction` above 0. */
  @inline static interpolate(low: f64, high: f64, fraction: f64): f64 {
    const difference = high - low;
    if (difference === Infinity)
      return low === -Infinity && high === Infinity ? NaN : low * (1 - fraction) + high * fraction;
    const value = fraction < 0.5 ? low + difference * fraction : high - difference * (1 - fraction);
    return select<f64>(high, value, low === high);
  }
}

/**
 * Ranks a span of `n` float64 values, and empties the window. `mask` is 0, or has a 0 byte for each skipped value.
 * `table` has `37 * n + 256` bytes.
 */
export function rankSpan(x: XAddress, mask: usize, n: u32, table: usize): void {
  const columnBytes = ((n + 1) & ~1) << 2;
  const inputKeys = table;
  const inputIndices = inputKeys + 2 * columnBytes;
  const indices = inputIndices + columnBytes;
  const spanRanks = indices + columnBytes;
  SortBuffers.inputKeys = inputKeys;
  SortBuffers.inputIndices = inputIndices;
  SortBuffers.indices = indices;
  SortBuffers.bucketIds = spanRanks + columnBytes;
  SortBuffers.bucketOffsets = SortBuffers.bucketIds + columnBytes;
  SortBuffers.keys = SortBuffers.bucketOffsets + columnBytes + 8;
  rankSet = SortBuffers.stackTop = SortBuffers.keys + 2 * columnBytes;
  ranks = spanRanks;

  let keyCount: u32 = 0;
  for (let i: u32 = 0; i < n; i++) {
    const bits = load<i64>(x + (i << 3));
    const isKept = mask === 0 ? 1 : i32(load<u8>(mask + i) !== 0);
    store<i64>(inputKeys + (keyCount << 3), FloatKeys.toggle(bits));
    store<u32>(inputIndices + (keyCount << 2), i);
    store<i32>(spanRanks + (i << 2), SKIPPED_RANK - isKept);
    keyCount += isKept & i32(!isNaN(reinterpret<f64>(bits)));
  }
  sortKeys(keyCount);
  for (let rank: u32 = 0; rank < keyCount; rank++)
    store<u32>(spanRanks + (load<u32>(indices + (rank << 2)) << 2), rank);
  RankSet.clear(rankSet, keyCount);
  windowStart = windowEnd = windowNumberCount = windowNaNCount = lastCountBelow = lastCursor = 0;
}

/**
 * Writes quantile `q` of the next `n` windows, which must lie in the ranked span. `bounds` has the start and end of each
 * as int32, and adding `offset` makes them indices in the span.
 */
export function slideQuantiles(bounds: usize, offset: i32, n: u32, q: f64, minCount: f64, out: OutAddress): void {
  const keys = SortBuffers.keys;
  const spanRanks = ranks;
  const set = rankSet;
  let tail = windowStart;
  let head = windowEnd;
  let numberCount = windowNumberCount;
  let nanCount = windowNaNCount;
  let cursor = lastCursor;
  let countBelow = lastCountBelow;
  // `lowIndex` and `fraction` are cached for a window of `cachedCount` numbers. A `lowIndex` of -1 means too few.
  let cachedCount = 0;
  let lowIndex = -1;
  let fraction: f64 = 0;
  for (const outEnd = out + (n << 3); out < outEnd; out += 8, bounds += 8) {
    for (const end = load<i32>(bounds, 4) + offset; head < end; head++) {
      const rank = load<i32>(spanRanks + (head << 2));
      if (rank >= 0) {
        RankSet.add(set, rank);
        numberCount++;
        countBelow += i32((rank as u32) < cursor);
      } else nanCount += i32(rank === NAN_RANK);
    }
    for (const start = load<i32>(bounds) + offset; tail < start; tail++) {
      const rank = load<i32>(spanRanks + (tail << 2));
      if (rank >= 0) {
        RankSet.remove(set, rank);
        numberCount--;
        countBelow -= i32((rank as u32) < cursor);
      } else nanCount -= i32(rank === NAN_RANK);
    }
    if (numberCount !== cachedCount) {
      cachedCount = numberCount;
      const position = ((numberCount - 1) as f64) * q;
      fraction = position - floor(position);
      lowIndex = numberCount === 0 || numberCount < minCount ? -1 : (position as i32);
    }
    let result: f64 = NaN;
    if (lowIndex >= 0 && nanCount === 0) {
      cursor = RankSet.findRelative(set, cursor, lowIndex - countBelow);
      countBelow = lowIndex;
      result = FloatKeys.toFloat(load<i64>(keys + (cursor << 3)));
      if (fraction !== 0) {
        const high = FloatKeys.toFloat(load<i64>(keys + (RankSet.findNext(set, cursor) << 3)));
        result = Quantiles.interpolate(result, high, fraction);
      }
    }
    store<f64>(out, result);
  }
  windowStart = tail;
  windowEnd = head;
  windowNumberCount = numberCount;
  windowNaNCount = nanCount;
  lastCursor = cursor;
  lastCountBelow = countBelow;
}

/** Moves each negative value one ulp down, so that float comparisons order -0 below 0. -Infinity becomes NaN. */
class SignedZeroOrder {
  @inline static loadPair(address: usize, laneDistance: usize): v128 {
    const pair = v128.load64_lane(address + laneDistance, v128.load64_zero(address), 1);
    return i64x2.add(pair, i64x2.shr_u(pair, 63));
  }

  @inline static decodePair(pair: v128): v128 {
    return i64x2.sub(pair, i64x2.shr_u(pair, 63));
  }
}

/**
 * Writes quantile `q` of `n` short windows, where window `i` has the `width` values from `x[i]` on. Each SIMD lane takes
 * half of the windows, and rewrites a sorted copy of its window in `table` without a branch. Returns false, with `out`
 * incomplete, if there is a NaN or -Infinity.
 * @wasmOnly
 */
export function slideShortWindows(x: XAddress, n: u32, width: u32, q: f64, table: usize, out: OutAddress): bool {
  const laneDistance = (n >> 1) << 3;
  const position = ((width - 1) as f64) * q;
  const fraction = position - floor(position);
  const lowAddress = table + ((position as u32) << 4);
  const tableEnd = table + (width << 4);
  const infinities = f64x2.splat(Infinity);
  for (let address = table; address <= tableEnd; address += 16) v128.store(address, infinities);
  for (let i: i32 = 1 - width, end: i32 = (n + 1) >> 1; i < end; i++) {
    const added = SignedZeroOrder.loadPair(x + ((i + width - 1) << 3), laneDistance);
    if (v128.any_true(f64x2.ne(added, added))) return false;
    const removed = i > 0 ? SignedZeroOrder.loadPair(x + ((i - 1) << 3), laneDistance) : infinities;
    let current = v128.load(table);
    let lowerBound = added;
    for (let address = table; address < tableEnd; address += 16) {
      const next = v128.load(address, 16);
      const remaining = v128.bitselect(current, next, f64x2.lt(current, removed));
      v128.store(address, f64x2.pmin(lowerBound, remaining));
      lowerBound = f64x2.pmax(remaining, added);
      current = next;
    }
    if (i < 0) continue;
    const lows = SignedZeroOrder.decodePair(v128.load(lowAddress));
    let first = f64x2.extract_lane(lows, 0);
    let second = f64x2.extract_lane(lows, 1);
    if (fraction !== 0) {
      const highs = SignedZeroOrder.decodePair(v128.load(lowAddress, 16));
      first = Quantiles.interpolate(first, f64x2.extract_lane(highs, 0), fraction);
      second = Quantiles.interpolate(second, f64x2.extract_lane(highs, 1), fraction);
    }
    store<f64>(out + (i << 3), first);
    store<f64>(out + (i << 3) + laneDistance, second);
  }
  return true;
}
