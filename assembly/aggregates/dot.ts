import { CONJUGATE, FORM, HAS_VECTOR, HI, SINGLE } from '../../src/aggregates/sum/state';
import {
  COMPLEX64,
  COMPLEX128,
  FLOAT32,
  INT8,
  INT16,
  INT32,
  INT64,
  SKIP_NAN,
  UINT8,
  UINT16,
  UINT32,
} from '../../src/core/abi';
import { accumulateRows, foldColumnTile, RowBatch } from '../common/columns';
import { multiplyComplex } from '../common/complex';
import { sumComplexRuns, sumRealRuns } from '../common/float-sum';
import { Lanes } from '../common/lanes';
import { computeLineResults, LineOperation, LineSumStore, LineTerms } from '../common/line-results';
import { SumColumns } from '../common/sum-columns';
import { State, Tile } from '../common/tile';

@unmanaged
class Products<X, Y> {
  @inline pair(x: usize, y: usize, i: usize, index: usize): v128 {
    return f64x2.mul(Lanes.loadPair<X>(x + i * sizeof<X>(), index), Lanes.loadPair<Y>(y + i * sizeof<Y>(), index));
  }

  @inline one(x: usize, y: usize, i: usize): f64 {
    return (load<X>(x + i * sizeof<X>()) as f64) * (load<Y>(y + i * sizeof<Y>()) as f64);
  }

  /** Returns the products that have a NaN or infinite factor, and 0 for the others, even if they overflow. */
  @inline nonFinite(x: usize, y: usize, i: usize): v128 {
    return inline.always(
      multiplyNonFinite(Lanes.loadPair<X>(x + i * sizeof<X>()), Lanes.loadPair<Y>(y + i * sizeof<Y>())),
    );
  }
}

/** Like `Products<f64, f64>`, but a product with a NaN factor is 0. */
@unmanaged
class NonNaNProducts {
  @inline pair(x: usize, y: usize, i: usize, index: usize): v128 {
    const a = Lanes.loadPair<f64>(x + i * 8, index);
    const b = Lanes.loadPair<f64>(y + i * 8, index);
    return v128.and(f64x2.mul(a, b), v128.and(f64x2.eq(a, a), f64x2.eq(b, b)));
  }

  @inline one(x: usize, y: usize, i: usize): f64 {
    return Lanes.getLow(this.pair(x, y, i, 0));
  }

  @inline nonFinite(x: usize, y: usize, i: usize): v128 {
    return v128.and(this.pair(x, y, i, 0), changetype<Products<f64, f64>>(0).nonFinite(x, y, i));
  }
}

/** The XOR mask that conjugates the first operand, or 0. */
let conjugation: v128 = i64x2(0, 0);

@unmanaged
class ComplexProducts<T> {
  @inline pair(x: usize, y: usize, i: usize, index: usize): v128 {
    const offset = i * sizeof<T>();
    return inline.always(
      multiplyComplex(
        v128.xor(Lanes.loadPair<T>(x + offset, index), conjugation),
        Lanes.loadPair<T>(y + offset, index),
      ),
    );
  }

  @inline nonFinite(x: usize, y: usize, i: usize): v128 {
    const a = v128.xor(Lanes.loadPair<T>(x + i * sizeof<T>()), conjugation);
    const b = Lanes.loadPair<T>(y + i * sizeof<T>());
    const reTerms = inline.always(multiplyNonFinite(Lanes.unpackLow(a, a), b));
    const imTerms = inline.always(
      multiplyNonFinite(v128.xor(Lanes.unpackHigh(a, a), f64x2(-0.0, 0)), f64x2.shuffle(b, b, 1, 0)),
    );
    return f64x2.add(reTerms, imTerms);
  }
}

function multiplyNonFinite(a: v128, b: v128): v128 {
  const zeroOrNaN = f64x2.mul(f64x2.sub(a, a), b);
  return v128.and(f64x2.mul(a, b), f64x2.ne(zeroOrNaN, zeroOrNaN));
}

function readConjugation(tile: Tile): void {
  conjugation = f64x2(0, tile.has(CONJUGATE) ? -0.0 : 0);
}

/**
 * Sums the products of 8- or 16-bit integers in 32-bit lanes. The float sum of a block of them is exact, so it has the same
 * bits.
 */
function sumNarrowProducts<T>(tile: Tile): i32 {
  const bytes = tile.length * sizeof<T>();
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const y = tile.operand(1).address + line * tile.operand(1).stride;
    // The sum of 16-bit products wraps, so the sum of their upper halves is kept too.
    let wrapped = i32x4.splat(0);
    let upper = wrapped;
    let offset: usize = 0;
    for (; offset + 16 <= bytes; offset += 16) {
      let a: v128;
      let b: v128;
      if (sizeof<T>() === 1) {
        a = i32x4.dot_i16x8_s(v128.load_ext<T>(x + offset), v128.load_ext<T>(y + offset));
        b = i32x4.dot_i16x8_s(v128.load_ext<T>(x + offset, 8), v128.load_ext<T>(y + offset, 8));
      } else if (isSigned<T>()) {
        // The sum of two products may be 2^31, so 1 is subtracted here and added in `b`.
        a = i32x4.add(i32x4.dot_i16x8_s(v128.load(x + offset), v128.load(y + offset)), i32x4.splat(-1));
        b = i32x4.splat(1);
        upper = i32x4.add(upper, i32x4.shr_s(a, 16));
      } else {
        a = v128.extmul_low<T>(v128.load(x + offset), v128.load(y + offset));
        b = v128.extmul_high<T>(v128.load(x + offset), v128.load(y + offset));
        upper = i32x4.add(upper, i32x4.add(i32x4.shr_u(a, 16), i32x4.shr_u(b, 16)));
      }
      wrapped = i32x4.add(wrapped, i32x4.add(a, b));
    }
    let total = (Lanes.sumInt32Lanes(upper) as i64) << 16;
    total += Lanes.sumInt32Lanes(wrapped) - (total as i32);
    for (; offset < bytes; offset += sizeof<T>()) total += (load<T>(x + offset) as i64) * (load<T>(y + offset) as i64);
    State.set(State.getAddress(tile, line), HI, total as f64);
    State.set(State.getAddress(tile, line), FORM, SINGLE);
  }
  return 0;
}

/**
 * Sums the products of each pair of runs in the order of a float sum. The operands are complex values or integers of up to
 * 32 bits of one dtype, or floats with the narrower dtype first. With SKIP_NAN, both are float64.
 */
export function foldRuns(tile: Tile): i32 {
  const y = tile.operand(1);
  readConjugation(tile);
  if (tile.has(SKIP_NAN)) return sumRealRuns<NonNaNProducts>(tile, y.address, y.stride);
  if (y.dtype === COMPLEX128) return sumComplexRuns<ComplexProducts<f64>>(tile, y.address, y.stride);
  if (y.dtype === COMPLEX64) return sumComplexRuns<ComplexProducts<f32>>(tile, y.address, y.stride);
  if (y.dtype === INT8) return sumNarrowProducts<i8>(tile);
  if (y.dtype === UINT8) return sumNarrowProducts<u8>(tile);
  if (y.dtype === INT16) return sumNarrowProducts<i16>(tile);
  if (y.dtype === UINT16) return sumNarrowProducts<u16>(tile);
  if (y.dtype === INT32) return sumRealRuns<Products<i32, i32>>(tile, y.address, y.stride);
  if (y.dtype === UINT32) return sumRealRuns<Products<u32, u32>>(tile, y.address, y.stride);
  if (y.dtype === FLOAT32) return sumRealRuns<Products<f32, f32>>(tile, y.address, y.stride);
  if (tile.x.dtype === FLOAT32) return sumRealRuns<Products<f32, f64>>(tile, y.address, y.stride);
  return sumRealRuns<Products<f64, f64>>(tile, y.address, y.stride);
}

/**
 * Sums the products of runs or columns of 64-bit integers into the first field of their states, as int64. Returns false
 * if the operands are so large that a sum may have overflowed.
 * @wasmOnly
 */
export function sumInt64Products(tile: Tile): bool {
  const isColumns = tile.isColumns;
  const xStep = isColumns ? tile.x.stride : 8;
  const yStep = isColumns ? tile.operand(1).stride : 8;
  const xGap = isColumns ? (8 as usize) : tile.x.stride;
  const yGap = isColumns ? (8 as usize) : tile.operand(1).stride;
  const isContinued = isColumns && tile.first > 0;
  const n = tile.length;
  // Lane 0 is for `x` and lane 1 for `y`. XOR with twice a signed value clears its leading sign bits.
  const signedMask = i64x2.eq(i64x2(tile.x.dtype, tile.operand(1).dtype), i64x2.splat(INT64));
  let bits = i64x2.splat(0);
  let xStart = tile.x.address;
  let yStart = tile.operand(1).address;
  for (let state = tile.states, end = state + tile.lines * 8; state < end; state += 8, xStart += xGap, yStart += yGap) {
    let sum = isContinued ? load<i64>(state) : 0;
    for (let remaining = n, x = xStart, y = yStart; remaining > 0; remaining--, x += xStep, y += yStep) {
      const factors = v128.load64_lane(y, v128.load64_zero(x), 1);
      sum += load<i64>(x) * load<i64>(y);
      bits = v128.or(bits, v128.xor(factors, v128.and(i64x2.add(factors, factors), signedMask)));
    }
    store<i64>(state, sum);
  }
  // The bit lengths of the two factors and of the term count must total at most 63.
  return clz(i64x2.extract_lane(bits, 0)) + clz(i64x2.extract_lane(bits, 1)) + clz(max(tile.total, n) as i64) > 128;
}

/** `SkipsNaN` is `bool` if a product with a NaN factor counts as 0. */
@unmanaged
class LineDots<T, SkipsNaN> extends LineOperation {
  @inline loadTerms(x: usize, xGap: usize, y: usize, yGap: usize, isAdjacent: bool): v128 {
    const a = LineTerms.loadPair<T>(x, xGap, isAdjacent);
    const b = LineTerms.loadPair<T>(y, yGap, isAdjacent);
    const products = f64x2.mul(a, b);
    return isBoolean<SkipsNaN>() ? v128.and(products, v128.and(f64x2.eq(a, a), f64x2.eq(b, b))) : products;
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
    return LineSumStore.storeSums(results + line * 8, sums);
  }
}

@unmanaged
class ComplexLineDots<T> extends LineOperation {
  @inline loadTerms(x: usize, _xGap: usize, y: usize, _yGap: usize, _isAdjacent: bool): v128 {
    return changetype<ComplexProducts<T>>(0).pair(x, y, 0, 0);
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
 * Writes the dot products of short lines of floats or complex values of one dtype. Only float64 lines may have SKIP_NAN.
 * @wasmOnly
 */
export function computeResults(tile: Tile): bool {
  readConjugation(tile);
  if (tile.has(SKIP_NAN)) return computeLineResults<LineDots<f64, bool>>(tile, 8);
  if (tile.x.dtype === FLOAT32) return computeLineResults<LineDots<f32, i32>>(tile, 4);
  if (tile.x.dtype === COMPLEX64) return computeLineResults<ComplexLineDots<f32>>(tile, 8, 1);
  return tile.x.dtype === COMPLEX128
    ? computeLineResults<ComplexLineDots<f64>>(tile, 16, 1)
    : computeLineResults<LineDots<f64, i32>>(tile, 8);
}

/** The second operand's counterparts of `RowBatch.x` and `RowBatch.stride`. */
let yRows: usize = 0;
let yStride: usize = 0;

@unmanaged
class ProductRowAccumulator<Terms> {
  @inline columns(): usize {
    return 8;
  }

  @inline add(x: usize, column: usize, stride: usize, row: usize, rows: usize, lanes: usize): void {
    const terms = changetype<Terms>(0);
    const lane = lanes + column * 8;
    const step = yStride;
    let a = v128.load(lane);
    let b = v128.load(lane, 16);
    let c = v128.load(lane, 32);
    let d = v128.load(lane, 48);
    for (let y = yRows + row * step; rows > 0; rows--, x += stride, y += step) {
      a = f64x2.add(a, terms.pair(x, y, column, 0));
      b = f64x2.add(b, terms.pair(x, y, column, 1));
      c = f64x2.add(c, terms.pair(x, y, column, 2));
      d = f64x2.add(d, terms.pair(x, y, column, 3));
    }
    Lanes.storeFour(lane, a, b, c, d);
  }
}

/** The products of a row with the one float64 value at `y`. */
@unmanaged
class ScaledTerms<X> {
  @inline pair(x: usize, y: usize, i: usize, index: usize): v128 {
    return f64x2.mul(Lanes.loadPair<X>(x + i * sizeof<X>(), index), v128.load64_splat(y));
  }
}

/** A product with this fixed-point reciprocal of the line count divides a column index exactly. */
let lineCountInverse: usize = 0;
const INVERSE_SHIFT = 20;

/** Like `ScaledTerms` for packed columns, in which one row of lanes spans several rows and so several values of `y`. */
@unmanaged
class PackedScaledAccumulator<X> {
  @inline columns(): usize {
    return 4;
  }

  @inline rows(): usize {
    return 16;
  }

  @inline getOffset(column: usize): usize {
    return ((column * lineCountInverse) >> INVERSE_SHIFT) * 8;
  }

  @inline add(x: usize, column: usize, stride: usize, row: usize, rows: usize, lanes: usize): void {
    const lane = lanes + column * 8;
    const step = yStride;
    const p = this.getOffset(column);
    const q = this.getOffset(column + 1);
    const r = this.getOffset(column + 2);
    const s = this.getOffset(column + 3);
    let a = v128.load(lane);
    let b = v128.load(lane, 16);
    x += column * sizeof<X>();
    for (let y = yRows + row * step; rows > 0; rows--, x += stride, y += step) {
      a = f64x2.add(a, f64x2.mul(Lanes.loadPair<X>(x), Lanes.gatherPair<f64>(y + p, y + q)));
      b = f64x2.add(b, f64x2.mul(Lanes.loadPair<X>(x, 1), Lanes.gatherPair<f64>(y + r, y + s)));
    }
    v128.store(lane, a);
    v128.store(lane, b, 16);
  }
}

function accumulateScaledRows<X>(tile: Tile): void {
  lineCountInverse = (1 << INVERSE_SHIFT) / tile.lines + 1;
  if (RowBatch.width === tile.lines) accumulateRows<ProductRowAccumulator<ScaledTerms<X>>>();
  else accumulateRows<PackedScaledAccumulator<X>>();
}

@unmanaged
class ProductRows {
  @inline add(tile: Tile): void {
    const y = tile.operand(1);
    const isNarrow = tile.x.dtype === FLOAT32;
    yRows = y.address + (RowBatch.firstRow - tile.first) * y.stride;
    yStride = RowBatch.rowStep * y.stride;
    if (tile.has(HAS_VECTOR)) {
      if (isNarrow) accumulateScaledRows<f32>(tile);
      else accumulateScaledRows<f64>(tile);
    } else if (y.dtype === COMPLEX128) accumulateRows<ProductRowAccumulator<ComplexProducts<f64>>>();
    else if (y.dtype === COMPLEX64) accumulateRows<ProductRowAccumulator<ComplexProducts<f32>>>();
    else if (y.dtype === FLOAT32) accumulateRows<ProductRowAccumulator<Products<f32, f32>>>();
    else if (isNarrow) accumulateRows<ProductRowAccumulator<Products<f32, f64>>>();
    else accumulateRows<ProductRowAccumulator<Products<f64, f64>>>();
  }
}

/**
 * Sums the products of columns of floats or complex values, whose operands are as for `foldRuns` unless HAS_VECTOR is set.
 * @wasmOnly
 */
export function foldColumns(tile: Tile): i32 {
  readConjugation(tile);
  return foldColumnTile<SumColumns<ProductRows>>(tile, tile.workArea);
}
