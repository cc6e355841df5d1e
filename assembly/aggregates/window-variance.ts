// The variance of windows that common/window-deviations.ts does not take. Each of its two parts sums its values' deviations from a center, and their
// squares. The center is the part's first value plus an offset, which moves to the mean periodically to limit
// cancellation.
import {
  LEVEL_UNIT,
  MAX_BLOCK_STEP_LENGTH,
  RECENTER_INTERVAL,
  VARIANCE_BYTES,
} from '../../src/aggregates/variance/window/layout';
import { COUNTS } from '../../src/execution/window/layout';
import { Lanes } from '../common/lanes';
import { slideBlocks, Variances } from '../common/window-deviations';
import { getLevel, getScale, hasScaledValue } from '../common/window-scale';
import { WindowStep } from '../common/window-step';

/** The state of the running part. `priorSquares` is the sum of squares from before the last update of `offset`. */
let count = 0;
let first: f64 = 0;
let offset: f64 = 0;
let sum: f64 = 0;
let squares: f64 = 0;
let priorSquares: f64 = 0;
/** The first value of the part before the pivot. */
let pivotFirst: f64 = 0;

/** The scale level of `offset`, `sum`, `squares` and `priorSquares`. `first` and `pivotFirst` are never scaled. */
let level: f64 = 0;
/** No element at or after this index needs scaling. */
let scaledEnd = 0;

function resetPart(): void {
  count = 0;
  level = 0;
}

/** Whether the running part is empty or holds only zeros, so that its state is the same at every level. */
function isPartZero(): bool {
  return count === 0 || (first === 0 && priorSquares + squares === 0);
}

/** Converts the running part to the level that it needs to include `value`. */
function rescalePart(value: f64): void {
  const valueLevel = getLevel(value);
  if (value === 0 || (valueLevel <= level && !isPartZero())) return;
  const ratio = getScale(valueLevel) / getScale(level);
  offset *= ratio;
  sum *= ratio;
  squares = squares * ratio * ratio;
  priorSquares = priorSquares * ratio * ratio;
  level = valueLevel;
}

/** `isScaled` is a compile-time constant here and below. If it is false, every level must be 0. */
function addElement(index: i32, isScaled: bool): void {
  if (WindowStep.hasMask && !load<u8>(WindowStep.mask + index)) return;
  const value = load<f64>(WindowStep.x + (index << 3));
  const residue = WindowStep.hasResidues ? load<f64>(WindowStep.residues + (index << 3)) : 0;
  if (isScaled) rescalePart(value);
  if ((count & (RECENTER_INTERVAL - 1)) === 0) {
    if (count === 0) {
      first = value;
      offset = residue;
      sum = priorSquares = 0;
    } else {
      const nextOffset = offset + sum / count;
      const rest = sum - (nextOffset - offset) * count;
      priorSquares += squares - (nextOffset - offset) * (sum + rest);
      offset = nextOffset;
      sum = rest;
    }
    squares = 0;
  }
  const deviation = (isScaled ? value * getScale(level) - first * getScale(level) : value - first) + (residue - offset);
  sum += deviation;
  squares += deviation * deviation;
  count++;
}

/** The number of further values that need no mask, residue or recentering. */
function getFastPathCount(): i32 {
  return i32(WindowStep.hasMask) | i32(WindowStep.hasResidues) ? 0 : -count & (RECENTER_INTERVAL - 1);
}

/**
 * Makes `end` the pivot, and fills the suffix table back to `start`. A record holds a count, an offset, a sum and a sum
 * of squares.
 */
function fillTable(start: i32, end: i32, isScaled: bool): void {
  resetPart();
  for (let index = end - 1, record = WindowStep.table; index >= start;) {
    inline.always(addElement(index, isScaled));
    const fastPathCount = isScaled ? 0 : min(inline.always(getFastPathCount()), index - start);
    const stop = record + fastPathCount * VARIANCE_BYTES;
    const center = first;
    const shift = offset;
    const prior = priorSquares;
    let total = sum;
    let totalSquares = squares;
    let countField = isScaled ? count + level * LEVEL_UNIT : (count as f64);
    for (let x = WindowStep.x + (index << 3); ; countField++) {
      store<f64>(record, countField, VARIANCE_BYTES);
      store<f64>(record, shift, VARIANCE_BYTES + 8);
      store<f64>(record, total, VARIANCE_BYTES + 16);
      store<f64>(record, prior + totalSquares, VARIANCE_BYTES + 24);
      record += VARIANCE_BYTES;
      if (record > stop) break;
      x -= 8;
      const deviation = load<f64>(x) - center - shift;
      total += deviation;
      totalSquares += deviation * deviation;
    }
    sum = total;
    squares = totalSquares;
    count += fastPathCount;
    index -= fastPathCount + 1;
  }
  WindowStep.pivot = end;
  pivotFirst = first;
  resetPart();
}

/**
 * Computes the next `windowCount` windows two at a time, bit-identical to `slideSquares`. Each has values on both sides
 * of the pivot.
 */
function slideFullWindows(x: usize, record: usize, out: usize, windowCount: i32): void {
  const center = f64x2.splat(first);
  const shift = f64x2.splat(offset);
  const centerDifference = f64x2.splat(pivotFirst - first);
  const prior = f64x2.splat(priorSquares);
  const width = f64x2.splat(WindowStep.width);
  const signs = f64x2.splat(-0.0);
  let running = f64x2(sum, squares);
  const stop = x + (windowCount << 3);
  do {
    record -= 2 * VARIANCE_BYTES;
    const deviations = f64x2.sub(f64x2.sub(v128.load(x), center), shift);
    const squared = f64x2.mul(deviations, deviations);
    const next = f64x2.add(running, Lanes.unpackLow(deviations, squared));
    running = f64x2.add(next, Lanes.unpackHigh(deviations, squared));
    const sums = Lanes.unpackLow(next, running);
    const counts = Lanes.unpackLow(v128.load(record, VARIANCE_BYTES), v128.load(record));
    const offsets = Lanes.unpackHigh(v128.load(record, VARIANCE_BYTES), v128.load(record));
    const recordSums = Lanes.unpackLow(v128.load(record, VARIANCE_BYTES + 16), v128.load(record, 16));
    const recordSquares = Lanes.unpackHigh(v128.load(record, VARIANCE_BYTES + 16), v128.load(record, 16));
    const partCount = f64x2.sub(width, counts);
    const isSmaller = f64x2.lt(counts, partCount);
    const signedDifferences = v128.xor(
      f64x2.add(centerDifference, f64x2.sub(offsets, shift)),
      v128.andnot(signs, isSmaller),
    );
    const shifts = f64x2.mul(signedDifferences, f64x2.pmin(counts, partCount));
    const smallerSums = v128.bitselect(recordSums, sums, isSmaller);
    const shiftedSquares = f64x2.add(
      recordSquares,
      f64x2.mul(signedDifferences, f64x2.add(f64x2.add(smallerSums, smallerSums), shifts)),
    );
    const totalSquares = f64x2.add(f64x2.add(prior, Lanes.unpackHigh(next, running)), shiftedSquares);
    const totals = f64x2.add(sums, f64x2.add(recordSums, shifts));
    const results = f64x2.sub(totalSquares, f64x2.mul(totals, f64x2.div(totals, width)));
    v128.store(out, results);
    out += 16;
    x += 16;
  } while (x < stop);
  sum = Lanes.getLow(running);
  squares = Lanes.getHigh(running);
  count += windowCount;
}

/** Writes the sum of squared deviations of each window. If `isScaled`, it writes the variance or its root instead. */
function slideSquares(n: i32, isScaled: bool, ddof: f64, isStd: bool): void {
  store<f64>(WindowStep.table, 0);
  for (let i = 0, head = WindowStep.previousEnd; i < n; i++) {
    const start = WindowStep.getStart(WindowStep.workArea, i);
    const end = WindowStep.getEnd(WindowStep.workArea, i);
    if (start > WindowStep.pivot) {
      inline.always(fillTable(start, end, isScaled));
      head = end;
    }
    for (; head < end; head++) inline.always(addElement(head, isScaled));
    const record = WindowStep.table + (WindowStep.pivot - start) * VARIANCE_BYTES;
    const recordCount = isScaled ? nearest(load<f64>(record)) : load<f64>(record);
    const partCount = count as f64;
    let recordSum = load<f64>(record, 16);
    let recordSquares = load<f64>(record, 24);
    let total = sum;
    let totalSquares = priorSquares + squares;
    let centerDifference = pivotFirst - first + (load<f64>(record, 8) - offset);
    let scale: f64 = 1;
    if (isScaled) {
      // Both parts are converted to the level of the window's largest value.
      const recordLevel = (load<f64>(record) - recordCount) / LEVEL_UNIT;
      const isRecordZero = recordCount === 0 || (pivotFirst === 0 && recordSquares === 0);
      scale = getScale(isRecordZero ? level : isPartZero() ? recordLevel : max(level, recordLevel));
      const recordRatio = scale / getScale(recordLevel);
      const partRatio = scale / getScale(level);
      recordSum *= recordRatio;
      recordSquares = recordSquares * recordRatio * recordRatio;
      total *= partRatio;
      totalSquares = totalSquares * partRatio * partRatio;
      centerDifference = pivotFirst * scale - first * scale + (load<f64>(record, 8) * recordRatio - offset * partRatio);
    }
    if (count === 0) {
      total = recordSum;
      totalSquares = recordSquares;
    } else if (recordCount !== 0) {
      // The smaller part is shifted to the center of the larger.
      const isSmaller = recordCount < partCount;
      const signedDifference = isSmaller ? centerDifference : -centerDifference;
      const shift = signedDifference * (isSmaller ? recordCount : partCount);
      totalSquares += recordSquares + signedDifference * (2 * (isSmaller ? recordSum : total) + shift);
      total += recordSum + shift;
    }
    const out = WindowStep.out + (i << 3);
    const deviations = totalSquares - total * (total / (recordCount + partCount));
    if (isScaled) {
      const variance = max(deviations, 0) / (recordCount + partCount - ddof);
      const result = isStd ? sqrt(variance) / scale : variance / scale / scale;
      store<f64>(out, recordCount + partCount > ddof && result >= 0 ? result : NaN);
    } else store<f64>(out, deviations);
    if (isScaled) continue;

    const fullWindowCount = min(
      WindowStep.countFullWindows(i, n, start + 1, end + 1),
      inline.always(getFastPathCount()) & ~1,
    );
    if (fullWindowCount <= 0) continue;
    slideFullWindows(WindowStep.x + (head << 3), record, out + 8, fullWindowCount);
    i += fullWindowCount;
    head += fullWindowCount;
  }
}

/** Converts `n` sums of squared deviations to variances, or to standard deviations if `isStd`. */
function divideSquares(n: i32, ddof: f64, isStd: bool): void {
  const zero = f64x2.splat(0);
  const nan = f64x2.splat(NaN);
  const ddofs = f64x2.splat(ddof);
  const stop = WindowStep.workArea + (n << 3);
  let address = WindowStep.workArea;
  let out = WindowStep.out;
  do {
    const divisors = f64x2.sub(v128.load(address, COUNTS), ddofs);
    const results = f64x2.div(f64x2.pmax(v128.load(out), zero), divisors);
    const isValid = v128.and(f64x2.gt(divisors, zero), f64x2.eq(results, results));
    Variances.store(out, v128.bitselect(results, nan, isValid), isStd);
    out += 16;
    address += 16;
  } while (address < stop);
}

/**
 * Writes the variance of each window of a step, or its root. Only steps that read a value of nonzero level are scaled.
 */
export function slideVarianceWindows(workArea: usize, ddof: f64, isStd: bool): void {
  WindowStep.begin(workArea);
  const n = WindowStep.length;
  const shouldReset = WindowStep.shouldReset;
  if (shouldReset) resetPart();
  if (shouldReset || scaledEnd < WindowStep.previousStart) scaledEnd = WindowStep.previousStart;
  const end = WindowStep.getEnd(WindowStep.workArea, n - 1);
  const firstStart = WindowStep.getStart(workArea, 0);
  const lastStart = WindowStep.getStart(workArea, n - 1);
  if (hasScaledValue(WindowStep.x + (WindowStep.previousEnd << 3), end - WindowStep.previousEnd)) scaledEnd = end;
  if (scaledEnd > WindowStep.previousStart) inline.always(slideSquares(n, true, ddof, isStd));
  else if (lastStart > firstStart && end - firstStart <= MAX_BLOCK_STEP_LENGTH && !WindowStep.hasResidues) {
    slideBlocks(n, ddof, isStd);
    // A later step that needs the suffix table must fill it.
    WindowStep.pivot = lastStart - 1;
  } else {
    inline.always(slideSquares(n, false, ddof, isStd));
    divideSquares(n, ddof, isStd);
  }
  scaledEnd -= n;
  WindowStep.finish();
}
