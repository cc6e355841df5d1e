// The update, the merge and the results of the state in layout.ts. The sum of products is rounded in the same way as a
// sum of squares, so the covariance of an input with itself has the bits of its variance.
import { scaleByPowerOfTwo } from '../../math/float';
import { computeVarianceOrStd, getSquares, mergeMoments, updateMoments } from '../../math/moments';
import { MOMENT_COUNT, MOMENT_EXPONENT, MOMENTS_LENGTH } from '../../math/moments-layout';
import { multiplyScaled, toScaled } from '../../math/scaled';
import { PRODUCTS, PRODUCTS_LOW } from './layout';

const Y = MOMENTS_LENGTH;

function getProductsExponent(floats: Float64Array, state: number): number {
  return (floats[state + MOMENT_EXPONENT] + floats[state + Y + MOMENT_EXPONENT]) / 2;
}

function getProducts(floats: Float64Array, state: number): number {
  return floats[state + PRODUCTS] + floats[state + PRODUCTS_LOW];
}

/** Converts the sum of products from `previousExponent` to the current exponent of the state. */
function rescaleProducts(floats: Float64Array, state: number, previousExponent: number): void {
  const shift = previousExponent - getProductsExponent(floats, state);
  floats[state + PRODUCTS] = scaleByPowerOfTwo(floats[state + PRODUCTS], shift);
  floats[state + PRODUCTS_LOW] = scaleByPowerOfTwo(floats[state + PRODUCTS_LOW], shift);
}

export function updateCoMoments(
  floats: Float64Array,
  state: number,
  x: number,
  xResidue: number,
  y: number,
  yResidue: number,
): void {
  const exponent = getProductsExponent(floats, state);
  const product = updateMoments(floats, state, x, xResidue) * updateMoments(floats, state + Y, y, yResidue);
  if (exponent !== getProductsExponent(floats, state)) rescaleProducts(floats, state, exponent);
  const term = product - product * (1 / floats[state + MOMENT_COUNT]);
  const previousProducts = floats[state + PRODUCTS];
  floats[state + PRODUCTS] = previousProducts + term;
  floats[state + PRODUCTS_LOW] += term - (previousProducts + term - previousProducts);
}

export function mergeCoMoments(target: Float64Array, to: number, source: Float64Array, from: number): void {
  const smallerCount = Math.min(target[to + MOMENT_COUNT], source[from + MOMENT_COUNT]);
  const targetExponent = getProductsExponent(target, to);
  const xDelta = mergeMoments(target, to, source, from);
  const yDelta = mergeMoments(target, to + Y, source, from + Y);
  const exponent = getProductsExponent(target, to);
  if (targetExponent !== exponent) rescaleProducts(target, to, targetExponent);
  const shift = getProductsExponent(source, from) - exponent;
  const sourceProducts = shift === 0 ? getProducts(source, from) : scaleByPowerOfTwo(getProducts(source, from), shift);
  const fraction = smallerCount === 0 ? 0 : smallerCount / target[to + MOMENT_COUNT];
  // The mean of both orders is symmetric in x and y.
  const term =
    (xDelta * smallerCount * (yDelta - yDelta * fraction) + yDelta * smallerCount * (xDelta - xDelta * fraction)) / 2;
  target[to + PRODUCTS] = getProducts(target, to) + sourceProducts + term;
  target[to + PRODUCTS_LOW] = 0;
}

export function finalizeCovariance(floats: Float64Array, state: number, ddof: number): number {
  if (Number.isNaN(getSquares(floats, state) + getSquares(floats, state + Y))) return NaN;
  const divisor = floats[state + MOMENT_COUNT] - ddof;
  return computeVarianceOrStd(getProducts(floats, state), getProductsExponent(floats, state), divisor, false);
}

export function finalizeCorrelation(floats: Float64Array, state: number): number {
  return computeCorrelation(getProducts(floats, state), getSquares(floats, state), getSquares(floats, state + Y));
}

/** Takes a single square root, so that the correlation of an input with itself is exactly 1. */
export function computeCorrelation(products: number, xSquares: number, ySquares: number): number {
  if (!(xSquares > 0 && ySquares > 0)) return NaN;
  let squaresProduct = xSquares * ySquares;
  if (!(squaresProduct > 1e-300 && squaresProduct < 1e300)) {
    const { mantissa, exponent } = multiplyScaled(toScaled(xSquares), toScaled(ySquares));
    squaresProduct = mantissa * (1 + (exponent & 1));
    products = scaleByPowerOfTwo(products, -(exponent >> 1));
  }
  return Math.max(-1, Math.min(1, products / Math.sqrt(squaresProduct)));
}
