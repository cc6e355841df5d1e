import {
  COUNT,
  FORM,
  HI,
  IMAGINARY,
  IS_COUNTED,
  ROUNDS_MEAN,
  ROUNDS_SUM,
  SINGLE,
  SUM_LANES,
} from '../../src/aggregates/sum/state';
import { COMPLEX64, SKIP_NAN, UPPER_WORD } from '../../src/core/abi';
import { accumulateRows, foldColumnTile } from '../common/columns';
import { dispatch } from '../common/dispatch';
import { storeTwoSums, sumComplexRuns, sumRealRuns } from '../common/float-sum';
import { Lanes, ROUNDER } from '../common/lanes';
import { computeLineResults, KEEPS_INFINITY, LineOperation, LineSumStore, LineTerms } from '../common/line-results';
import { MultiplyAdd } from '../common/multiply-add';
import { foldWideShortLines, LinePair } from '../common/short-lines';
import { SkipMask } from '../common/skip-mask';
import { Integers, SumColumns } from '../common/sum-columns';
import { State, Tile } from '../common/tile';

/** Reads the terms of a sum: the values at `x`. */
@unmanaged
class ValueTerms<T> {
  @inline pair(x: usize, _other: usize, i: usize, index: usize): v128 {
    return Lanes.loadPair<T>(x + i * sizeof<T>(), index);
  }

  /** Converting float32 values occupies the ports that add, so a multiply-add does their addition. */
  @inline addPair(sums: v128, x: usize, other: usize, i: usize, index: usize): v128 {
    const values = this.pair(x, other, i, index);
    return sizeof<T>() === 4 ? MultiplyAdd.apply(values, f64x2.splat(1), sums) : f64x2.add(sums, values);
  }

  @inline one(x: usize, _other: usize, i: usize): f64 {
    return load<T>(x + i * sizeof<T>()) as f64;
  }

  @inline nonFinite(x: usize, other: usize, i: usize): v128 {
    const v = this.pair(x, other, i, 0);
    return v128.and(v, Lanes.markNonFinite(v));
  }
}

/** Like `ValueTerms`, but replaces NaN with 0. */
@unmanaged
class NonNaNTerms<T> {
  @inline pair(x: usize, _other: usize, i: usize, index: usize): v128 {
    const v = Lanes.loadPair<T>(x + i * sizeof<T>(), index);
    return v128.and(v, f64x2.eq(v, v));
  }

  @inline one(x: usize, _other: usize, i: usize): f64 {
    const v = f64x2.splat(load<T>(x + i * sizeof<T>()) as f64);
    return Lanes.getLow(v128.and(v, f64x2.eq(v, v)));
  }

  @inline nonFinite(x: usize, other: usize, i: usize): v128 {
    const v = this.pair(x, other, i, 0);
    return v128.and(v, Lanes.markNonFinite(v));
  }
}

/** Like `ValueTerms`, but replaces the elements that `mask` skips with 0. */
@unmanaged
class MaskedTerms<T> {
  @inline pair(x: usize, mask: usize, i: usize, index: usize): v128 {
    return v128.andnot(Lanes.loadPair<T>(x + i * sizeof<T>(), index), SkipMask.loadTwo(mask + i + 2 * index));
  }

  @inline one(x: usize, mask: usize, i: usize): f64 {
    return Lanes.getLow(v128.andnot(f64x2.splat(load<T>(x + i * sizeof<T>()) as f64), SkipMask.loadTwo(mask + i)));
  }

  @inline nonFinite(x: usize, mask: usize, i: usize): v128 {
    const v = this.pair(x, mask, i, 0);
    return v128.and(v, Lanes.markNonFinite(v));
  }
}

@unmanaged
class ComplexTerms<T> {
  @inline pair(x: usize, _other: usize, i: usize, index: usize): v128 {
    return Lanes.loadPair<T>(x + i * sizeof<T>(), index);
  }

  @inline nonFinite(x: usize, other: usize, i: usize): v128 {
    const z = this.pair(x, other, i, 0);
    return v128.and(z, Lanes.markNonFinite(z));
  }
}

/** Sums 8- or 16-bit integers with widening additions into 32-bit lanes, which one block cannot overflow. */
function sumNarrowIntegers<T>(x: usize, n: usize): i32 {
  const end = x + n * sizeof<T>();
  let lanes = i32x4.splat(0);
  for (const tail = Lanes.alignEnd(x, end, 64); x < tail; x += 64) {
    const a = v128.extadd_pairwise<T>(v128.load(x));
    const b = v128.extadd_pairwise<T>(v128.load(x, 16));
    const c = v128.extadd_pairwise<T>(v128.load(x, 32));
    const d = v128.extadd_pairwise<T>(v128.load(x, 48));
    const group =
      sizeof<T>() === 1
        ? i32x4.extadd_pairwise_i16x8_s(i16x8.add(i16x8.add(a, b), i16x8.add(c, d)))
        : i32x4.add(i32x4.add(a, b), i32x4.add(c, d));
    lanes = i32x4.add(lanes, group);
  }
  let total = Lanes.sumInt32Lanes(lanes);
  for (; x < end; x += sizeof<T>()) total += load<T>(x) as i32;
  return total;
}

/**
 * Sums 32- or 64-bit integers without widening. It computes a wrapping sum and the exact sum of the high halves, and
 * derives the sum of the low halves from their difference. Returns the high and the low sum as float64.
 */
function sumHalves<T>(x: usize, n: usize): v128 {
  const half = (sizeof<T>() * 4) as i32;
  const end = x + n * sizeof<T>();
  let wrappedLanes = i32x4.splat(0);
  let upperLanes = wrappedLanes;
  for (const tail = Lanes.alignEnd(x, end, 32); x < tail; x += 32) {
    const a = v128.load(x);
    const b = v128.load(x, 16);
    wrappedLanes = v128.add<T>(wrappedLanes, v128.add<T>(a, b));
    upperLanes = v128.add<T>(upperLanes, v128.add<T>(v128.shr<T>(a, half), v128.shr<T>(b, half)));
  }
  let wrapped = (sizeof<T>() === 4 ? Lanes.sumInt32Lanes(wrappedLanes) : Lanes.sumInt64Lanes(wrappedLanes)) as T;
  let upper = (sizeof<T>() === 4 ? Lanes.sumInt32Lanes(upperLanes) : Lanes.sumInt64Lanes(upperLanes)) as T;
  for (; x < end; x += sizeof<T>()) {
    wrapped += load<T>(x);
    upper += load<T>(x) >> (half as T);
  }
  return f64x2(upper as i64 as f64, (wrapped - (upper << (half as T))) as i64 as f64);
}

function sumIntegerRuns<T>(tile: Tile): void {
  const n = tile.length;
  const stride = tile.x.stride;
  let x = tile.x.address;
  for (let state = tile.states, end = State.getAddress(tile, tile.lines); state < end; state += 8, x += stride) {
    if (sizeof<T>() === 8 && n < (SUM_LANES as usize)) {
      let wrapped: T = 0;
      let upper: T = 0;
      for (let address = x, end = x + n * 8; address < end; address += 8) {
        wrapped += load<T>(address);
        upper += load<T>(address) >> (32 as T);
      }
      Integers.storeWords(state, upper as i64 as f64, (wrapped - (upper << (32 as T))) as i64 as f64);
      continue;
    }
    if (sizeof<T>() === 8) {
      const halves = sumHalves<T>(x, n);
      Integers.storeWords(state, Lanes.getLow(halves), Lanes.getHigh(halves));
      continue;
    }
    if (sizeof<T>() === 4) {
      const halves = sumHalves<T>(x, n);
      State.set(state, HI, Lanes.getLow(halves) * 65536 + Lanes.getHigh(halves));
    } else if (sizeof<T>() <= 2) {
      State.set(state, HI, sumNarrowIntegers<T>(x, n) as f64);
    }
    State.set(state, FORM, SINGLE);
  }
}

@unmanaged
class SumRuns {
  real<T>(tile: Tile): i32 {
    if (isFloat<T>()) {
      if (tile.mask) return sumRealRuns<MaskedTerms<T>>(tile, tile.mask, tile.length);
      return tile.has(SKIP_NAN) ? sumRealRuns<NonNaNTerms<T>>(tile, 0, 0) : sumRealRuns<ValueTerms<T>>(tile, 0, 0);
    } else {
      sumIntegerRuns<T>(tile);
      return 0;
    }
  }

  complex<T>(tile: Tile): i32 {
    return sumComplexRuns<ComplexTerms<T>>(tile, 0, 0);
  }
}

/**
 * Sums each run. Only real floats may have a mask or SKIP_NAN. A float sum near overflow is marked for the slow path.
 */
export function foldRuns(tile: Tile): i32 {
  return dispatch<SumRuns>(tile);
}

@unmanaged
class ShortSums {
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
    part: usize,
  ): i32 {
    let sums = f64x2.splat(0);
    for (; n > 0; n--, x += step, mask += maskStep) {
      let v = Lanes.gatherPair<T>(x, x + gap);
      if (isMasked) {
        const skipped = LinePair.loadSkipMask(mask, maskGap);
        v = v128.andnot(v, skipped);
        counts = LinePair.subtractSkipped(counts, skipped);
      }
      sums = f64x2.add(sums, v);
    }
    if (part === 0 && isCounted) State.setPair(state, COUNT, counts);
    return inline.always(storeTwoSums(state, sums));
  }
}

let isCounted = false;

/**
 * Sums short lines of a wide dtype. A sum that is not finite, or is near overflow, is marked for the slow path.
 * @wasmOnly
 */
export function foldShort(tile: Tile): i32 {
  isCounted = tile.has(IS_COUNTED);
  return foldWideShortLines<ShortSums>(tile, IMAGINARY);
}

/** The zero that each sum starts from, and the number that it is divided by, or 0 for none. */
let initialSums: v128 = i64x2(0, 0);
let divisor: f64 = 0;

/** `SkipsNaN` is `bool` if NaN counts as 0. */
@unmanaged
class LineSums<SkipsNaN> extends LineOperation {
  @inline loadTerms(x: usize, xGap: usize, _y: usize, _yGap: usize, isAdjacent: bool): v128 {
    const terms = LineTerms.loadPair<f64>(x, xGap, isAdjacent);
    return isBoolean<SkipsNaN>() ? v128.and(terms, f64x2.eq(terms, terms)) : terms;
  }

  @inline storeResults(
    results: usize,
    line: usize,
    sums: v128,
    _extra: v128,
    _x: usize,
    _gap: usize,
    _step: usize,
    _span: usize,
  ): v128 {
    sums = f64x2.add(sums, initialSums);
    v128.store(results + line * 8, divisor > 0 ? f64x2.div(sums, f64x2.splat(divisor)) : sums);
    return sums;
  }
}

@unmanaged
class ComplexLineSums extends LineOperation {
  @inline loadTerms(x: usize, _xGap: usize, _y: usize, _yGap: usize, _isAdjacent: bool): v128 {
    return v128.load(x);
  }

  @inline storeResults(
    results: usize,
    line: usize,
    sums: v128,
    _extra: v128,
    _x: usize,
    _gap: usize,
    _step: usize,
    _span: usize,
  ): v128 {
    return LineSumStore.storeSums(results + line * 16, sums);
  }
}

/**
 * Writes the sums of short lines of a wide dtype, or real means under ROUNDS_MEAN. Under that flag or ROUNDS_SUM, a line of
 * -0 gives -0, as an exact sum does.
 * @wasmOnly
 */
export function computeResults(tile: Tile): bool {
  initialSums = f64x2.splat(tile.has(ROUNDS_SUM | ROUNDS_MEAN) ? -0.0 : 0);
  divisor = (tile.has(ROUNDS_MEAN) ? (tile.length as i32) : 0) as f64;
  if (tile.has(SKIP_NAN)) return computeLineResults<LineSums<bool>>(tile, 8, 2, KEEPS_INFINITY);
  return tile.x.dtype >= COMPLEX64
    ? computeLineResults<ComplexLineSums>(tile, 16, 1)
    : computeLineResults<LineSums<i32>>(tile, 8, 2, KEEPS_INFINITY);
}

/** Accumulates rows in float64, in which the sum of a block of 32-bit integers is exact. */
@unmanaged
class FloatRowAccumulator<T> {
  @inline columns(): usize {
    return 8;
  }

  @inline add(x: usize, column: usize, stride: usize, _row: usize, rows: usize, lanes: usize): void {
    const lane = lanes + column * 8;
    let a = v128.load(lane);
    let b = v128.load(lane, 16);
    let c = v128.load(lane, 32);
    let d = v128.load(lane, 48);
    for (let address = x + column * sizeof<T>(); rows > 0; rows--, address += stride) {
      a = f64x2.add(a, Lanes.loadPair<T>(address, 0));
      b = f64x2.add(b, Lanes.loadPair<T>(address, 1));
      c = f64x2.add(c, Lanes.loadPair<T>(address, 2));
      d = f64x2.add(d, Lanes.loadPair<T>(address, 3));
    }
    v128.store(lane, a);
    v128.store(lane, b, 16);
    v128.store(lane, c, 32);
    v128.store(lane, d, 48);
  }
}

/** 8- and 16-bit integers are added as integers, and converted once for a group of rows. */
@unmanaged
class NarrowIntegerRowAccumulator<T> {
  @inline columns(): usize {
    return 8;
  }

  @inline add(x: usize, column: usize, stride: usize, _row: usize, rows: usize, lanes: usize): void {
    let a = i32x4.splat(0);
    let b = a;
    for (let address = x + column * sizeof<T>(); rows > 0; rows--, address += stride) {
      if (sizeof<T>() === 1) {
        a = i16x8.add(a, v128.load_ext<T>(address));
      } else {
        a = i32x4.add(a, v128.load_ext<T>(address));
        b = i32x4.add(b, v128.load_ext<T>(address, 8));
      }
    }
    Lanes.addIntegers(lanes + column * 8, sizeof<T>() === 1 ? i32x4.extend_low_i16x8_s(a) : a);
    Lanes.addIntegers(lanes + column * 8 + 32, sizeof<T>() === 1 ? i32x4.extend_high_i16x8_s(a) : b);
  }
}

/** A 64-bit integer counts as two columns: its lower word and its upper one. */
@unmanaged
class Int64RowAccumulator<T> {
  @inline columns(): usize {
    return 4;
  }

  @inline add(x: usize, column: usize, stride: usize, _row: usize, rows: usize, lanes: usize): void {
    // Flipping the sign bit adds 2^31 to the upper word, which can then be taken as unsigned.
    const flip = i64x2.splat(isSigned<T>() ? i64.MIN_VALUE : 0);
    const rounder = f64x2.splat(ROUNDER);
    let wrapped = rounder;
    let upper = i64x2.splat(0);
    for (let remaining = rows, address = x + column * 4; remaining > 0; remaining--, address += stride) {
      const v = v128.xor(v128.load(address), flip);
      wrapped = i64x2.add(wrapped, v);
      upper = i64x2.add(upper, i64x2.shr_u(v, 32));
    }
    const bias = f64x2.splat(isSigned<T>() ? ROUNDER + (rows as i32 as f64) * (UPPER_WORD / 2) : ROUNDER);
    const lowers = f64x2.sub(i64x2.sub(wrapped, i64x2.shl(upper, 32)), rounder);
    const uppers = f64x2.sub(i64x2.add(upper, rounder), bias);
    const lane = lanes + column * 8;
    v128.store(lane, f64x2.add(v128.load(lane), Lanes.unpackLow(lowers, uppers)));
    v128.store(lane, f64x2.add(v128.load(lane, 16), Lanes.unpackHigh(lowers, uppers)), 16);
  }
}

@unmanaged
class RowDispatcher {
  @inline add(tile: Tile): void {
    dispatch<RowDispatcher>(tile);
  }

  real<T>(_tile: Tile): i32 {
    if (Lanes.isInt64<T>()) accumulateRows<Int64RowAccumulator<T>>();
    else if (sizeof<T>() <= 2) accumulateRows<NarrowIntegerRowAccumulator<T>>();
    else accumulateRows<FloatRowAccumulator<T>>();
    return 0;
  }

  complex<T>(_tile: Tile): i32 {
    accumulateRows<FloatRowAccumulator<T>>();
    return 0;
  }
}

/**
 * Sums columns. A sum that is not finite, or is near overflow, is marked for the slow path.
 * @wasmOnly
 */
export function foldColumns(tile: Tile): i32 {
  return foldColumnTile<SumColumns<RowDispatcher>>(tile, tile.workArea);
}
