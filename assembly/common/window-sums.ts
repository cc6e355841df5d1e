// The exact sum of each window, rounded once. A strip of windows is first tried with a coarse and a fine fixed-point
// bin, in which every float64 sum is exact. Otherwise, values are added to and subtracted from a pair of floats one by
// one, or from `Digits` if a pair has too little precision. The hot loops test their condition last, since V8 would
// otherwise recompute their constants in every iteration.
import { MAX_BIN_VALUES } from '../../src/aggregates/exact-sum/window-layout';
import { MAX_FAST_DIVISION_COUNT, MAX_FAST_DIVISION_SUM, MIN_FAST_DIVISION_SUM } from '../../src/core/abi';
import { COUNTS, KERNEL_AREA } from '../../src/execution/window/layout';
import { Lanes } from './lanes';
import { getRoundingError } from './rounding';
import { FixedPoint, getMinAllowedWord, MAX_FINITE_WORD, selectRounder, splitTotal } from './window-bins';
import { DIGITS, Digits, dividePair } from './window-digits';
import { MAX_INTEGER_WIDTH, slideIntegers } from './window-integers';
import { WindowStep } from './window-step';

/** The byte offset of the prefix sums in the work area, after the digits. */
const PREFIXES = KERNEL_AREA + 1408;
const STRIP = 512;
/** Full windows choose their bins from this many new values, and allow later ones to be 16 times as large. */
const SAMPLE_LENGTH = 32;
const HEADROOM: u32 = 4 << 20;
const MIN_SAMPLED_PROGRESS = 3 * STRIP;

/** The sum of the finite values in the last window, unless `isInDigits`. */
let totalHi: f64 = 0;
let totalLo: f64 = 0;
let isInDigits = false;
let usedDigits: u64 = 0;
/**
 * The indices of the last value that is Infinity or NaN, of the last that is -Infinity or NaN, and of the last not -0.
 */
let lastPositiveInfinity = 0;
let lastNegativeInfinity = 0;
let lastNotNegativeZero = 0;
/**
 * Whether the strip has a sum of 0, and whether it has read a non-finite value. Those count as 0 until
 * `applyNonFinite`.
 */
let hasZero = false;
let hasNonFinite = false;
let windowStart = 0;
let windowEnd = 0;

/** The upper words of the maximum and of the minimum nonzero magnitude that `measureMagnitudes` has read. */
let maxMagnitudeWord: u32 = 0;
let minMagnitudeWord: u32 = 0;
/** Whether the bins of the step's samples have lasted for `MIN_SAMPLED_PROGRESS` windows. */
let canSample = false;
/** Whether the last strip fitted the fixed-point bins, so that the next one is likely to. */
let isInFixedPoint = false;

class Finite {
  @inline static zeroNonFinite(values: v128): v128 {
    return v128.andnot(values, f64x2.ne(f64x2.sub(values, values), f64x2.sub(values, values)));
  }

  /** Returns the bits of the float64 at `address`, or 0 if it is not finite. */
  @inline static loadBits(address: usize): i64 {
    const bits = load<i64>(address);
    return select(bits, 0, (((bits >> 52) as i32) & 0x7ff) !== 0x7ff);
  }
}

function measureMagnitudes(from: i32, to: i32): void {
  const stop = WindowStep.x + (to << 3);
  const ones = i64x2.splat(-1);
  const magnitudeMask = i64x2.splat(i64.MAX_VALUE);
  if (from === to) return;
  const skipsNonFinite = hasNonFinite;
  let maxWords = f64x2.splat(0);
  let minWords = ones;
  // The first value is taken alone, so that an odd run ends with a whole pair.
  let magnitudes = v128.load64_splat(WindowStep.x + (from << 3));
  let address = WindowStep.x + ((from + ((to - from) & 1)) << 3);
  do {
    magnitudes = v128.and(magnitudes, magnitudeMask);
    if (skipsNonFinite) magnitudes = Finite.zeroNonFinite(magnitudes);
    maxWords = i32x4.max_u(maxWords, magnitudes);
    minWords = i32x4.min_u(minWords, i64x2.add(magnitudes, ones));
    magnitudes = v128.load(address);
    address += 16;
  } while (address <= stop);
  maxMagnitudeWord = max(maxMagnitudeWord, max<u32>(i32x4.extract_lane(maxWords, 1), i32x4.extract_lane(maxWords, 3)));
  minMagnitudeWord = min(minMagnitudeWord, min<u32>(i32x4.extract_lane(minWords, 1), i32x4.extract_lane(minWords, 3)));
}

/**
 * Writes `sums` to `address`, followed by the prefix sums of elements `from` to `to`: the coarse part in one lane, and
 * the fine part in the other.
 */
function writePrefixes(from: i32, to: i32, address: usize, sums: v128, rounder: f64): void {
  const rounders = f64x2.splat(rounder);
  const hasResidues = WindowStep.hasResidues;
  const toResidues = WindowStep.residues - WindowStep.x;
  v128.store(address, sums);
  if (from === to) return;
  const end = WindowStep.x + (to << 3);
  let x = WindowStep.x + (from << 3);
  do {
    const values = Finite.zeroNonFinite(v128.load(x));
    const coarse = FixedPoint.roundToCoarse(values, rounders);
    let fine = f64x2.sub(values, coarse);
    if (hasResidues) fine = f64x2.add(fine, v128.load(x + toResidues));
    const one = Lanes.unpackLow(coarse, fine);
    v128.store(address, f64x2.add(sums, one), 16);
    sums = f64x2.add(sums, f64x2.add(one, Lanes.unpackHigh(coarse, fine)));
    v128.store(address, sums, 32);
    address += 32;
    x += 16;
  } while (x < end);
}

/**
 * A window's sum is the difference of two prefix sums. `startPrefixes` and `endPrefixes` are their addresses for
 * element 0.
 */
function subtractPrefixes(from: i32, to: i32, startPrefixes: usize, endPrefixes: usize, isMean: bool): v128 {
  const zero = f64x2.splat(0);
  let zeros = zero;
  let last = zero;
  let address = WindowStep.workArea + (from << 3);
  const stop = WindowStep.out + (to << 3);
  let out = WindowStep.out + (from << 3);
  do {
    const next = f64x2.sub(
      v128.load(endPrefixes + (WindowStep.getEnd(address, 0) << 4)),
      v128.load(startPrefixes + (WindowStep.getStart(address, 0) << 4)),
    );
    last = f64x2.sub(
      v128.load(endPrefixes + (WindowStep.getEnd(address, 1) << 4)),
      v128.load(startPrefixes + (WindowStep.getStart(address, 1) << 4)),
    );
    const highParts = Lanes.unpackLow(next, last);
    const lowParts = Lanes.unpackHigh(next, last);
    const sums = f64x2.add(highParts, lowParts);
    const counts = v128.load(address, COUNTS);
    zeros = v128.or(zeros, f64x2.eq(sums, zero));
    v128.store(out, isMean ? FixedPoint.computeMeans(highParts, lowParts, f64x2.div(sums, counts), counts) : sums);
    address += 16;
    out += 16;
  } while (out < stop);
  hasZero = v128.any_true(zeros);
  return last;
}

function hasZeroResult(from: i32, to: i32): bool {
  const zero = f64x2.splat(0);
  const stop = WindowStep.out + (to << 3);
  let out = WindowStep.out + (from << 3);
  let zeros = zero;
  do {
    zeros = v128.or(zeros, f64x2.eq(v128.load(out), zero));
    out += 16;
  } while (out < stop);
  return v128.any_true(zeros);
}

/**
 * Computes `count` full windows from window `from` on, a multiple of 4. The first adds element `head`. Returns the new
 * total, and sets the magnitude words to the range of the added values, zeros included. `isMean` is a compile-time
 * constant, and leaves the sums split for `divideStrip`.
 */
function slideStripLoop(from: i32, count: i32, head: i32, total: v128, rounder: f64, isMean: bool): v128 {
  const rounders = f64x2.splat(rounder);
  const magnitudeMask = i32x4.splat(i32.MAX_VALUE);
  const stop = WindowStep.out + ((from + count) << 3);
  let out = WindowStep.out + (from << 3);
  let x = WindowStep.x + (head << 3);
  let fineParts = WindowStep.workArea + PREFIXES;
  let tail = x - (WindowStep.width << 3);
  let maxWords = i32x4.splat(0);
  let minWords = magnitudeMask;
  do {
    const first = v128.load(x);
    const second = v128.load(x, 16);
    const words = v128.and(i32x4.shuffle(first, second, 1, 3, 5, 7), magnitudeMask);
    maxWords = i32x4.max_u(maxWords, words);
    minWords = i32x4.min_u(minWords, words);
    total = FixedPoint.slidePair(first, v128.load(tail), out, fineParts, total, rounders, isMean);
    total = FixedPoint.slidePair(second, v128.load(tail, 16), out + 16, fineParts + 16, total, rounders, isMean);
    x += 32;
    tail += 32;
    fineParts += 32;
    out += 32;
  } while (out < stop);
  maxWords = i32x4.max_u(maxWords, Lanes.unpackHigh(maxWords, maxWords));
  minWords = i32x4.min_u(minWords, Lanes.unpackHigh(minWords, minWords));
  maxMagnitudeWord = max<u32>(i32x4.extract_lane(maxWords, 0), i32x4.extract_lane(maxWords, 1));
  minMagnitudeWord = min<u32>(i32x4.extract_lane(minWords, 0), i32x4.extract_lane(minWords, 1));
  return total;
}

/**
 * Converts the split sums of a strip to means. A separate loop lets the processor pipeline the divisions. `isGeneral` is a
 * compile-time constant, and must be set if the counts vary or exceed `MAX_BIN_VALUES`.
 */
function divideStrip(from: i32, count: i32, isGeneral: bool): void {
  let counts = f64x2.splat(WindowStep.width);
  const inverses = f64x2.splat(1.0 / WindowStep.width);
  const stop = WindowStep.out + ((from + count) << 3);
  let out = WindowStep.out + (from << 3);
  let address = WindowStep.workArea + (from << 3);
  let fineParts = WindowStep.workArea + PREFIXES;
  do {
    if (isGeneral) {
      counts = v128.load(address, COUNTS);
      const coarse = v128.load(out);
      const fine = v128.load(fineParts);
      v128.store(out, FixedPoint.computeMeans(coarse, fine, f64x2.div(f64x2.add(coarse, fine), counts), counts));
    } else {
      v128.store(out, FixedPoint.computeResults(v128.load(out), v128.load(fineParts), counts, inverses, true));
      const second = FixedPoint.computeResults(v128.load(out, 16), v128.load(fineParts, 16), counts, inverses, true);
      v128.store(out, second, 16);
    }
    address += 16;
    out += isGeneral ? 16 : 32;
    fineParts += isGeneral ? 16 : 32;
  } while (out < stop);
}

/** Calls `slideStripLoop`, and sets `hasZero` if a result may be -0, which needs a window whose values are all -0. */
function slideStrip(from: i32, count: i32, head: i32, total: v128, rounder: f64, isMean: bool): v128 {
  total = isMean
    ? inline.always(slideStripLoop(from, count, head, total, rounder, true))
    : inline.always(slideStripLoop(from, count, head, total, rounder, false));
  if (isMean && (WindowStep.width > MAX_BIN_VALUES || WindowStep.hasMask))
    inline.always(divideStrip(from, count, true));
  else if (isMean) inline.always(divideStrip(from, count, false));
  // Each window contains one of these elements.
  for (let index = head; minMagnitudeWord === 0 && !hasZero && index < head + count; index += WindowStep.width) {
    if (load<i64>(WindowStep.x + (index << 3)) !== i64.MIN_VALUE) continue;
    hasZero = hasZeroResult(from, from + count);
    break;
  }
  return total;
}

/** Whether each window from the previous one on is full, and has only float64 values. */
function areWindowsFull(): bool {
  const width = WindowStep.width;
  const isPlain = !WindowStep.hasResidues && !isInDigits;
  return isPlain && width > 0 && width < MAX_FAST_DIVISION_COUNT && windowEnd - windowStart === width;
}

/**
 * For full windows by count, each of which adds one value and removes one. The bins are chosen from a sample, and the
 * range of the added values is checked after each strip. Returns the index of the first window that is not computed.
 */
function slideWithSampledBins(from: i32, n: i32, isMean: bool): i32 {
  const width = WindowStep.width;
  const length = (width > MAX_BIN_VALUES ? min(n - from, MAX_BIN_VALUES) : n - from) & ~3;
  // Any other removed value has been added, and therefore checked, by this call.
  const removedCount = min(width, length);
  hasNonFinite = hasZero = false;
  maxMagnitudeWord = 0;
  minMagnitudeWord = MAX_FINITE_WORD;
  measureMagnitudes(windowStart, windowStart + removedCount);
  measureMagnitudes(windowEnd, windowEnd + min(length, SAMPLE_LENGTH));
  const maxAllowedWord = min(maxMagnitudeWord + HEADROOM, MAX_FINITE_WORD);
  const rounder = selectRounder(totalHi, totalLo, minMagnitudeWord, maxAllowedWord, 2 * removedCount);
  if (rounder === 0) return from;
  let total = splitTotal(totalHi, totalLo, rounder);
  for (let head = windowEnd, to = from + length; from < to;) {
    const count = min(STRIP, to - from);
    const nextTotal = slideStrip(from, count, head, total, rounder, isMean);
    if (minMagnitudeWord === 0) {
      minMagnitudeWord = MAX_FINITE_WORD;
      measureMagnitudes(head, head + count);
    }
    if (maxMagnitudeWord > maxAllowedWord || minMagnitudeWord < getMinAllowedWord(rounder)) break;
    total = nextTotal;
    from += count;
    head += count;
  }
  setTotal(Lanes.getLow(total), Lanes.getHigh(total));
  return from;
}

/**
 * Computes the windows from `from` to `to`, an even number. Returns false, with the total unchanged, if their values do
 * not fit the bins.
 */
function slideInFixedPoint(from: i32, to: i32, isMean: bool): bool {
  const workArea = WindowStep.workArea;
  const start = WindowStep.getStart(workArea, to - 1);
  const end = WindowStep.getEnd(workArea, to - 1);
  // Short windows use one run of prefix sums for both bounds, and need no initial total.
  const isShort = windowEnd - start <= STRIP / 2 && start > windowStart;
  const first = isShort ? windowStart : windowEnd;
  const last = isShort ? windowStart : start;
  const valueCount = end - first + last - windowStart;
  if (valueCount > MAX_BIN_VALUES || end - windowStart >= MAX_FAST_DIVISION_COUNT || (isInDigits && !isShort))
    return false;
  for (hasNonFinite = false; ; hasNonFinite = true) {
    maxMagnitudeWord = 0;
    // Residues are integers, so they have the ulp of 2^52.
    minMagnitudeWord = WindowStep.hasResidues ? 0x43300000 : MAX_FINITE_WORD;
    measureMagnitudes(windowStart, last);
    measureMagnitudes(first, end);
    if (maxMagnitudeWord <= MAX_FINITE_WORD) break;
  }
  const isFull = !hasNonFinite && (to - from) % 4 === 0 && areWindowsFull();
  const hi = isShort && !isFull ? 0 : totalHi;
  const lo = isShort && !isFull ? 0 : totalLo;
  const rounder = selectRounder(
    hi,
    lo,
    minMagnitudeWord,
    maxMagnitudeWord,
    isFull ? 2 * min(WindowStep.width, to - from) : valueCount,
  );
  if (rounder === 0) return false;
  let total = splitTotal(hi, lo, rounder);
  hasZero = false;
  if (isFull) total = slideStrip(from, to - from, windowEnd, total, rounder, isMean);
  else {
    const startPrefixes = workArea + PREFIXES;
    const endPrefixes = startPrefixes + (isShort ? 0 : (last - windowStart + 2) << 4);
    writePrefixes(windowStart, last, startPrefixes, f64x2.splat(0), rounder);
    writePrefixes(first, end, endPrefixes, total, rounder);
    total = subtractPrefixes(from, to, startPrefixes - (windowStart << 4), endPrefixes - (first << 4), isMean);
  }
  isInDigits = false;
  setTotal(Lanes.getLow(total), Lanes.getHigh(total));
  return true;
}

function setTotal(hi: f64, lo: f64): void {
  totalHi = hi + lo;
  totalLo = getRoundingError(hi, lo, totalHi);
}

/**
 * Returns `to`, or the index of the first window whose sum a pair cannot represent or round. The total is then that of
 * the previous window.
 */
function slideInPair(from: i32, to: i32, isMean: bool): i32 {
  for (let i = from; i < to; i++) {
    const start = WindowStep.getStart(WindowStep.workArea, i);
    const end = WindowStep.getEnd(WindowStep.workArea, i);
    let hi = totalHi;
    let lo = totalLo;
    for (let run = WindowStep.hasResidues ? 4 : 2; run--;) {
      const x = run > 1 ? WindowStep.residues : WindowStep.x;
      const sign = (run as i64) << 63;
      for (let index = run & 1 ? windowStart : windowEnd, stop = run & 1 ? start : end; index < stop; index++) {
        const value = reinterpret<f64>(Finite.loadBits(x + (index << 3)) ^ sign);
        const sum = hi + value;
        const error = inline.always(getRoundingError(hi, value, sum));
        const errors = lo + error;
        if (errors - lo !== error || errors - error !== lo) return i;
        hi = sum;
        lo = errors;
      }
    }
    const sum = hi + lo;
    if (!(abs(sum) < MAX_FAST_DIVISION_SUM) || (abs(sum) < MIN_FAST_DIVISION_SUM && sum !== 0)) return i;
    store<f64>(
      WindowStep.out + (i << 3),
      isMean ? inline.always(dividePair(hi, lo, WindowStep.getCount(WindowStep.workArea, i))) : sum,
    );
    totalHi = hi;
    totalLo = lo;
    windowStart = start;
    windowEnd = end;
  }
  setTotal(totalHi, totalLo);
  return to;
}

function addToDigits(x: usize, from: i32, to: i32, sign: i64): void {
  for (; from < to; from++)
    usedDigits = Digits.add(WindowStep.workArea, Finite.loadBits(x + (from << 3)) ^ sign, usedDigits);
}

function slideInDigits(from: i32, to: i32, isMean: bool): void {
  const workArea = WindowStep.workArea;
  if (!isInDigits) {
    memory.fill(workArea + DIGITS, 0, 512);
    usedDigits = Digits.add(workArea, reinterpret<i64>(totalLo), Digits.add(workArea, reinterpret<i64>(totalHi), 0));
  }
  const x = WindowStep.x;
  const windowBytes = WindowStep.width << 3;
  for (let i = from; i < to; i++) {
    const start = WindowStep.getStart(workArea, i);
    const end = WindowStep.getEnd(workArea, i);
    for (let run = WindowStep.hasResidues ? 4 : 2; run--;)
      addToDigits(
        run > 1 ? WindowStep.residues : x,
        run & 1 ? windowStart : windowEnd,
        run & 1 ? start : end,
        (run as i64) << 63,
      );
    windowStart = start;
    windowEnd = end;
    let result = Digits.round(workArea, usedDigits, isMean ? WindowStep.getCount(workArea, i) : 1);
    store<f64>(WindowStep.out + (i << 3), result);
    if (end - start !== WindowStep.width || WindowStep.hasResidues || (isMean && WindowStep.hasMask)) continue;

    // Fast path for full windows by count. Most values are too small to modify the digits that determine the rounding.
    const count: f64 = isMean ? WindowStep.width : 1;
    const lookahead = end - i - 1;
    const toOut = WindowStep.out - x - (lookahead << 3);
    let used = usedDigits;
    for (let address = x + (end << 3), stop = x + ((to + lookahead) << 3); address < stop; address += 8) {
      const added = Finite.loadBits(address);
      const removed = Finite.loadBits(address - windowBytes) ^ i64.MIN_VALUE;
      Digits.modifiedBits = 0;
      used = inline.always(Digits.add(workArea, removed, inline.always(Digits.add(workArea, added, used))));
      if (Digits.modifiedBits >= Digits.minSignificantBit) result = Digits.round(workArea, used, count);
      store<f64>(address + toOut, result);
    }
    usedDigits = used;
    windowEnd = to + lookahead;
    windowStart = windowEnd - WindowStep.width;
    break;
  }
  isInDigits = !(abs(Digits.round(workArea, usedDigits, 1)) < MAX_FAST_DIVISION_SUM && Digits.isPair);
  setTotal(Digits.hi * Digits.scale * Digits.scale, Digits.lo * Digits.scale * Digits.scale);
}

/** Overwrites the result of each window that contains an infinity or NaN. */
function applyNonFinite(from: i32, to: i32, head: i32): void {
  const workArea = WindowStep.workArea;
  let positiveIndex = lastPositiveInfinity;
  let negativeIndex = lastNegativeInfinity;
  for (let i = from; i < to; i++) {
    for (const end = WindowStep.getEnd(workArea, i); head < end; head++) {
      const value = load<f64>(WindowStep.x + (head << 3));
      positiveIndex = select(positiveIndex, head, value < Infinity);
      negativeIndex = select(negativeIndex, head, value > -Infinity);
    }
    const start = WindowStep.getStart(workArea, i);
    const out = WindowStep.out + (i << 3);
    const withoutNegative = select<i64>(0x7ff0000000000000, load<i64>(out), positiveIndex >= start);
    const withNegative = select<i64>(0x7ff8000000000000, 0xfff0000000000000, positiveIndex >= start);
    store<i64>(out, select(withNegative, withoutNegative, negativeIndex >= start));
  }
  lastPositiveInfinity = positiveIndex;
  lastNegativeInfinity = negativeIndex;
}

/** Writes -0 for each window whose values are all -0. Skipped values are -0 too. */
function applyNegativeZeros(from: i32, to: i32, scannedEnd: i32): void {
  const workArea = WindowStep.workArea;
  for (let i = hasZero ? from : to - 1; i < to; i++) {
    const end = WindowStep.getEnd(workArea, i);
    let index = end - 1;
    while (index >= scannedEnd && load<i64>(WindowStep.x + (index << 3)) === i64.MIN_VALUE) index--;
    if (index >= scannedEnd) lastNotNegativeZero = index;
    if (lastNotNegativeZero < WindowStep.getStart(workArea, i)) store<f64>(WindowStep.out + (i << 3), -0.0);
    scannedEnd = end;
  }
}

function slideOneByOne(from: i32, to: i32, isMean: bool): void {
  maxMagnitudeWord = 0;
  hasNonFinite = false;
  measureMagnitudes(windowEnd, WindowStep.getEnd(WindowStep.workArea, to - 1));
  hasNonFinite = maxMagnitudeWord > MAX_FINITE_WORD;
  const stop = isInDigits ? from : slideInPair(from, to, isMean);
  if (stop < to) slideInDigits(stop, to, isMean);
  hasZero = hasZeroResult(from, to);
}

export function slideSums(n: i32, shouldReset: bool, isMean: bool, isInteger: bool): void {
  canSample = true;
  windowStart = WindowStep.previousStart;
  windowEnd = WindowStep.previousEnd;
  if (shouldReset) {
    totalHi = totalLo = 0;
    isInDigits = isInFixedPoint = false;
    lastNotNegativeZero = lastPositiveInfinity = lastNegativeInfinity = windowStart - 1;
  }
  for (let from = 0, to = 0; from < n; from = to) {
    const head = windowEnd;
    const hadNonFinite = max(lastPositiveInfinity, lastNegativeInfinity) >= windowStart;
    if (isInteger && n - from >= 2 && WindowStep.width <= MAX_INTEGER_WIDTH && areWindowsFull()) {
      to = n - ((n - from) & 1);
      totalHi = slideIntegers(from, to, head, totalHi, isMean);
      hasNonFinite = hasZero = false;
    } else if (canSample && isInFixedPoint && !hadNonFinite && n - from >= 8 && areWindowsFull()) {
      to = slideWithSampledBins(from, n, isMean);
      canSample = to - from >= MIN_SAMPLED_PROGRESS;
    }
    if (to === from) {
      to = from + max(min(STRIP, (n - from) & ~1), 1);
      isInFixedPoint = to - from >= 8 && slideInFixedPoint(from, to, isMean);
      if (!isInFixedPoint) slideOneByOne(from, to, isMean);
    }
    applyNegativeZeros(from, to, head);
    if (hasNonFinite || hadNonFinite) applyNonFinite(from, to, head);
    windowStart = WindowStep.getStart(WindowStep.workArea, to - 1);
    windowEnd = WindowStep.getEnd(WindowStep.workArea, to - 1);
  }
  lastNotNegativeZero = max(lastNotNegativeZero, windowStart - 1) - n;
  lastPositiveInfinity = max(lastPositiveInfinity, windowStart - 1) - n;
  lastNegativeInfinity = max(lastNegativeInfinity, windowStart - 1) - n;
}
