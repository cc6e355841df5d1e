// The last step of a weighted mean and of a weighted variance.
import { type Exact, exactToUnits, getBitLength, roundUnits } from './exact';
import { getPowerOfTwo, getProductError, getSumError, MIN_EXPONENT, scaleByPowerOfTwo, UNIT_EXPONENT } from './float';
import { computeVarianceOrStd } from './moments';
import { toScaled } from './scaled';

/** Scaling both factors by DOWNSCALE_FACTOR shifts their product by this many bits. */
const BAND_BITS = 1200n;

function isZero({ hi, lo, rest }: Exact): boolean {
  return hi + lo === 0 && rest === 0n;
}

function isInSafeRange(value: number): boolean {
  return Math.abs(value) > 1e-100 && Math.abs(value) < 1e100;
}

/**
 * Returns `numerator` / `denominator`, rounded once, or NaN if this fast path cannot determine the rounding. It uses
 * the method of `dividePair`, and resolves a tie only if `areUntruncated` says that neither pair has lost bits.
 */
function dividePairs(numerator: Exact, denominator: Exact, areUntruncated: boolean): number {
  const sum = numerator.hi + numerator.lo;
  const total = denominator.hi + denominator.lo;
  if (!(isInSafeRange(sum) && isInSafeRange(total))) return NaN;
  const error = getSumError(numerator.hi, numerator.lo, sum);
  const totalError = getSumError(denominator.hi, denominator.lo, total);
  const quotient = sum / total;
  const remainder = sum - quotient * total - getProductError(quotient, total);
  const excess = remainder + error;
  const correction = (excess - quotient * totalError) / total;
  const result = quotient + correction * (1 + 1e-9);
  if (result === quotient + correction * (1 - 1e-9)) return result;
  const isExact =
    areUntruncated &&
    totalError === 0 &&
    getSumError(remainder, error, excess) === 0 &&
    correction * total === excess &&
    getProductError(correction, total) === 0;
  return isExact ? quotient + correction : NaN;
}

/** Returns the leading 106 bits of `value` as a pair, and the exponent of the lowest of them. */
function getLeadingPair(value: bigint): [pair: Exact, exponent: number] {
  const exponent = getBitLength(value) - 106;
  const bits = value >> BigInt(exponent);
  const hi = Number(bits);
  return [{ hi, lo: Number(bits - BigInt(hi)), rest: 0n }, exponent];
}

/**
 * Returns the sum of the products divided by `weights`, rounded once. `normal` sums the unscaled products, and `large`
 * and `small` sum the two scaled bands.
 */
export function computeWeightedMean(weights: Exact, normal: Exact, large: Exact, small: Exact): number {
  if (!Number.isFinite(weights.hi) || isZero(weights)) return NaN;
  if (!Number.isFinite(normal.hi)) return normal.hi;
  const isOneBand = isZero(large) && isZero(small);
  if (isOneBand && isZero(normal)) return normal.lo === 0 ? normal.hi : 0;
  const arePairs = isOneBand && weights.rest === 0n && normal.rest === 0n;
  const fastResult = arePairs ? dividePairs(normal, weights, true) : NaN;
  if (!Number.isNaN(fastResult)) return fastResult;
  const shift = isOneBand ? 0n : BAND_BITS;
  const units = isOneBand
    ? exactToUnits(normal)
    : (((exactToUnits(large) << shift) + exactToUnits(normal)) << shift) + exactToUnits(small);
  const divisor = exactToUnits(weights) << shift;
  // Dividing long bigints is slow, and their leading bits nearly always determine the result.
  const [numerator, numeratorExponent] = getLeadingPair(units);
  const [denominator, denominatorExponent] = getLeadingPair(divisor);
  const estimate = scaleByPowerOfTwo(
    dividePairs(numerator, denominator, false),
    numeratorExponent - denominatorExponent,
  );
  return Math.abs(estimate) > getPowerOfTwo(MIN_EXPONENT)
    ? estimate
    : roundUnits(units << BigInt(-UNIT_EXPONENT), divisor);
}

/**
 * The total weight is a rounded sum, so a divisor `total - ddof` below this fraction of `ddof` is rounding noise. That
 * occurs for weights that are normalized to sum to 1.
 */
const MIN_DIVISOR_RATIO = 1e-9;

/** Like `computeVarianceOrStd`, for a total weight of any magnitude. */
export function computeWeightedVarianceOrStd(
  caller: string,
  squares: number,
  exponent: number,
  total: number,
  ddof: number,
  isStd: boolean,
): number {
  const divisor = total - ddof;
  if (divisor < MIN_DIVISOR_RATIO * ddof) return NaN;
  if (exponent === 0 && isInSafeRange(divisor) && squares > 1e-200 && squares < 1e200)
    return computeVarianceOrStd(squares, 0, divisor, isStd);
  if (divisor === Infinity && !Number.isNaN(squares))
    throw new RangeError(`${caller}: the sum of the weights overflows. Divide weights and ddof by a common factor`);
  const [numerator, denominator] = [toScaled(squares, exponent), toScaled(divisor)];
  return computeVarianceOrStd(
    numerator.mantissa,
    numerator.exponent - denominator.exponent,
    denominator.mantissa,
    isStd,
  );
}
