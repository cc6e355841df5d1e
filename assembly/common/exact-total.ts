// An exact running total, as hi + lo + limbs. Nearly all data fits in hi and lo.
import { SUM_MAGNITUDE_LIMIT } from '../../src/core/abi';
import { FIRST_USED, LAST_USED, LIMBS, UNIT_LIMB } from '../../src/math/limb-layout';
import { fillLanes } from './columns';
import { FloatBits } from './float-bits';
import { Lanes } from './lanes';
import { MultiplyAdd } from './multiply-add';
import { getRoundingError } from './rounding';
import { ADDED, REJECTED, RETRY } from './strip-attempts';

/** The number of trailing zero bits in the mantissa of a float32 that is converted to float64. */
const FLOAT32_ZEROS = 29;
/** The exponent field of 2^990. */
const MAX_SIGMA_FIELD = 2013;
/** A new sigma has headroom for values 16 times as large, so that the following strips can reuse it. */
const SIGMA_HEADROOM_BITS = 4;

/** At this strip length, the magnitudes of the values may differ by a factor of 2^32. */
export const STRIP: usize = 1024;
/** A strip of this length accepts values whose magnitudes differ by up to 2^40. */
export const SHORT_STRIP_LENGTH: usize = 64;

export const LOW_WORD: i64 = 0xffffffff;

export class ExactTotal {
  static hi: f64 = 0;
  static lo: f64 = 0;
  static limbs: usize = 0;
  /** Whether the limbs have been cleared for use, and the first and last that are in use. */
  static hasLimbs: bool = false;
  static first: u32 = 0;
  static last: u32 = 0;
  /** The exponent field of the last sigma. It is only an initial estimate, and does not affect the sum. */
  static sigmaField: i32 = 1040;

  @inline static begin(limbs: usize): void {
    ExactTotal.hi = 0;
    ExactTotal.lo = 0;
    ExactTotal.limbs = limbs;
    ExactTotal.hasLimbs = false;
  }

  @inline static ensureLimbs(): void {
    if (!ExactTotal.hasLimbs) clearLimbs();
  }

  @inline static markLimbsUsed(first: u32, last: u32): void {
    ExactTotal.first = min(ExactTotal.first, first);
    ExactTotal.last = max(ExactTotal.last, last);
  }

  /** Limbs are int64 until `moveToLimbs` converts them for JS. */
  @inline static addDigit(address: usize, digit: i64): void {
    store<i64>(address, load<i64>(address) + digit);
  }
}

function clearLimbs(): void {
  fillLanes(ExactTotal.limbs, LIMBS * 8, f64x2.splat(0));
  ExactTotal.hasLimbs = true;
  ExactTotal.first = LIMBS;
  ExactTotal.last = 0;
}

/** Adds `value` to the limbs. It is not vectorized, since each value updates different limbs. */
export function spill(value: f64): void {
  if (!isFinite(value)) {
    ExactTotal.hi += value;
    return;
  }
  if (value === 0) return;
  ExactTotal.ensureLimbs();
  const bits = reinterpret<i64>(value);
  const mantissa = FloatBits.getMantissa(bits, bits);
  const position = FloatBits.getPosition(bits) + 32 * UNIT_LIMB;
  const address = ExactTotal.limbs + (position >> 5) * 8;
  ExactTotal.markLimbsUsed(position >> 5, (position >> 5) + 2);
  const shift = (position & 31) as i64;
  const upper = mantissa >> (32 - shift);
  ExactTotal.addDigit(address, (mantissa << shift) & LOW_WORD);
  ExactTotal.addDigit(address + 8, upper & LOW_WORD);
  ExactTotal.addDigit(address + 16, upper >> 32);
}

export function addTerm(value: f64): void {
  const nextHi = ExactTotal.hi + value;
  if (!(abs(nextHi) < SUM_MAGNITUDE_LIMIT)) {
    spill(value);
    return;
  }
  const error = inline.always(getRoundingError(ExactTotal.hi, value, nextHi));
  const nextLo = ExactTotal.lo + error;
  const residualError = inline.always(getRoundingError(ExactTotal.lo, error, nextLo));
  ExactTotal.hi = nextHi;
  ExactTotal.lo = nextLo;
  if (residualError !== 0) spill(residualError);
}

/** Moves a finite total entirely into the limbs, propagates carries, and converts them to float64 for JS. */
export function moveToLimbs(): void {
  ExactTotal.ensureLimbs();
  spill(ExactTotal.hi);
  spill(ExactTotal.lo);
  const limbs = ExactTotal.limbs;
  let top: u32 = 0;
  let carried: i64 = 0;
  for (let limb = ExactTotal.first, last = ExactTotal.last + 1; limb <= last; limb++) {
    const digits = load<i64>(limbs + limb * 8) + carried;
    carried = (digits + 0x80000000) >> 32;
    store<f64>(limbs + limb * 8, digits as i32 as f64);
    top = select(limb, top, (digits as i32) !== 0);
  }
  store<f64>(limbs, ExactTotal.first as f64, FIRST_USED * 8);
  store<f64>(limbs, top as f64, LAST_USED * 8);
}

@unmanaged
export class RealReader<T> {
  @inline bytes(): usize {
    return sizeof<T>();
  }

  @inline pair(x: usize, index: usize): v128 {
    return Lanes.loadPair<T>(x, index);
  }

  @inline one(x: usize): f64 {
    return load<T>(x) as f64;
  }
}

export class ExponentWords {
  /**
   * Returns words that start with the exponents of the four values in `p` and `q`. Their bits are decremented first, so
   * that zero wraps to the maximum.
   */
  @inline static extractWords(p: v128, q: v128): v128 {
    const minusOne = i64x2.splat(-1);
    const upperWords = i32x4.shuffle(i64x2.add(p, minusOne), i64x2.add(q, minusOne), 1, 3, 5, 7);
    return i32x4.add(upperWords, upperWords);
  }

  /** Like `extractWords`, but zero is the minimum. */
  @inline static extractNonzeroWords(p: v128, q: v128): v128 {
    const upperWords = i32x4.shuffle(p, q, 1, 3, 5, 7);
    return i32x4.add(upperWords, upperWords);
  }

  /** Maps the word of a zero from `extractWords` back to the minimum. */
  @inline static restoreZeros(words: v128): v128 {
    return i32x4.add(words, i32x4.splat(2));
  }

  @inline static getMinField(words: v128): i32 {
    const halves = i32x4.min_u(words, Lanes.unpackHigh(words, words));
    return min<u32>(i32x4.extract_lane(halves, 0), i32x4.extract_lane(halves, 1)) >>> 21;
  }

  @inline static getMaxField(words: v128): i32 {
    return 2047 - ExponentWords.getMinField(v128.not(words));
  }
}

/** The large value at which the running sums of a strip start. `addStrip` explains its use. */
export class Sigma {
  @inline static fromField(field: i32): f64 {
    return reinterpret<f64>(((field as i64) << 52) | ((1 as i64) << 51));
  }

  /** Returns the rounding errors of adding `terms` to `sums`, which must exceed them. */
  @inline static getErrors(sums: v128, terms: v128, ones: v128): v128 {
    return MultiplyAdd.apply(terms, ones, f64x2.sub(sums, f64x2.add(sums, terms)));
  }

  /**
   * Returns the exponent field of a sigma for `n` values of type T, whose nonzero magnitudes have exponent fields from
   * `smallestField` to `largestField`. That is `field` if it is suitable, and 0 if none is.
   */
  @inline static selectField<T>(field: i32, n: usize, smallestField: i32, largestField: i32): i32 {
    const countBits = (32 - clz<u32>((n as u32) - 1)) as i32;
    const minField = largestField + countBits + 2;
    const maxField = min(smallestField + (sizeof<T>() === 4 ? FLOAT32_ZEROS : 0) + 54 - countBits, MAX_SIGMA_FIELD);
    if (minField > maxField) return 0;
    return field >= minField && field <= maxField ? field : min(minField + SIGMA_HEADROOM_BITS, maxField);
  }
}

/**
 * Adds the lanes of `coarse` and `fine`, the sums and the errors of `n` values, if the current sigma suits their
 * `ExponentWords`. Otherwise selects another sigma, if there is one.
 */
function finishStrip<T>(coarse: v128, fine: v128, n: usize, minWords: v128, maxWords: v128): i32 {
  const smallestField = ExponentWords.getMinField(minWords);
  const field = Sigma.selectField<T>(ExactTotal.sigmaField, n, smallestField, ExponentWords.getMaxField(maxWords));
  if (field === 0) return REJECTED;
  if (field !== ExactTotal.sigmaField) {
    ExactTotal.sigmaField = field;
    return RETRY;
  }
  addTerm(Lanes.getLow(coarse) + Lanes.getHigh(coarse));
  addTerm(Lanes.getLow(fine) + Lanes.getHigh(fine));
  return ADDED;
}

/**
 * Adds the `n` values at `x` to running sums that start at a large sigma. Their exponent then never changes, so two
 * subtractions give the error of each addition (Dekker's fast two-sum), and the errors are small enough to sum exactly.
 * Both hold only if sigma suits the largest and the smallest value. Returns false, with the total unchanged, if no
 * sigma does.
 */
export function addStrip<T, Reader>(x: usize, n: usize): bool {
  const reader = changetype<Reader>(0);
  const end = x + n * reader.bytes();
  const tail = Lanes.alignEnd(x, end, 4 * reader.bytes());
  while (true) {
    const sigma = f64x2.splat(Sigma.fromField(ExactTotal.sigmaField));
    let a = sigma;
    let b = sigma;
    let aErrors = f64x2.splat(0);
    let bErrors = aErrors;
    let maxWords = aErrors;
    let minWords = i32x4.splat(-1);
    for (let address = x; address < tail; address += 4 * reader.bytes()) {
      const p = reader.pair(address, 0);
      const q = reader.pair(address, 1);
      const nextA = f64x2.add(a, p);
      const nextB = f64x2.add(b, q);
      aErrors = f64x2.add(aErrors, f64x2.add(f64x2.sub(a, nextA), p));
      bErrors = f64x2.add(bErrors, f64x2.add(f64x2.sub(b, nextB), q));
      a = nextA;
      b = nextB;
      const words = ExponentWords.extractWords(p, q);
      minWords = i32x4.min_u(minWords, words);
      maxWords = i32x4.max_u(maxWords, ExponentWords.restoreZeros(words));
    }
    for (let address = tail; address < end; address += reader.bytes()) {
      const p = f64x2(reader.one(address), 0);
      const nextA = f64x2.add(a, p);
      aErrors = f64x2.add(aErrors, f64x2.add(f64x2.sub(a, nextA), p));
      a = nextA;
      const words = ExponentWords.extractWords(p, p);
      minWords = i32x4.min_u(minWords, words);
      maxWords = i32x4.max_u(maxWords, ExponentWords.restoreZeros(words));
    }
    const coarse = f64x2.add(f64x2.sub(a, sigma), f64x2.sub(b, sigma));
    const result = finishStrip<T>(coarse, f64x2.add(aErrors, bErrors), n, minWords, maxWords);
    if (result !== RETRY) return result === ADDED;
  }
}

/**
 * A faster `addStrip` for float64 values, where `n` is a multiple of eight. It rejects a strip with a zero, or
 * with a subnormal, whose multiply-add is slow on some processors.
 */
export function addNonzeroStrip(x: usize, n: usize): bool {
  const ones = f64x2.splat(1);
  while (true) {
    const sigma = f64x2.splat(Sigma.fromField(ExactTotal.sigmaField));
    let a = sigma;
    let b = sigma;
    let c = sigma;
    let d = sigma;
    let errors = f64x2.splat(0);
    let otherErrors = errors;
    let maxWords = errors;
    let minWords = i32x4.splat(-1);
    for (let address = x, end = x + n * 8; address < end; address += 64) {
      const p = v128.load(address);
      const q = v128.load(address, 16);
      const words = ExponentWords.extractNonzeroWords(p, q);
      errors = f64x2.add(errors, f64x2.add(Sigma.getErrors(a, p, ones), Sigma.getErrors(b, q, ones)));
      a = f64x2.add(a, p);
      b = f64x2.add(b, q);
      const r = v128.load(address, 32);
      const s = v128.load(address, 48);
      const otherWords = ExponentWords.extractNonzeroWords(r, s);
      otherErrors = f64x2.add(otherErrors, f64x2.add(Sigma.getErrors(c, r, ones), Sigma.getErrors(d, s, ones)));
      c = f64x2.add(c, r);
      d = f64x2.add(d, s);
      minWords = i32x4.min_u(minWords, i32x4.min_u(words, otherWords));
      maxWords = i32x4.max_u(maxWords, i32x4.max_u(words, otherWords));
    }
    if (ExponentWords.getMinField(minWords) === 0) return false;
    const coarse = f64x2.add(
      f64x2.add(f64x2.sub(a, sigma), f64x2.sub(b, sigma)),
      f64x2.add(f64x2.sub(c, sigma), f64x2.sub(d, sigma)),
    );
    const result = finishStrip<f64>(coarse, f64x2.add(errors, otherErrors), n, minWords, maxWords);
    if (result !== RETRY) return result === ADDED;
  }
}

/**
 * `addStrip` for float32 values, where `n` is a multiple of eight. As float64 they have 29 unused bits, so plain sums
 * are exact unless their magnitudes differ widely.
 */
export function addFloat32Strip(x: usize, n: usize): bool {
  const minusOne = i32x4.splat(-1);
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let maxWords = a;
  let minWords = minusOne;
  for (const end = x + n * 4; x < end; x += 32) {
    a = f64x2.add(a, Lanes.loadPair<f32>(x, 0));
    b = f64x2.add(b, Lanes.loadPair<f32>(x, 1));
    c = f64x2.add(c, Lanes.loadPair<f32>(x, 2));
    d = f64x2.add(d, Lanes.loadPair<f32>(x, 3));
    const p = i32x4.add(v128.load(x), v128.load(x));
    const q = i32x4.add(v128.load(x, 16), v128.load(x, 16));
    maxWords = i32x4.max_u(maxWords, i32x4.max_u(p, q));
    minWords = i32x4.min_u(minWords, i32x4.min_u(i32x4.add(p, minusOne), i32x4.add(q, minusOne)));
  }
  // A float32 has three bits fewer of exponent.
  const range = 255 - (ExponentWords.getMinField(v128.not(maxWords)) >> 3) - (ExponentWords.getMinField(minWords) >> 3);
  if (range + 32 - (clz<u32>((n as u32) - 1) as i32) > FLOAT32_ZEROS) return false;
  const sums = f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
  addTerm(Lanes.getLow(sums) + Lanes.getHigh(sums));
  return true;
}
