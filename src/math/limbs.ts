// Multi-limb accumulators for exact sums that two floats cannot hold. Adding and rounding are much faster than with a
// bigint. Each function takes the accumulator that starts at `floats[offset]`.
import { UPPER_WORD } from '../core/abi';
import { divideScaled } from './exact';
import { getSumError, scaleByPowerOfTwo, UNIT_EXPONENT } from './float';
import { FIRST_USED, LAST_USED, LIMBS, UNIT_LIMB } from './limb-layout';

/** Adding and then subtracting this rounds to an integer. */
const ROUNDING_CONSTANT = 6755399441055744;

/** A limb is exact for 2^21 terms, so `carryLimbs` must be called after this many. */
export const CARRY_INTERVAL = 1048576;

/** The value that `addTermToLimbs` adds. As an argument it would be boxed. */
export const TERM: Float64Array = /* @__PURE__ */ new Float64Array(1);
const TERM_WORDS = /* @__PURE__ */ (() => new Int32Array(TERM.buffer))();

export function clearLimbs(floats: Float64Array, offset: number): void {
  for (let limb = offset; limb < offset + LIMBS; limb++) floats[limb] = 0;
  floats[offset + FIRST_USED] = LIMBS;
  floats[offset + LAST_USED] = 0;
}

/** Adds the finite TERM * 2^exponent. */
export function addTermToLimbs(floats: Float64Array, offset: number, exponent: number): void {
  if (TERM[0] === 0) return;
  const low = TERM_WORDS[0];
  const top = TERM_WORDS[1];
  const biasedExponent = (top >>> 20) & 0x7ff;
  const high = (top & 0xfffff) | (biasedExponent === 0 ? 0 : 0x100000);
  const position = Math.max(biasedExponent, 1) - 1 + exponent + 32 * UNIT_LIMB;
  const limb = position >> 5;
  const shift = position & 31;
  const sign = (top >> 31) | 1;
  // The last bits of a product's rounding error may lie below the first limb, but they are zeros.
  if (limb >= 0) floats[offset + limb] += sign * ((low << shift) >>> 0);
  if (limb >= -1) floats[offset + limb + 1] += sign * (((high << shift) | ((low >>> 1) >>> (31 - shift))) >>> 0);
  floats[offset + limb + 2] += sign * ((high >>> 1) >>> (31 - shift));
  if (limb < floats[offset + FIRST_USED]) floats[offset + FIRST_USED] = Math.max(limb, 0);
  if (limb + 2 > floats[offset + LAST_USED]) floats[offset + LAST_USED] = limb + 2;
}

/**
 * Propagates carries until no limb exceeds 2^31 in magnitude, so that each nonzero limb outweighs all lower ones. It
 * must be called before the limbs are read.
 */
export function carryLimbs(floats: Float64Array, offset: number): void {
  let top = 0;
  for (let limb = floats[offset + FIRST_USED] | 0, last = floats[offset + LAST_USED] + 1; limb <= last; limb++) {
    const digits = floats[offset + limb];
    if (digits === 0) continue;
    const carried = digits * (1 / UPPER_WORD) + ROUNDING_CONSTANT - ROUNDING_CONSTANT;
    floats[offset + limb + 1] += carried;
    floats[offset + limb] = digits - carried * UPPER_WORD;
    if (floats[offset + limb] !== 0) top = limb;
  }
  floats[offset + LAST_USED] = top;
}

/** Adds the accumulator at `from[fromOffset]`, whose carries it propagates, to the one at `floats[offset]`. */
export function mergeLimbs(floats: Float64Array, offset: number, from: Float64Array, fromOffset: number): void {
  carryLimbs(from, fromOffset);
  for (let limb = 0; limb < LIMBS; limb++) floats[offset + limb] += from[fromOffset + limb];
  floats[offset + FIRST_USED] = Math.min(floats[offset + FIRST_USED], from[fromOffset + FIRST_USED]);
  floats[offset + LAST_USED] = Math.max(floats[offset + LAST_USED], from[fromOffset + LAST_USED]);
}

/** The sign of the limbs below `limb`. */
function getSignBelow(floats: Float64Array, offset: number, limb: number): number {
  for (let below = limb - 1, first = floats[offset + FIRST_USED] | 0; below >= first; below--)
    if (floats[offset + below] !== 0) return Math.sign(floats[offset + below]);
  return 0;
}

/** Truncates the sum toward 0 to a multiple of 2^-1074, and returns the index of its highest limb. */
function truncateLimbs(floats: Float64Array, offset: number): number {
  const top = floats[offset + LAST_USED] | 0;
  if (floats[offset + FIRST_USED] >= UNIT_LIMB) return top;
  const fraction = getSignBelow(floats, offset, UNIT_LIMB);
  floats[offset + FIRST_USED] = UNIT_LIMB;
  if (fraction * floats[offset + top] < 0) floats[offset + UNIT_LIMB] += fraction;
  return top;
}

/** Returns the sum in units of 2^-1074, truncated. */
export function limbsToUnits(floats: Float64Array, offset: number): bigint {
  let units = 0n;
  for (let limb = truncateLimbs(floats, offset); limb >= UNIT_LIMB; limb--)
    if (floats[offset + limb] !== 0) units += BigInt(floats[offset + limb]) << BigInt(32 * (limb - UNIT_LIMB));
  return units;
}

/** The leading bits of a sum, as (hi + lo) * 2^exponent. `sticky` stands for all lower bits, and is 0 if they are. */
export interface LeadingBits {
  hi: number;
  lo: number;
  exponent: number;
  sticky: number;
}

/** Set by each rounding of limbs. It is reused, since a window rounds its sum for every element. */
export const LEADING_BITS: LeadingBits = { hi: NaN, lo: NaN, exponent: 0, sticky: NaN };

/**
 * Returns the leading 96 bits of the truncated sum. They fit in two floats and determine its rounding, with a quarter of
 * their last unit as a sticky bit.
 */
function readLeadingBits(floats: Float64Array, offset: number): LeadingBits {
  const top = Math.max(truncateLimbs(floats, offset), UNIT_LIMB);
  const last = Math.max(top - 3, UNIT_LIMB);
  const lastUnit = last === top - 3 ? 2 * ((1 << (31 - Math.clz32(Math.abs(floats[offset + top])))) >>> 0) : 1;
  const lastDigits = (floats[offset + last] / lastUnit + ROUNDING_CONSTANT - ROUNDING_CONSTANT) * lastUnit;
  let hi = 0;
  let lo = 0;
  for (let limb = top; limb >= last; limb--) {
    const digits = limb === last ? lastDigits : floats[offset + limb];
    const next = hi * UPPER_WORD + digits;
    lo = lo * UPPER_WORD + getSumError(hi * UPPER_WORD, digits, next);
    hi = next;
  }
  const sticky = ((Math.sign(floats[offset + last] - lastDigits) || getSignBelow(floats, offset, last)) * lastUnit) / 4;
  const exponent = 32 * (last - UNIT_LIMB) + UNIT_EXPONENT;
  LEADING_BITS.hi = hi;
  LEADING_BITS.lo = lo;
  LEADING_BITS.exponent = exponent;
  LEADING_BITS.sticky = sticky;
  return LEADING_BITS;
}

/** Returns the truncated sum divided by `count` (below 2^40), rounded once. */
export function roundLimbs(floats: Float64Array, offset: number, count: number): number {
  const { hi, lo, sticky, exponent } = readLeadingBits(floats, offset);
  return hi === 0 ? 0 : divideScaled(hi, lo + sticky, exponent, count);
}

/** `roundLimbs` for a `count` of 1, without the division code. A subnormal result is exact, so it is not rounded twice. */
export function roundLimbSum(floats: Float64Array, offset: number): number {
  const { hi, lo, sticky, exponent } = readLeadingBits(floats, offset);
  return hi === 0 ? 0 : scaleByPowerOfTwo(hi + (lo + sticky), exponent);
}
