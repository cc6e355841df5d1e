// A product stores its exponent separately, so no partial product overflows or becomes subnormal. Scaling by a power of
// two does not change how a product rounds, so the result does not depend on when a lane is rescaled.

import {
  COMPLEX_PRODUCT_LANES,
  EXPONENT,
  IMAGINARY,
  MANTISSA,
  MAX_EXPONENT_GAP,
  MAX_FACTOR,
  MIN_FACTOR,
  PRODUCT_GROUP,
  PRODUCT_LANES,
  RESCALE_INTERVAL,
  ZERO_EXPONENT,
} from '../../src/aggregates/product/state';
import { FLOAT32, WORK_ROW_BYTES } from '../../src/core/abi';
import { accumulateRows, fillLanes, foldColumnTile } from '../common/columns';
import { multiplyComplex } from '../common/complex';
import { dispatch } from '../common/dispatch';
import { Lanes } from '../common/lanes';
import { computeLineResults, KEEPS_INFINITY, LineOperation, LineTerms } from '../common/line-results';
import { foldWideShortLines, LinePair } from '../common/short-lines';
import { State, Tile } from '../common/tile';

const EXPONENT_BITS: i64 = 0x7ff0000000000000;
const ONE_BITS: i64 = 0x3ff0000000000000;
/** After subtracting the bit pattern of MIN_FACTOR from a factor's, these bits are clear if the factor is in range. */
const OUT_OF_RANGE_BITS: i64 = 0x7800000000000000;
const MIN_NORMAL: f64 = 2.2250738585072014e-308;

class Scale {
  /** Returns the integer to subtract from the bit pattern of a normal `v` to bring its magnitude into [1, 2). */
  @inline static getForNormal(v: v128): v128 {
    return i64x2.sub(v128.and(v, i64x2.splat(EXPONENT_BITS)), i64x2.splat(ONE_BITS));
  }

  /** Like `getForNormal`, but returns 0 if `v` is 0, infinite or NaN. */
  @inline static getForAny(v: v128): v128 {
    const magnitude = f64x2.abs(v);
    const isFiniteNonzero = v128.and(f64x2.gt(magnitude, f64x2.splat(0)), f64x2.lt(magnitude, f64x2.splat(Infinity)));
    return v128.and(Scale.getForNormal(v), isFiniteNonzero);
  }

  @inline static getExponent(scale: v128): v128 {
    // A logical shift and a bias, as x86 has no arithmetic shift for 64-bit lanes.
    return i64x2.sub(i64x2.shr_u(i64x2.add(scale, i64x2.splat(ONE_BITS)), 52), i64x2.splat(1023));
  }

  /** Returns 2^-exponent as a float. */
  @inline static getInverse(scale: v128): v128 {
    return i64x2.sub(i64x2.splat(ONE_BITS), scale);
  }
}

/** The exponents that have been factored out of the running product. It is a global because it is a second result. */
let exponents: v128 = i64x2(0, 0);

function rescale(v: v128): v128 {
  const scale = Scale.getForAny(v);
  exponents = i64x2.add(exponents, Scale.getExponent(scale));
  return i64x2.sub(v, scale);
}

class FloatParts {
  @inline static isBelowNormal(v: v128): v128 {
    return f64x2.lt(f64x2.abs(v), f64x2.splat(MIN_NORMAL));
  }

  @inline static scaleSubnormal(v: v128): v128 {
    return f64x2.mul(v, v128.bitselect(f64x2.splat(MAX_FACTOR), f64x2.splat(1), FloatParts.isBelowNormal(v)));
  }

  /** Every factor, even a subnormal one, equals `getMantissa(v) * 2^getExponent(v)`. */
  @inline static getMantissa(v: v128): v128 {
    const normal = FloatParts.scaleSubnormal(v);
    return i64x2.sub(normal, Scale.getForAny(normal));
  }

  @inline static getExponent(v: v128): v128 {
    return i64x2.sub(
      Scale.getExponent(Scale.getForAny(FloatParts.scaleSubnormal(v))),
      v128.and(FloatParts.isBelowNormal(v), i64x2.splat(64)),
    );
  }
}

function extractMantissa(v: v128): v128 {
  exponents = i64x2.add(exponents, FloatParts.getExponent(v));
  return FloatParts.getMantissa(v);
}

/** The slow path: multiplies two `lanes` by their factors from address `x` to `stop`, which may have any magnitude. */
function multiplyLanesSlowPath<T>(lanes: v128, x: usize, stop: usize): v128 {
  let exponentSum = exponents;
  for (; x < stop; x += PRODUCT_LANES * sizeof<T>()) {
    const factors = Lanes.loadPair<T>(x);
    exponentSum = i64x2.add(exponentSum, FloatParts.getExponent(factors));
    lanes = f64x2.mul(lanes, FloatParts.getMantissa(factors));
  }
  exponents = exponentSum;
  return lanes;
}

function multiplyRealRun<T>(x: usize, n: usize, state: usize): void {
  const group = PRODUCT_LANES * sizeof<T>();
  const end = x + n * sizeof<T>();
  const tail = Lanes.alignEnd(x, end, PRODUCT_GROUP * sizeof<T>());
  const minFactor = f64x2.splat(MIN_FACTOR);
  exponents = i64x2.splat(0);
  let a = f64x2.splat(1);
  let b = a;
  let c = a;
  let d = a;
  while (x < tail) {
    // 15 factors from 2^-64 to 2^64 can neither overflow nor underflow.
    const stop = x + min(tail - x, 15 * group);
    let nextA = a;
    let nextB = b;
    let nextC = c;
    let nextD = d;
    let rangeBits = i64x2.splat(0);
    for (let address = x; address < stop; address += group) {
      const p = Lanes.loadPair<T>(address, 0);
      const q = Lanes.loadPair<T>(address, 1);
      const r = Lanes.loadPair<T>(address, 2);
      const s = Lanes.loadPair<T>(address, 3);
      nextA = f64x2.mul(nextA, p);
      nextB = f64x2.mul(nextB, q);
      nextC = f64x2.mul(nextC, r);
      nextD = f64x2.mul(nextD, s);
      if (isFloat<T>()) {
        const first = v128.or(i64x2.sub(p, minFactor), i64x2.sub(q, minFactor));
        rangeBits = v128.or(rangeBits, v128.or(first, v128.or(i64x2.sub(r, minFactor), i64x2.sub(s, minFactor))));
      }
    }
    if (v128.any_true(v128.and(rangeBits, i64x2.splat(OUT_OF_RANGE_BITS)))) {
      a = multiplyLanesSlowPath<T>(a, x, stop);
      b = multiplyLanesSlowPath<T>(b, x + 2 * sizeof<T>(), stop);
      c = multiplyLanesSlowPath<T>(c, x + 4 * sizeof<T>(), stop);
      d = multiplyLanesSlowPath<T>(d, x + 6 * sizeof<T>(), stop);
    } else {
      a = nextA;
      b = nextB;
      c = nextC;
      d = nextD;
    }
    // With two factors in each lane, the product of four lanes is in range too.
    if (n < ((2 * PRODUCT_GROUP) as usize)) break;
    a = inline.always(rescale(a));
    b = inline.always(rescale(b));
    c = inline.always(rescale(c));
    d = inline.always(rescale(d));
    x = stop;
  }
  const lanes = inline.always(rescale(f64x2.mul(f64x2.mul(a, c), f64x2.mul(b, d))));
  let mantissa = Lanes.getLow(lanes) * Lanes.getHigh(lanes);
  for (x = tail; x < end; x += sizeof<T>()) {
    const factor = load<T>(x) as f64;
    if (abs(factor) < MAX_FACTOR && abs(factor) >= MIN_FACTOR) mantissa *= factor;
    else mantissa *= Lanes.getLow(inline.always(extractMantissa(f64x2(factor, 1))));
  }
  State.set(state, MANTISSA, mantissa);
  State.set(state, EXPONENT, Lanes.sumInt64Lanes(exponents) as f64);
}

class ComplexLanes {
  /** Returns all ones in each part that is neither 0 nor in range. */
  @inline static markOutOfRange(v: v128): v128 {
    const magnitude = f64x2.abs(v);
    const tooSmall = v128.and(f64x2.lt(magnitude, f64x2.splat(MIN_FACTOR)), f64x2.gt(magnitude, f64x2.splat(0)));
    return v128.or(tooSmall, v128.not(f64x2.lt(magnitude, f64x2.splat(MAX_FACTOR))));
  }

  @inline static multiplyRe(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
    return f64x2.sub(f64x2.mul(aRe, bRe), f64x2.mul(aIm, bIm));
  }

  @inline static multiplyIm(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
    return f64x2.add(f64x2.mul(aRe, bIm), f64x2.mul(aIm, bRe));
  }

  /** Returns the factor that brings the larger part into [1, 2), and adds the exponent removed to `exponents`. */
  @inline static extractScale(re: v128, im: v128): v128 {
    const scale = Scale.getForAny(f64x2.pmax(f64x2.abs(re), f64x2.abs(im)));
    exponents = i64x2.add(exponents, Scale.getExponent(scale));
    return Scale.getInverse(scale);
  }
}

/**
 * Multiplies a complex run into `state`. Returns false, having written nothing, if a part is neither 0 nor in range.
 */
function tryMultiplyComplexRun<T>(x: usize, n: usize, state: usize): bool {
  const group = COMPLEX_PRODUCT_LANES * 2 * sizeof<T>();
  const end = x + n * 2 * sizeof<T>();
  const tail = Lanes.alignEnd(x, end, group);
  exponents = i64x2.splat(0);
  let outOfRange = i64x2.splat(0);
  let aRe = f64x2.splat(1);
  let aIm = f64x2.splat(0);
  let bRe = aRe;
  let bIm = aIm;
  while (x < tail) {
    for (const stop = x + min(tail - x, RESCALE_INTERVAL * group); x < stop; x += group) {
      const p = Lanes.loadPair<T>(x, 0);
      const q = Lanes.loadPair<T>(x, 1);
      const r = Lanes.loadPair<T>(x, 2);
      const s = Lanes.loadPair<T>(x, 3);
      outOfRange = v128.or(outOfRange, v128.or(ComplexLanes.markOutOfRange(p), ComplexLanes.markOutOfRange(q)));
      outOfRange = v128.or(outOfRange, v128.or(ComplexLanes.markOutOfRange(r), ComplexLanes.markOutOfRange(s)));
      const nextARe = ComplexLanes.multiplyRe(aRe, aIm, Lanes.unpackLow(p, q), Lanes.unpackHigh(p, q));
      aIm = ComplexLanes.multiplyIm(aRe, aIm, Lanes.unpackLow(p, q), Lanes.unpackHigh(p, q));
      aRe = nextARe;
      const nextBRe = ComplexLanes.multiplyRe(bRe, bIm, Lanes.unpackLow(r, s), Lanes.unpackHigh(r, s));
      bIm = ComplexLanes.multiplyIm(bRe, bIm, Lanes.unpackLow(r, s), Lanes.unpackHigh(r, s));
      bRe = nextBRe;
    }
    if (v128.any_true(outOfRange)) return false;
    const aFactor = ComplexLanes.extractScale(aRe, aIm);
    const bFactor = ComplexLanes.extractScale(bRe, bIm);
    aRe = f64x2.mul(aRe, aFactor);
    aIm = f64x2.mul(aIm, aFactor);
    bRe = f64x2.mul(bRe, bFactor);
    bIm = f64x2.mul(bIm, bFactor);
  }
  const re = ComplexLanes.multiplyRe(aRe, aIm, bRe, bIm);
  const im = ComplexLanes.multiplyIm(aRe, aIm, bRe, bIm);
  let total = multiplyComplex(Lanes.unpackLow(re, im), Lanes.unpackHigh(re, im));
  for (; x < end; x += 2 * sizeof<T>()) {
    const z = Lanes.loadPair<T>(x);
    if (v128.any_true(ComplexLanes.markOutOfRange(z))) return false;
    total = inline.always(multiplyComplex(total, z));
  }
  const exponent = Lanes.sumInt64Lanes(exponents) as f64;
  State.set(state, MANTISSA, Lanes.getLow(total));
  State.set(state, EXPONENT, exponent);
  State.set(state, IMAGINARY + MANTISSA, Lanes.getHigh(total));
  State.set(state, IMAGINARY + EXPONENT, exponent);
  return true;
}

/** Two exponents, in the low words of two lanes. */
class Exponents {
  /** Returns the exponents that `rescale` has accumulated for `mantissas`, with ZERO_EXPONENT for a mantissa of 0. */
  @inline static getCurrent(mantissas: v128): v128 {
    return v128.bitselect(i32x4.splat(ZERO_EXPONENT), exponents, f64x2.eq(mantissas, f64x2.splat(0)));
  }

  @inline static align(terms: v128, termPowers: v128, commonPowers: v128): v128 {
    const gap = i32x4.max_s(i32x4.sub(termPowers, commonPowers), i32x4.splat(-MAX_EXPONENT_GAP));
    return f64x2.mul(terms, i64x2.add(i64x2.shl(gap, 52), i64x2.splat(ONE_BITS)));
  }
}

/**
 * Multiplies complex factors of any magnitude sequentially. Each part has its own exponent, so that a much smaller part
 * does not underflow.
 */
function multiplyComplexRunSlowPath<T>(x: usize, n: usize, state: usize): void {
  const elementBytes = 2 * sizeof<T>();
  const end = x + n * elementBytes;
  let nans = i64x2.splat(0);
  for (let address = x; address < end && !v128.any_true(nans); address += elementBytes)
    nans = f64x2.ne(Lanes.loadPair<T>(address), Lanes.loadPair<T>(address));
  exponents = i64x2.splat(0);
  let product = n > 1 && v128.any_true(nans) ? f64x2.splat(NaN) : inline.always(extractMantissa(Lanes.loadPair<T>(x)));
  let powers = Exponents.getCurrent(product);
  for (x += elementBytes; x < end && v128.any_true(f64x2.eq(product, product)); x += elementBytes) {
    exponents = i64x2.splat(0);
    const z = inline.always(extractMantissa(Lanes.loadPair<T>(x)));
    const zPowers = Exponents.getCurrent(z);
    const reTerms = f64x2.mul(Lanes.unpackLow(product, product), z);
    const imTerms = f64x2.mul(Lanes.unpackHigh(product, product), v128.xor(f64x2.shuffle(z, z, 1, 0), f64x2(-0.0, 0)));
    const reTermPowers = i32x4.add(Lanes.unpackLow(powers, powers), zPowers);
    const imTermPowers = i32x4.add(Lanes.unpackHigh(powers, powers), f64x2.shuffle(zPowers, zPowers, 1, 0));
    const commonPowers = i32x4.max_s(reTermPowers, imTermPowers);
    const sum = f64x2.add(
      Exponents.align(reTerms, reTermPowers, commonPowers),
      Exponents.align(imTerms, imTermPowers, commonPowers),
    );
    exponents = commonPowers;
    product = inline.always(rescale(sum));
    powers = Exponents.getCurrent(sum);
  }
  // A part that is 0, infinite or NaN has no exponent.
  powers = v128.andnot(powers, v128.or(f64x2.eq(product, f64x2.splat(0)), Lanes.markNonFinite(product)));
  State.set(state, MANTISSA, Lanes.getLow(product));
  State.set(state, EXPONENT, i32x4.extract_lane(powers, 0) as f64);
  State.set(state, IMAGINARY + MANTISSA, Lanes.getHigh(product));
  State.set(state, IMAGINARY + EXPONENT, i32x4.extract_lane(powers, 2) as f64);
}

@unmanaged
class ProductRuns {
  real<T>(tile: Tile): i32 {
    // A product of 64-bit integers is a bigint of any size, which only JS has.
    if (isInteger<T>() && sizeof<T>() === 8) return unreachable();
    for (let line: usize = 0; line < tile.lines; line++)
      multiplyRealRun<T>(tile.x.address + line * tile.x.stride, tile.length, State.getAddress(tile, line));
    return 0;
  }

  complex<T>(tile: Tile): i32 {
    for (let line: usize = 0; line < tile.lines; line++) {
      const x = tile.x.address + line * tile.x.stride;
      const state = State.getAddress(tile, line);
      if (!tryMultiplyComplexRun<T>(x, tile.length, state)) multiplyComplexRunSlowPath<T>(x, tile.length, state);
    }
    return 0;
  }
}

export function foldRuns(tile: Tile): i32 {
  return dispatch<ProductRuns>(tile);
}

const LANE_EXPONENTS = WORK_ROW_BYTES;

class ProductLanes {
  /**
   * Returns bits from which `markOutOfRange` detects factors that are neither 0 nor in range. Results can be ORed
   * together.
   */
  @inline static getRangeBits(factors: v128): v128 {
    return v128.andnot(i64x2.sub(factors, f64x2.splat(MIN_FACTOR)), f64x2.eq(factors, f64x2.splat(0)));
  }

  /** Like `getRangeBits`, but treats NaN as in range. */
  @inline static getNonNaNRangeBits(factors: v128): v128 {
    return v128.and(i64x2.sub(factors, f64x2.splat(MIN_FACTOR)), f64x2.gt(f64x2.abs(factors), f64x2.splat(0)));
  }

  @inline static markOutOfRange(rangeBits: v128): v128 {
    return f64x2.ne(v128.and(rangeBits, i64x2.splat(OUT_OF_RANGE_BITS)), f64x2.splat(0));
  }

  /**
   * Normalizes the `products` of two lanes, and adds the exponents that it removes to those of the lanes. A product of 0
   * gets an arbitrary exponent. One that is out of range by its `rangeBits` becomes NaN.
   */
  @inline static storeNormalized(lane: usize, products: v128, rangeBits: v128): void {
    const oneBits = i64x2.splat(ONE_BITS);
    const powers = v128.and(products, i64x2.splat(EXPONENT_BITS));
    const mantissas = f64x2.mul(products, i64x2.sub(i64x2.add(oneBits, oneBits), powers));
    const isOutOfRange = ProductLanes.markOutOfRange(rangeBits);
    v128.store(lane, v128.or(mantissas, isOutOfRange));
    // The exponents are in the upper words.
    const shifts = i32x4.shr_s(i32x4.sub(powers, oneBits), 20);
    v128.store(lane, i32x4.add(v128.load(lane, LANE_EXPONENTS), shifts), LANE_EXPONENTS);
  }
}

/** A factor that is neither 0 nor in range sets its lane to NaN, which sends the column to the slow path. */
@unmanaged
class ProductRowAccumulator<T> {
  @inline columns(): usize {
    return 4;
  }

  /** This many factors in range can neither overflow nor underflow a lane. */
  @inline rows(): usize {
    return 15;
  }

  @inline add(x: usize, column: usize, stride: usize, _row: usize, rows: usize, lanes: usize): void {
    const lane = lanes + column * 8;
    let a = v128.load(lane);
    let b = v128.load(lane, 16);
    let aRangeBits = i64x2.splat(0);
    let bRangeBits = aRangeBits;
    for (let address = x + column * sizeof<T>(); rows > 0; rows--, address += stride) {
      const p = Lanes.loadPair<T>(address);
      const q = Lanes.loadPair<T>(address, 1);
      a = f64x2.mul(a, p);
      b = f64x2.mul(b, q);
      aRangeBits = v128.or(aRangeBits, ProductLanes.getRangeBits(p));
      bRangeBits = v128.or(bRangeBits, ProductLanes.getRangeBits(q));
    }
    ProductLanes.storeNormalized(lane, a, aRangeBits);
    ProductLanes.storeNormalized(lane + 16, b, bRangeBits);
  }
}

@unmanaged
class ProductColumns {
  @inline lanes(_tile: Tile): usize {
    return PRODUCT_LANES;
  }

  @inline group(_tile: Tile): usize {
    return PRODUCT_GROUP;
  }

  @inline begin(_tile: Tile, lane: usize, count: usize): void {
    fillLanes(lane, count * 8, f64x2.splat(1));
    fillLanes(lane + LANE_EXPONENTS, count * 8, i64x2.splat(0));
  }

  @inline add(tile: Tile): void {
    if (tile.x.dtype === FLOAT32) accumulateRows<ProductRowAccumulator<f32>>();
    else accumulateRows<ProductRowAccumulator<f64>>();
  }

  @inline join(into: usize, from: usize, _distance: usize): void {
    v128.store(into, f64x2.mul(v128.load(into), v128.load(from)));
    v128.store(into, i32x4.add(v128.load(into, LANE_EXPONENTS), v128.load(from, LANE_EXPONENTS)), LANE_EXPONENTS);
  }

  @inline end(tile: Tile, lanes: usize, _isFirst: bool, _isLast: bool): i32 {
    let slowPathCount = 0;
    for (let line: usize = 0; line < tile.lines; line++) {
      const state = State.getAddress(tile, line);
      const mantissa = load<f64>(lanes + line * 8);
      State.set(state, MANTISSA, mantissa);
      State.set(state, EXPONENT, mantissa === 0 ? 0 : (load<i32>(lanes + line * 8, LANE_EXPONENTS + 4) as f64));
      if (isNaN(mantissa)) slowPathCount = tile.markForSlowPath(line, slowPathCount);
    }
    return slowPathCount;
  }
}

/**
 * Multiplies columns of floats. Returns the number of lines marked for the slow path.
 * @wasmOnly
 */
export function foldColumns(tile: Tile): i32 {
  return foldColumnTile<ProductColumns>(tile, tile.workArea);
}

/** A product of fewer than 16 in-range factors can neither overflow nor underflow. */
@unmanaged
class ShortProducts {
  @inline two<T>(
    isMasked: bool,
    x: usize,
    gap: usize,
    step: usize,
    n: usize,
    mask: usize,
    maskGap: usize,
    maskStep: usize,
    _counts: v128,
    state: usize,
    _part: usize,
  ): i32 {
    let product = f64x2.splat(1);
    let rangeBits = i64x2.splat(0);
    for (; n > 0; n--, x += step, mask += maskStep) {
      let factors = Lanes.gatherPair<T>(x, x + gap);
      if (isMasked) factors = v128.bitselect(f64x2.splat(1), factors, LinePair.loadSkipMask(mask, maskGap));
      product = f64x2.mul(product, factors);
      rangeBits = v128.or(rangeBits, ProductLanes.getNonNaNRangeBits(factors));
    }
    State.setPair(state, MANTISSA, product);
    State.setPair(state, EXPONENT, f64x2.splat(0));
    return i64x2.bitmask(ProductLanes.markOutOfRange(rangeBits)) ^ 3;
  }
}

/**
 * Multiplies short lines of float64 values. Returns the number of lines marked for the slow path.
 * @wasmOnly
 */
export function foldShort(tile: Tile): i32 {
  return foldWideShortLines<ShortProducts>(tile);
}

/** The vector of MIN_FACTOR, in a global because V8 would rebuild a constant in each iteration. */
let minFactors: v128 = i64x2(0, 0);

/** `extra` holds the range bits of the nonzero factors. */
@unmanaged
class LineProducts extends LineOperation {
  @inline loadTerms(x: usize, xGap: usize, _y: usize, _yGap: usize, isAdjacent: bool): v128 {
    return LineTerms.loadPair<f64>(x, xGap, isAdjacent);
  }

  @inline startExtra(factors: v128): v128 {
    return v128.andnot(i64x2.sub(factors, minFactors), f64x2.eq(factors, f64x2.splat(0)));
  }

  @inline updateValue(products: v128, factors: v128): v128 {
    return f64x2.mul(products, factors);
  }

  @inline updateExtra(rangeBits: v128, factors: v128, _value: v128, _nextValue: v128, _index: v128): v128 {
    return v128.or(rangeBits, this.startExtra(factors));
  }

  @inline storeResults(
    results: usize,
    line: usize,
    products: v128,
    rangeBits: v128,
    _x: usize,
    _gap: usize,
    _step: usize,
    _span: usize,
  ): v128 {
    v128.store(results + line * 8, products);
    return ProductLanes.markOutOfRange(rangeBits);
  }
}

/**
 * Writes the products of short lines of float64 values.
 * @wasmOnly
 */
export function computeResults(tile: Tile): bool {
  minFactors = f64x2.splat(MIN_FACTOR);
  return computeLineResults<LineProducts>(tile, 8, 2, KEEPS_INFINITY);
}
