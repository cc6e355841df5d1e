import {
  FINDS_BOTH,
  FINDS_INDEX,
  INDEX,
  LOW_WORD,
  MAXIMUM,
  VALID_COUNT,
  VALUE,
} from '../../src/aggregates/extreme/state';
import { FLOAT64, LARGEST, RESULT_SLOTS, SKIP_NAN, WORK_ROW_BYTES } from '../../src/core/abi';
import { accumulateRows, fillLanes, foldColumnTile } from '../common/columns';
import { Lanes } from '../common/lanes';
import { computeLineResults, LineOperation, LineTerms } from '../common/line-results';
import { dispatchKeys, isUnsigned, OrderKeys } from '../common/order';
import { Rounding } from '../common/rounding';
import { foldWideShortLines, LinePair } from '../common/short-lines';
import { SkipMask } from '../common/skip-mask';
import { State, Tile } from '../common/tile';

/**
 * To find an index, a run is reduced in segments of this many bytes, and only the segment with the extremum is
 * searched.
 */
const SEGMENT_BYTES: usize = 8192;
/** Shorter runs of floats skip the fast path, and use the exact comparison directly. */
const MIN_FAST_PATH_BYTES: usize = 256;

/** The XOR mask that converts between elements and keys. The requested extremum has the minimum key. */
let flip: v128 = i64x2(0, 0);

@unmanaged
class ElementKeys {
  @inline toKey(v: v128, flip: v128): v128 {
    return v128.xor(v, flip);
  }
}

/** Like `ElementKeys`, but replaces NaN with the identity. */
@unmanaged
class NonNaNKeys<Key> {
  @inline toKey(v: v128, flip: v128): v128 {
    return v128.pmin<Key>(OrderKeys.getIdentity<Key>(), v128.xor(v, flip));
  }
}

class ExtremumState {
  /** Stores the element in the first lane of `v`. */
  @inline static store<Key>(state: usize, v: v128, hasSign: bool): void {
    const element = v128.extract_lane<Key>(v, 0);
    if (isFloat<Key>()) {
      State.set(state, VALUE, element as f64);
    } else if (sizeof<Key>() === 8) {
      State.set(state, VALUE, Rounding.getUpperPart(element as i64, hasSign));
      State.set(state, LOW_WORD, Rounding.getLowerPart(element as i64));
    } else {
      State.set(state, VALUE, ((element as i64) & (hasSign ? -1 : ((1 as i64) << (8 * sizeof<Key>())) - 1)) as f64);
    }
  }

  @inline static isIdentity<Key>(key: v128): bool {
    return (i8x16.bitmask(Lanes.compareBits<Key>(key, OrderKeys.getIdentity<Key>())) & 1) !== 0;
  }
}

/** Returns the minimum key from address `x` to `end`, in every lane. */
function computeMinKey<Key, Reader>(x: usize, end: usize): v128 {
  const reader = changetype<Reader>(0);
  const flipMask = flip;
  let a = OrderKeys.getIdentity<Key>();
  if (end - x < 16) {
    for (; x < end; x += sizeof<Key>())
      a = OrderKeys.computeMin<Key>(a, reader.toKey(v128.load_splat<Key>(x), flipMask));
    return a;
  }
  // The last vector may overlap the previous one, which does not change a minimum.
  let b = reader.toKey(v128.load(end - 16), flipMask);
  let c = a;
  let d = a;
  // Both halves are read at once, because one core gets more memory bandwidth from two streams.
  const half = ((end - x) / 64) * 32;
  for (const stop = x + half; x < stop; x += 32) {
    a = OrderKeys.computeMin<Key>(a, reader.toKey(v128.load(x), flipMask));
    b = OrderKeys.computeMin<Key>(b, reader.toKey(v128.load(x, 16), flipMask));
    c = OrderKeys.computeMin<Key>(c, reader.toKey(v128.load(x + half), flipMask));
    d = OrderKeys.computeMin<Key>(d, reader.toKey(v128.load(x + half, 16), flipMask));
  }
  for (x += half; x + 16 < end; x += 16) a = OrderKeys.computeMin<Key>(a, reader.toKey(v128.load(x), flipMask));
  const all = OrderKeys.computeMin<Key>(OrderKeys.computeMin<Key>(a, b), OrderKeys.computeMin<Key>(c, d));
  return v128.splat<Key>(OrderKeys.getLastLane<Key>(OrderKeys.computePrefixMin<Key>(all)));
}

/**
 * The fast path of `computeMinKey` for floats. It uses `pmin` or `pmax`, a single instruction that ignores NaN and the
 * sign of zero, and detects NaN from a sum of the elements. Returns +0 if the result needs the exact comparison.
 */
function computeMinKeyFastPath<Key, Operator>(x: usize, end: usize, skipsNaN: bool): v128 {
  const operator = changetype<Operator>(0);
  let a = v128.xor(OrderKeys.getIdentity<Key>(), flip);
  let b = a;
  let c = a;
  let d = a;
  let sums = i32x4.splat(0);
  // The last vectors may overlap the previous ones.
  for (let next = x, last = end - 64; next < end; next += 64) {
    x = min(next, last);
    const p = v128.load(x);
    const q = v128.load(x, 16);
    const r = v128.load(x, 32);
    const s = v128.load(x, 48);
    a = operator.apply<Key>(a, p);
    b = operator.apply<Key>(b, q);
    c = operator.apply<Key>(c, r);
    d = operator.apply<Key>(d, s);
    sums = v128.add<Key>(sums, v128.add<Key>(v128.add<Key>(p, q), v128.add<Key>(r, s)));
  }
  if (!skipsNaN && v128.any_true(v128.ne<Key>(sums, sums))) return i32x4.splat(0);
  const all = v128.xor(operator.apply<Key>(operator.apply<Key>(a, b), operator.apply<Key>(c, d)), flip);
  return v128.splat<Key>(OrderKeys.getLastLane<Key>(OrderKeys.computePrefixMin<Key>(all)));
}

@unmanaged
class MinOperator {
  @inline apply<Key>(a: v128, b: v128): v128 {
    return v128.pmin<Key>(a, b);
  }
}

@unmanaged
class MaxOperator {
  @inline apply<Key>(a: v128, b: v128): v128 {
    return v128.pmax<Key>(a, b);
  }
}

function findMinKey<Key>(tile: Tile, x: usize, end: usize): v128 {
  if (isFloat<Key>()) {
    if (end - x >= MIN_FAST_PATH_BYTES) {
      const key = tile.has(LARGEST)
        ? computeMinKeyFastPath<Key, MaxOperator>(x, end, tile.has(SKIP_NAN))
        : computeMinKeyFastPath<Key, MinOperator>(x, end, tile.has(SKIP_NAN));
      // Only a key of +0 needs the exact comparison: -0 is already the lesser zero.
      if (v128.any_true(key)) return key;
    }
    if (tile.has(SKIP_NAN)) return computeMinKey<Key, NonNaNKeys<Key>>(x, end);
  }
  return computeMinKey<Key, ElementKeys>(x, end);
}

/**
 * Returns the address of the first element from `x` to `end` that equals `target` under `Object.is`. If a concurrent
 * write has removed it, returns the address of the last element.
 */
function findElement<Key>(x: usize, end: usize, target: v128): usize {
  const isTargetNaN = isFloat<Key>() && v128.any_true(v128.ne<Key>(target, target));
  let matches = 0;
  for (; matches === 0 && x < end; x += 32) {
    const a = v128.load(x);
    const b = v128.load(x, 16);
    matches = isTargetNaN
      ? i8x16.bitmask(v128.ne<Key>(a, a)) | (i8x16.bitmask(v128.ne<Key>(b, b)) << 16)
      : i8x16.bitmask(Lanes.compareBits<Key>(a, target)) | (i8x16.bitmask(Lanes.compareBits<Key>(b, target)) << 16);
  }
  return min<usize>(x - 32 + ctz(matches), end - sizeof<Key>());
}

/** Returns the minimum key of a run, and stores its index in the line's state. */
function locateMinKey<Key>(tile: Tile, line: usize, x: usize, end: usize): v128 {
  let best = OrderKeys.getIdentity<Key>();
  let bestSegment = x;
  for (let address = x; address < end; address += SEGMENT_BYTES) {
    const next = OrderKeys.computeMin<Key>(best, findMinKey<Key>(tile, address, min(address + SEGMENT_BYTES, end)));
    if (!v128.any_true(v128.xor(next, best))) continue;
    best = next;
    bestSegment = address;
    if (isFloat<Key>() && v128.any_true(v128.ne<Key>(best, best))) break;
  }
  // Skipped elements hold the identity. If the extremum is the identity too, it first occurs at the first valid
  // element.
  const index = ExtremumState.isIdentity<Key>(best)
    ? SkipMask.findFirstKept(tile.mask ? tile.mask + line * tile.length : 0, tile.length)
    : (findElement<Key>(bestSegment, end, v128.xor(best, flip)) - x) / sizeof<Key>();
  State.set(State.getAddress(tile, line), INDEX, index as i32 as f64);
  return best;
}

@unmanaged
class ExtremeRuns {
  keyed<Key>(tile: Tile): i32 {
    const hasSign = !isUnsigned(tile.x.dtype);
    let slowPathCount = 0;
    for (let line: usize = 0; line < tile.lines; line++) {
      const x = tile.x.address + line * tile.x.stride;
      const end = x + tile.length * sizeof<Key>();
      const key = tile.has(FINDS_INDEX) ? locateMinKey<Key>(tile, line, x, end) : findMinKey<Key>(tile, x, end);
      ExtremumState.store<Key>(State.getAddress(tile, line), v128.xor(key, flip), hasSign);
      if (tile.has(SKIP_NAN) && ExtremumState.isIdentity<Key>(key))
        slowPathCount = tile.markForSlowPath(line, slowPathCount);
    }
    return slowPathCount;
  }
}

@unmanaged
class MinKeyRowAccumulator<Key, Reader> {
  @inline columns(): usize {
    return 64 / sizeof<Key>();
  }

  @inline add(x: usize, column: usize, stride: usize, _row: usize, rows: usize, lanes: usize): void {
    const reader = changetype<Reader>(0);
    const flipMask = flip;
    const lane = lanes + column * sizeof<Key>();
    let a = v128.load(lane);
    let b = v128.load(lane, 16);
    let c = v128.load(lane, 32);
    let d = v128.load(lane, 48);
    for (let address = x + column * sizeof<Key>(); rows > 0; rows--, address += stride) {
      a = OrderKeys.computeMin<Key>(a, reader.toKey(v128.load(address), flipMask));
      b = OrderKeys.computeMin<Key>(b, reader.toKey(v128.load(address, 16), flipMask));
      c = OrderKeys.computeMin<Key>(c, reader.toKey(v128.load(address, 32), flipMask));
      d = OrderKeys.computeMin<Key>(d, reader.toKey(v128.load(address, 48), flipMask));
    }
    v128.store(lane, a);
    v128.store(lane, b, 16);
    v128.store(lane, c, 32);
    v128.store(lane, d, 48);
  }
}

/** The index in its block of the first row of the tile, for a column's index under FINDS_INDEX. */
let firstRow: usize = 0;

/**
 * Returns the first row of the column `line` whose bits under `mask` are from `low` to `low + range`. If a concurrent write
 * has removed that element, returns the last row.
 */
function findRow(tile: Tile, line: usize, size: usize, mask: u64, low: u64, range: u64): usize {
  const stride = tile.x.stride;
  const lastRow = tile.length - 1;
  let row: usize = 0;
  for (let x = tile.x.address + line * size; row < lastRow && (load<u64>(x) & mask) - low > range; x += stride) row++;
  return row;
}

/** Searches the columns whose INDEX is `firstRow` for the minimum keys that `MinKeyColumns` has left at `keys`. */
function locateColumns<Key>(tile: Tile, keys: usize): i32 {
  const mask = u64.MAX_VALUE >> (64 - 8 * sizeof<Key>());
  for (let line: usize = 0; line < tile.lines; line++) {
    const state = State.getAddress(tile, line);
    if (State.get(state, INDEX) !== (firstRow as f64)) continue;
    const key = v128.load(keys + line * sizeof<Key>());
    ExtremumState.store<Key>(state, v128.xor(key, flip), !isUnsigned(tile.x.dtype));
    // The magnitude bits of any NaN exceed those of the identity, which is Infinity.
    const hasNaN = isFloat<Key>() && (i8x16.bitmask(v128.ne<Key>(key, key)) & 1) !== 0;
    const bits = i64x2.extract_lane(hasNaN ? OrderKeys.getIdentity<Key>() : v128.xor(key, flip), 0) & mask;
    const row = hasNaN
      ? findRow(tile, line, sizeof<Key>(), mask >> 1, bits + 1, (mask >> 1) - bits)
      : findRow(tile, line, sizeof<Key>(), mask, bits, 0);
    State.set(state, INDEX, (firstRow + row) as f64);
  }
  return 0;
}

@unmanaged
class MinKeyColumns<Key> {
  @inline laneBytes(_tile: Tile): usize {
    return sizeof<Key>();
  }

  @inline begin(_tile: Tile, lane: usize, count: usize): void {
    fillLanes(lane, count * sizeof<Key>(), OrderKeys.getIdentity<Key>());
  }

  @inline add(tile: Tile): void {
    if (isFloat<Key>() && tile.has(SKIP_NAN)) accumulateRows<MinKeyRowAccumulator<Key, NonNaNKeys<Key>>>();
    else accumulateRows<MinKeyRowAccumulator<Key, ElementKeys>>();
  }

  @inline join(into: usize, from: usize, _distance: usize): void {
    v128.store(into, OrderKeys.computeMin<Key>(v128.load(into), v128.load(from)));
  }

  /** Under FINDS_INDEX each tile is a leaf, and INDEX is the first row of the last tile that changed the extremum. */
  @inline end(tile: Tile, lane: usize, _isFirst: bool, _isLast: bool): i32 {
    const hasSign = !isUnsigned(tile.x.dtype);
    const findsIndex = tile.has(FINDS_INDEX);
    // Masked columns have a 64-bit dtype, and their first identity may be a skipped element.
    const isIdentityAmbiguous = (isFloat<Key>() && tile.has(SKIP_NAN)) || (sizeof<Key>() === 8 && findsIndex);
    const states = tile.states;
    let slowPathCount = 0;
    for (let line: usize = 0, lines = tile.lines; line < lines; line++, lane += sizeof<Key>()) {
      let key = v128.load(lane);
      if (findsIndex) {
        // The next work row has the minimum keys of the earlier tiles. The first NaN is kept, and -0 is less than +0.
        const previous = load<Key>(lane, WORK_ROW_BYTES);
        const current = load<Key>(lane);
        const isLess = isFloat<Key>()
          ? !(current >= previous) ||
            (current === previous && Math.signbit(current as f64) > Math.signbit(previous as f64))
          : current < previous;
        if (firstRow === 0 || (isLess && !isNaN(previous))) {
          store<Key>(lane, current, WORK_ROW_BYTES);
          State.set(states + line * 8, INDEX, firstRow as f64);
        } else {
          key = v128.splat<Key>(previous);
        }
      } else {
        ExtremumState.store<Key>(states + line * 8, v128.xor(key, flip), hasSign);
      }
      if (isIdentityAmbiguous && ExtremumState.isIdentity<Key>(key))
        slowPathCount = tile.markForSlowPath(line, slowPathCount);
    }
    return slowPathCount;
  }
}

/** The row of the work area that holds the lanes. */
let workRow = 0;

@unmanaged
class Extremes {
  keyed<Key>(tile: Tile): i32 {
    flip = OrderKeys.getFlipMask<Key>(tile.x.dtype, tile.has(LARGEST));
    const lanes = tile.workArea + workRow * WORK_ROW_BYTES;
    if (tile.isColumns && workRow > 0 && tile.has(FINDS_INDEX)) return locateColumns<Key>(tile, lanes);
    if (tile.isColumns) return foldColumnTile<MinKeyColumns<Key>>(tile, lanes);
    return changetype<ExtremeRuns>(0).keyed<Key>(tile);
  }
}

/**
 * Finds the extremum of each run or column and, under FINDS_INDEX, its index. Skipped elements must hold the identity.
 * Under SKIP_NAN, a line that may be empty is marked for the slow path. Each `pass` over the same columns has its own
 * lanes. Under FINDS_INDEX, each tile of columns is passed as a whole block, with the index of its first `row`.
 * Pass 0 then finds the tile of each extremum, and pass 1 searches those tiles.
 */
export function findExtremes(tile: Tile, pass: i32, row: usize): i32 {
  workRow = pass;
  firstRow = row;
  return dispatchKeys<Extremes>(tile);
}

/** Finds the extrema of two short lines. `Mode` selects whether it also finds their indices or the opposite extrema. */
@unmanaged
class ShortExtremes<Mode> {
  @inline two<T>(
    isMasked: bool,
    x: usize,
    gap: usize,
    step: usize,
    n: usize,
    mask: usize,
    maskGap: usize,
    maskStep: usize,
    counts: v128,
    state: usize,
    _part: usize,
  ): i32 {
    const mode = changetype<Mode>(0).getFlag();
    const flipMask = flip;
    const identity = OrderKeys.getIdentity<f64>();
    const signs = OrderKeys.getSignMask<f64>();
    let best = identity;
    let opposite = identity;
    let index = f64x2.splat(-1);
    let currentIndex = f64x2.splat(0);
    for (; n > 0; n--, x += step, mask += maskStep) {
      let keys = v128.xor(Lanes.gatherPair<T>(x, x + gap), flipMask);
      let opposites = v128.xor(keys, signs);
      let skipped = i64x2.splat(0);
      if (isMasked) {
        skipped = LinePair.loadSkipMask(mask, maskGap);
        keys = v128.bitselect(identity, keys, skipped);
        opposites = v128.bitselect(identity, opposites, skipped);
        counts = LinePair.subtractSkipped(counts, skipped);
      }
      const next = OrderKeys.computeMin<f64>(best, keys);
      if (mode === FINDS_BOTH) opposite = OrderKeys.computeMin<f64>(opposite, opposites);
      if (mode === FINDS_INDEX) {
        // The first valid element is selected even if it is the identity. Indices increase, so `pmax` keeps the latest.
        const isNewExtremum = v128.or(
          v128.andnot(f64x2.eq(best, best), i64x2.eq(next, best)),
          f64x2.lt(index, f64x2.splat(0)),
        );
        index = f64x2.pmax(index, v128.or(currentIndex, v128.or(v128.not(isNewExtremum), skipped)));
        currentIndex = f64x2.add(currentIndex, f64x2.splat(1));
      }
      best = next;
    }
    State.setPair(state, VALUE, v128.xor(best, flipMask));
    State.setPair(state, VALID_COUNT, counts);
    if (mode === FINDS_BOTH) State.setPair(state, MAXIMUM + VALUE, v128.xor(opposite, signs));
    if (mode === FINDS_INDEX) State.setPair(state, INDEX, index);
    return 3;
  }
}

@unmanaged
class ExtremumMode {
  @inline getFlag(): i32 {
    return 0;
  }
}

@unmanaged
class ExtentMode {
  @inline getFlag(): i32 {
    return FINDS_BOTH;
  }
}

@unmanaged
class IndexMode {
  @inline getFlag(): i32 {
    return FINDS_INDEX;
  }
}

/**
 * Finds the extrema of short lines of float64 values. It also writes each line's VALID_COUNT.
 * @wasmOnly
 */
export function foldShort(tile: Tile): i32 {
  flip = OrderKeys.getFlipMask<f64>(FLOAT64, tile.has(LARGEST));
  if (tile.has(FINDS_INDEX)) return foldWideShortLines<ShortExtremes<IndexMode>>(tile);
  return tile.has(FINDS_BOTH)
    ? foldWideShortLines<ShortExtremes<ExtentMode>>(tile)
    : foldWideShortLines<ShortExtremes<ExtremumMode>>(tile);
}

/** `value` is the minimum key. `extra` is its index under FINDS_INDEX, and the minimum negated key under FINDS_BOTH. */
@unmanaged
class LineExtremes<Mode> extends LineOperation {
  @inline loadTerms(x: usize, xGap: usize, _y: usize, _yGap: usize, isAdjacent: bool): v128 {
    const values = LineTerms.loadPair<f64>(x, xGap, isAdjacent);
    return changetype<Mode>(0).getFlag() === FINDS_BOTH ? values : v128.xor(values, flip);
  }

  @inline startExtra(keys: v128): v128 {
    return changetype<Mode>(0).getFlag() === FINDS_BOTH ? v128.xor(keys, flip) : f64x2.splat(0);
  }

  @inline updateValue(best: v128, keys: v128): v128 {
    return OrderKeys.computeMin<f64>(best, keys);
  }

  @inline updateExtra(extra: v128, keys: v128, best: v128, nextBest: v128, index: v128): v128 {
    if (changetype<Mode>(0).getFlag() === FINDS_BOTH) return OrderKeys.computeMin<f64>(extra, v128.xor(keys, flip));
    // The indices increase, and their low words are 0, so the maximum of the words is the latest index.
    return i32x4.max_s(extra, v128.andnot(v128.and(index, f64x2.eq(best, best)), i64x2.eq(nextBest, best)));
  }

  @inline storeResults(
    results: usize,
    line: usize,
    best: v128,
    extra: v128,
    _x: usize,
    _gap: usize,
    _step: usize,
    _span: usize,
  ): v128 {
    const mode = changetype<Mode>(0).getFlag();
    v128.store(results + line * 8, mode === FINDS_INDEX ? extra : mode === FINDS_BOTH ? best : v128.xor(best, flip));
    if (mode === FINDS_BOTH) v128.store(results + line * 8, v128.xor(extra, flip), RESULT_SLOTS * 8);
    return f64x2.splat(0);
  }
}

/**
 * Writes the extrema of short lines of float64 values, or their indices under FINDS_INDEX.
 * @wasmOnly
 */
export function computeResults(tile: Tile): bool {
  flip = OrderKeys.getFlipMask<f64>(FLOAT64, tile.has(LARGEST | FINDS_BOTH));
  if (tile.has(FINDS_INDEX)) return computeLineResults<LineExtremes<IndexMode>>(tile, 8);
  return tile.has(FINDS_BOTH)
    ? computeLineResults<LineExtremes<ExtentMode>>(tile, 8)
    : computeLineResults<LineExtremes<ExtremumMode>>(tile, 8);
}
