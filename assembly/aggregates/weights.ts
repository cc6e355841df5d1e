// Kernels for runs of float64 values and their weights. A weight of 0 skips its value, even NaN or an infinity.

import { SUM_STRIDE } from '../../src/aggregates/mean/state';
import { DOWNSCALE_FACTOR } from '../../src/core/abi';
import {
  HAS_DEVIATION,
  HAS_NEGATIVE_WEIGHT,
  LARGE,
  MIN_NORMAL,
  NORMAL,
  SMALL,
} from '../../src/execution/weights/state';
import { XAddress, YAddress } from '../common/addresses';
import { Lanes } from '../common/lanes';
import { State, Tile } from '../common/tile';
import { sumWeightedRun } from '../common/weighted-strips';

/**
 * Writes the unscaled products to `out`. Returns false if one may be 0 or outside the NORMAL band, or a weight
 * negative.
 */
function tryMultiplyNormal(x: usize, weights: usize, bytes: usize, out: usize): bool {
  const minNormal = f64x2.splat(MIN_NORMAL);
  let signs = f64x2.splat(0);
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    const weight = v128.load(weights + offset);
    const products = f64x2.mul(v128.load(x + offset), weight);
    v128.store(out + offset, products);
    // Adding or subtracting 1 from the exponent field changes the sign bit only at the two limits of the range.
    const rangeBits = v128.xor(i64x2.add(products, minNormal), i64x2.sub(products, minNormal));
    signs = v128.or(signs, v128.or(weight, rangeBits));
  }
  return i64x2.bitmask(signs) === 0;
}

function multiplyBand(x: usize, weights: usize, bytes: usize, out: usize, band: i32): i32 {
  const zero = f64x2.splat(0);
  const scale = f64x2.splat(band === LARGE ? DOWNSCALE_FACTOR : 1 / DOWNSCALE_FACTOR);
  let negative = zero;
  let large = zero;
  let small = zero;
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    const weight = offset + 8 < bytes ? v128.load(weights + offset) : v128.load64_zero(weights + offset);
    const hasWeight = f64x2.ne(weight, zero);
    const values = v128.and(v128.load(x + offset), hasWeight);
    const products = f64x2.mul(values, weight);
    const magnitudes = f64x2.abs(products);
    const isLarge = v128.andnot(f64x2.eq(magnitudes, f64x2.splat(Infinity)), Lanes.markNonFinite(values));
    const isSmall = v128.and(f64x2.lt(magnitudes, f64x2.splat(MIN_NORMAL)), f64x2.ne(values, zero));
    negative = v128.or(negative, f64x2.lt(weight, zero));
    large = v128.or(large, isLarge);
    small = v128.or(small, isSmall);
    if (band === NORMAL) {
      v128.store(
        out + offset,
        v128.bitselect(v128.andnot(products, v128.or(isLarge, isSmall)), f64x2.splat(-0.0), hasWeight),
      );
    } else {
      const isInBand = band === LARGE ? isLarge : isSmall;
      const scaled = f64x2.mul(v128.and(values, isInBand), scale);
      v128.store(out + offset, f64x2.mul(scaled, f64x2.mul(v128.and(weight, isInBand), scale)));
    }
  }
  return (
    (v128.any_true(negative) ? HAS_NEGATIVE_WEIGHT : 0) |
    (v128.any_true(large) ? LARGE : 0) |
    (v128.any_true(small) ? SMALL : 0)
  );
}

/**
 * Writes the products in `band` contiguously, and a zero for every other element: -0 for a skipped one in the NORMAL
 * band, which preserves a sum of -0. Returns a bitmask of the bands that occur, and HAS_NEGATIVE_WEIGHT.
 */
export function multiplyWeights(tile: Tile, band: i32): i32 {
  const bytes = tile.length * 8;
  let flags = 0;
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const weights = tile.operand(1).address + line * tile.operand(1).stride;
    const out = tile.out + line * bytes;
    if (band !== NORMAL || !tryMultiplyNormal(x, weights, bytes, out))
      flags |= multiplyBand(x, weights, bytes, out, band);
  }
  return flags;
}

/**
 * Writes the exact sums of a weighted mean in one pass, without storing the products. Returns false, leaving the states
 * undefined, unless every product is in the NORMAL band and each sum fits in two floats.
 * @wasmOnly
 */
export function sumNormalProducts(tile: Tile): bool {
  for (let line: usize = 0; line < tile.lines; line++) {
    const x = tile.x.address + line * tile.x.stride;
    const weights = tile.operand(1).address + line * tile.operand(1).stride;
    const state = State.getAddress(tile, line);
    if (!sumWeightedRun(x, weights, tile.length, state + SUM_STRIDE * 8, state, tile.workArea)) return false;
  }
  return true;
}

/**
 * Writes three sums to `out`, each accumulated in four lanes: the weights, the weighted deviations from `center`, and
 * the weighted squared deviations. Returns the flags HAS_NEGATIVE_WEIGHT and HAS_DEVIATION.
 */
export function sumDeviations(x: XAddress, weights: YAddress, n: usize, center: f64, out: usize): i32 {
  const zero = f64x2.splat(0);
  const centers = f64x2.splat(center);
  let negative = zero;
  let deviationBits = zero;
  let counts = zero;
  let sums = zero;
  let squares = zero;
  let otherCounts = zero;
  let otherSums = zero;
  let otherSquares = zero;
  for (let offset: usize = 0, bytes = n * 8; offset < bytes; offset += 16) {
    const weight = offset + 8 < bytes ? v128.load(weights + offset) : v128.load64_zero(weights + offset);
    const deviations = v128.and(f64x2.sub(v128.load(x + offset), centers), f64x2.ne(weight, zero));
    const weighted = f64x2.mul(weight, deviations);
    negative = v128.or(negative, f64x2.lt(weight, zero));
    deviationBits = v128.or(deviationBits, deviations);
    // Consecutive vectors alternate between the two sets of lanes.
    const nextCounts = f64x2.add(otherCounts, weight);
    const nextSums = f64x2.add(otherSums, weighted);
    const nextSquares = f64x2.add(otherSquares, f64x2.mul(weighted, deviations));
    otherCounts = counts;
    otherSums = sums;
    otherSquares = squares;
    counts = nextCounts;
    sums = nextSums;
    squares = nextSquares;
  }
  Lanes.storeTotal(out, f64x2.add(counts, otherCounts));
  Lanes.storeTotal(out + 8, f64x2.add(sums, otherSums));
  Lanes.storeTotal(out + 16, f64x2.add(squares, otherSquares));
  return (
    (v128.any_true(negative) ? HAS_NEGATIVE_WEIGHT : 0) | (v128.any_true(f64x2.abs(deviationBits)) ? HAS_DEVIATION : 0)
  );
}
