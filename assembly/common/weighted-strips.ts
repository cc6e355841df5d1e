// Sums weights and their products with float64 values exactly and in one pass, by the method of `addStrip`.
import { FORM, HI, LO, PAIR } from '../../src/aggregates/sum/state';
import { WORK_ROW_BYTES } from '../../src/core/abi';
import { MIN_NORMAL } from '../../src/execution/weights/state';
import { addTerm, ExactTotal, ExponentWords, SHORT_STRIP_LENGTH, Sigma, STRIP } from './exact-total';
import { Lanes } from './lanes';
import { ADDED, REJECTED, RETRY, WithoutZeros, WithZeros } from './strip-attempts';
import { State } from './tile';

/** The exponent fields of the last sigmas. They are only initial estimates, and do not affect the sums. */
let productField: i32 = 1040;
let weightField: i32 = 1040;
/** Allowing for zeros makes the loop slower. It allows none at 0, values of 0 at 1, and also weights of 0 at 2. */
let zeroLevel = 0;
let runCount = 0;
/** The level is reset after this many runs. */
const ZERO_LEVEL_RUNS = 16;

@unmanaged
class WithZeroValues {
  @inline allowsZeroValues(): void {}
}

class FourValues {
  @inline static getUpperHalves(a: v128, b: v128): v128 {
    return i32x4.shuffle(a, b, 1, 3, 5, 7);
  }
}

/** Returns the sum of the lanes of `a` and that of `b`, after subtracting `offsets` from each lane. */
function addLanes(a: v128, b: v128, offsets: v128): v128 {
  return f64x2.add(f64x2.sub(Lanes.unpackLow(a, b), offsets), f64x2.sub(Lanes.unpackHigh(a, b), offsets));
}

/**
 * Sums `n` products and weights, a multiple of four. If it returns ADDED, `terms` holds two vectors whose sum has the sum
 * of the products in lane 0, and that of the weights in lane 1.
 */
function tryAddStrip<Zeros>(x: usize, weights: usize, n: usize, terms: usize): i32 {
  const allowsZeros = isDefined(changetype<Zeros>(0).allowsZeros);
  const allowsZeroValues = allowsZeros || isDefined(changetype<Zeros>(0).allowsZeroValues);
  const zero = f64x2.splat(0);
  const ones = f64x2.splat(1);
  const sigmas = f64x2(Sigma.fromField(productField), Sigma.fromField(weightField));
  let productSums = Lanes.unpackLow(sigmas, sigmas);
  let weightSums = Lanes.unpackHigh(sigmas, sigmas);
  let otherProductSums = productSums;
  let otherWeightSums = weightSums;
  let productErrors = zero;
  let weightErrors = zero;
  let maxProductWords = zero;
  let maxWeightWords = zero;
  let minProductWords = i32x4.splat(-1);
  let minWeightWords = minProductWords;
  for (const end = x + n * 8; x < end; x += 32, weights += 32) {
    // The weights are finished before the values are loaded, since the registers cannot hold the terms of both.
    let aWeights = v128.load(weights);
    let bWeights = v128.load(weights, 16);
    const aSkipped = f64x2.eq(aWeights, zero);
    const bSkipped = f64x2.eq(bWeights, zero);
    let isZero = zero;
    if (allowsZeros) {
      isZero = FourValues.getUpperHalves(aSkipped, bSkipped);
      aWeights = v128.andnot(aWeights, aSkipped);
      bWeights = v128.andnot(bWeights, bSkipped);
    }
    const weightWords = FourValues.getUpperHalves(aWeights, bWeights);
    maxWeightWords = i32x4.max_u(maxWeightWords, weightWords);
    minWeightWords = i32x4.min_u(minWeightWords, allowsZeros ? v128.or(weightWords, isZero) : weightWords);
    weightErrors = f64x2.add(
      weightErrors,
      f64x2.add(Sigma.getErrors(weightSums, aWeights, ones), Sigma.getErrors(otherWeightSums, bWeights, ones)),
    );
    weightSums = f64x2.add(weightSums, aWeights);
    otherWeightSums = f64x2.add(otherWeightSums, bWeights);

    const aValues = v128.load(x);
    const bValues = v128.load(x, 16);
    let aProducts = f64x2.mul(aWeights, aValues);
    let bProducts = f64x2.mul(bWeights, bValues);
    if (allowsZeroValues) {
      const isZeroValue = FourValues.getUpperHalves(f64x2.eq(aValues, zero), f64x2.eq(bValues, zero));
      isZero = allowsZeros ? v128.or(isZero, isZeroValue) : isZeroValue;
    }
    if (allowsZeros) {
      aProducts = v128.andnot(aProducts, aSkipped);
      bProducts = v128.andnot(bProducts, bSkipped);
    }
    const productWords = ExponentWords.extractNonzeroWords(aProducts, bProducts);
    maxProductWords = i32x4.max_u(maxProductWords, productWords);
    minProductWords = i32x4.min_u(minProductWords, allowsZeroValues ? v128.or(productWords, isZero) : productWords);
    productErrors = f64x2.add(
      productErrors,
      f64x2.add(Sigma.getErrors(productSums, aProducts, ones), Sigma.getErrors(otherProductSums, bProducts, ones)),
    );
    productSums = f64x2.add(productSums, aProducts);
    otherProductSums = f64x2.add(otherProductSums, bProducts);
  }
  // The words of the weights still have their sign bits.
  const hasNegativeWeight = i32x4.bitmask(maxWeightWords) !== 0;
  const smallestProduct = ExponentWords.getMinField(minProductWords);
  const smallestWeight = ExponentWords.getMinField(i32x4.shl(minWeightWords, 1));
  if (smallestProduct === 0 || smallestWeight === 0 || hasNegativeWeight) {
    zeroLevel = min(zeroLevel + 1, 2);
    return allowsZeros ? REJECTED : RETRY;
  }
  const largestWeight = ExponentWords.getMaxField(i32x4.shl(maxWeightWords, 1));
  const nextProductField = Sigma.selectField<f64>(
    productField,
    n,
    smallestProduct,
    ExponentWords.getMaxField(maxProductWords),
  );
  const nextWeightField = Sigma.selectField<f64>(weightField, n, smallestWeight, largestWeight);
  if (nextProductField === 0 || nextWeightField === 0) return REJECTED;
  if (nextProductField !== productField || nextWeightField !== weightField) {
    productField = nextProductField;
    weightField = nextWeightField;
    return RETRY;
  }
  v128.store(
    terms,
    f64x2.add(addLanes(productSums, weightSums, sigmas), addLanes(otherProductSums, otherWeightSums, sigmas)),
  );
  v128.store(terms, addLanes(productErrors, weightErrors, zero), 16);
  return ADDED;
}

/** Writes the sum of every second float from `terms` to `end` to `state`. Returns false unless two floats hold it. */
function sumTerms(terms: usize, end: usize, state: usize, limbs: usize): bool {
  ExactTotal.begin(limbs);
  for (; terms < end; terms += 16) addTerm(load<f64>(terms));
  State.set(state, HI, ExactTotal.hi);
  State.set(state, LO, ExactTotal.lo);
  State.set(state, FORM, PAIR);
  return !ExactTotal.hasLimbs && isFinite(ExactTotal.hi);
}

/**
 * Writes the sums of `n` products and weights to their states. Returns false if a weight is negative, a product is not
 * in the NORMAL band, or a sum is not finite or exceeds two floats.
 */
export function sumWeightedRun(
  x: usize,
  weights: usize,
  n: usize,
  productState: usize,
  weightState: usize,
  workArea: usize,
): bool {
  const terms = workArea + WORK_ROW_BYTES;
  const tail = n & ~3;
  let end = terms;
  if (++runCount % ZERO_LEVEL_RUNS === 0) zeroLevel = 0;
  for (let i: usize = 0, shortEnd = i; i < tail;) {
    const count = min(i < shortEnd ? SHORT_STRIP_LENGTH : STRIP, tail - i);
    const result =
      zeroLevel === 2
        ? tryAddStrip<WithZeros>(x + i * 8, weights + i * 8, count, end)
        : zeroLevel === 1
          ? tryAddStrip<WithZeroValues>(x + i * 8, weights + i * 8, count, end)
          : tryAddStrip<WithoutZeros>(x + i * 8, weights + i * 8, count, end);
    if (result === REJECTED && count <= SHORT_STRIP_LENGTH) return false;
    if (result === REJECTED) shortEnd = i + count;
    if (result !== ADDED) continue;
    i += count;
    end += 32;
  }
  for (let offset = tail * 8; offset < n * 8; offset += 8) {
    const value = load<f64>(x + offset);
    const weight = load<f64>(weights + offset);
    if (weight === 0) continue;
    if (weight < 0 || (abs(value * weight) < MIN_NORMAL && value !== 0)) return false;
    v128.store(end, f64x2(value * weight, weight));
    end += 16;
  }
  if (!sumTerms(terms + 8, end, weightState, workArea) || !sumTerms(terms, end, productState, workArea)) return false;
  let isNegativeZero = ExactTotal.hi === 0;
  for (let offset: usize = 0; offset < n * 8 && isNegativeZero; offset += 8)
    isNegativeZero = load<f64>(weights + offset) === 0 || load<i64>(x + offset) === i64.MIN_VALUE;
  if (isNegativeZero) State.set(productState, HI, -0.0);
  return true;
}
