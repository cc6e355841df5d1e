// Sums with no rounding error.
import {
  MAX_FAST_DIVISION_COUNT,
  MAX_FAST_DIVISION_SUM,
  MIN_FAST_DIVISION_SUM,
  SPLITTER,
  SUM_MAGNITUDE_LIMIT,
} from '../core/abi';
import { getExponent, getPowerOfTwo, getSumError, MIN_EXPONENT, scaleByPowerOfTwo, UNIT_EXPONENT } from './float';

/**
 * hi + lo + rest * 2^-1074, exactly. Bigints are slow, so `rest` takes only what the two doubles cannot hold.
 * An infinite or NaN term stays in `hi` and determines the sum. `hi` is -0 as long as every term was.
 */
export interface Exact {
  hi: number;
  lo: number;
  rest: bigint;
}

/** The exponent that scales a very large or very small pair into the range of `dividePair`. */
const PAIR_SHIFT = 512;

export function createExact(): Exact {
  return { hi: -0, lo: 0, rest: 0n };
}

/** Converts the finite `value` to units of 2^-1074. */
export function toUnits(value: number): bigint {
  if (value === 0) return 0n;
  const ulpExponent = Math.max(getExponent(value) - 52, UNIT_EXPONENT);
  return BigInt(scaleByPowerOfTwo(value, -ulpExponent)) << BigInt(ulpExponent - UNIT_EXPONENT);
}

/** Converts the finite `sum` to units of 2^-1074. */
export function exactToUnits(sum: Exact): bigint {
  return toUnits(sum.hi) + toUnits(sum.lo) + sum.rest;
}

export function addTerm(sum: Exact, term: number): Exact {
  const hi = sum.hi + term;
  if (Math.abs(hi) < SUM_MAGNITUDE_LIMIT) {
    const error = getSumError(sum.hi, term, hi);
    const lo = sum.lo + error;
    const residual = getSumError(sum.lo, error, lo);
    if (residual !== 0) sum.rest += toUnits(residual);
    sum.hi = hi;
    sum.lo = lo;
  } else if (Number.isFinite(term) && Number.isFinite(sum.hi)) {
    sum.rest += toUnits(term);
    sum.hi += 0;
  } else {
    sum.hi = hi;
  }
  return sum;
}

/** Adds `other` into `sum`. */
export function addExact(sum: Exact, other: Exact): Exact {
  const { hi, lo, rest } = other;
  addTerm(sum, hi);
  if (lo !== 0) addTerm(sum, lo);
  if (rest !== 0n) sum.rest += rest;
  return sum;
}

export function getBitLength(value: bigint): number {
  const digits = (value < 0n ? -value : value).toString(16);
  return 4 * (digits.length - 1) + 32 - Math.clz32(Number.parseInt(digits[0], 16));
}

/** units * 2^-1074 / divisor, rounded to nearest, ties to even. */
export function roundUnits(units: bigint, divisor: bigint): number {
  if (units < 0n) return -roundUnits(-units, divisor);
  const shift = Math.max(getBitLength(units / divisor) - 53, 0);
  const ulp = divisor << BigInt(shift);
  const mantissa = units / ulp;
  const excess = 2n * (units % ulp) - ulp;
  const roundsUp = excess > 0n || (excess === 0n && mantissa % 2n === 1n);
  return scaleByPowerOfTwo(Number(mantissa) + (roundsUp ? 1 : 0), shift + UNIT_EXPONENT);
}

/** Rounds `sum` once to float64. */
export function roundExact(sum: Exact): number {
  if (!Number.isFinite(sum.hi)) return sum.hi;
  if (sum.rest !== 0n) return roundUnits(exactToUnits(sum), 1n);
  return sum.lo === 0 ? sum.hi : sum.hi + sum.lo;
}

/**
 * Returns (hi + lo) / count, rounded once, or NaN if this fast path cannot determine the rounding. It corrects the
 * quotient by its exact remainder. A correction that is a tie is exact, so the last addition rounds as the true value
 * would.
 */
export function dividePair(hi: number, lo: number, count: number): number {
  const sum = hi + lo;
  const magnitude = Math.abs(sum);
  if (!(magnitude > MIN_FAST_DIVISION_SUM && magnitude < MAX_FAST_DIVISION_SUM && count < MAX_FAST_DIVISION_COUNT))
    return lo === 0 ? hi / count : NaN;
  const error = getSumError(hi, lo, sum);
  const quotient = sum / count;
  const splitProduct = quotient * SPLITTER;
  const upper = splitProduct - (splitProduct - quotient);
  const remainder = sum - upper * count - (quotient - upper) * count;
  const excess = remainder + error;
  const correction = excess / count;
  if (excess - remainder === error && excess - error === remainder) return quotient + correction;
  // The correction is accurate to 15 digits, so its error can change the rounding only near a tie.
  const result = quotient + correction * (1 + 1e-9);
  return result === quotient + correction * (1 - 1e-9) ? result : NaN;
}

function divideScaledAsBigints(hi: number, lo: number, exponent: number, count: number): number {
  return roundUnits((toUnits(hi) + toUnits(lo)) << BigInt(exponent), BigInt(count));
}

/**
 * Returns (hi + lo) * 2^exponent / count, rounded once, for a pair in the range of `dividePair`. A value near the
 * subnormal range must be an integer multiple of 2^-1074.
 */
export function divideScaled(hi: number, lo: number, exponent: number, count: number): number {
  const quotient = count === 1 ? hi + lo : dividePair(hi, lo, count);
  if (Number.isNaN(quotient)) return divideScaledAsBigints(hi, lo, exponent, count);
  const normal = exponent < 0 ? Math.sign(quotient) * getPowerOfTwo(MIN_EXPONENT - exponent) : 0;
  if (Math.abs(quotient) >= Math.abs(normal)) return scaleByPowerOfTwo(quotient, exponent);
  // Subnormals have the same ulp as the smallest normal numbers, so the result is offset into that binade for rounding.
  const offsetHi = hi + normal * count;
  const rounded = dividePair(offsetHi, lo + getSumError(hi, normal * count, offsetHi), count) - normal;
  if (Number.isNaN(rounded)) return divideScaledAsBigints(hi, lo, exponent, count);
  return Math.sign(quotient) * Math.abs(scaleByPowerOfTwo(rounded, exponent));
}

/** Like `dividePair`, for a pair of any magnitude. */
export function divideAnyPair(hi: number, lo: number, count: number): number {
  const fastResult = dividePair(hi, lo, count);
  if (!Number.isNaN(fastResult) || count >= MAX_FAST_DIVISION_COUNT) return fastResult;
  const sum = hi + lo;
  if (sum === 0) return sum / count;
  const magnitude = Math.abs(sum);
  if (magnitude <= MIN_FAST_DIVISION_SUM) {
    const scale = getPowerOfTwo(PAIR_SHIFT);
    return divideScaled(sum * scale, getSumError(hi, lo, sum) * scale, -PAIR_SHIFT, count);
  }
  // One float divided by a count is never a tie, so an error that underflows here cannot matter.
  const scale = getPowerOfTwo(-PAIR_SHIFT);
  return magnitude >= MAX_FAST_DIVISION_SUM
    ? dividePair(sum * scale, getSumError(hi, lo, sum) * scale, count) / scale
    : NaN;
}

/** Returns `sum` / `count`, rounded once, or NaN if `count` is 0. */
export function divideExact(sum: Exact, count: number): number {
  if (count === 0) return NaN;
  if (!Number.isFinite(sum.hi)) return sum.hi;
  const fastResult = sum.rest === 0n ? divideAnyPair(sum.hi, sum.lo, count) : NaN;
  return Number.isNaN(fastResult) ? roundUnits(exactToUnits(sum), BigInt(count)) : fastResult;
}
