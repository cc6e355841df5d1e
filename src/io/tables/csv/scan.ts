// Parses the cells of a column that have the forms that programs write, or the shape of an earlier number. A scan depends
// on its cells alone.
import type { Texts } from '../coded-texts';
import type { DecimalMark } from '../types';
import { digitsToFloat } from './decimal';
import { isNull } from './markers';
import { NumberShapes } from './number-shapes';
import { type CommonTimeZone, getTimeZone, mergeTimeZones, parseIso, parseRemainder } from './times';

export interface NumberScan {
  readonly values: Float64Array;
  /** The indices of the cells that were not parsed or counted. Each consumer parses those into `values` itself. */
  readonly remainingRows: readonly number[];
  readonly numberCount: number;
  /** The number of zeros that have no unit. */
  readonly zeroCount: number;
  readonly percentCount: number;
  /** The number of cells that are valid under only this decimal mark. */
  readonly exclusiveCount: number;
  readonly hasFraction: boolean;
  readonly hasNegative: boolean;
  /** The first plain cell of each class. */
  readonly plainCell: string | undefined;
  readonly exclusiveCell: string | undefined;
  readonly ambiguousCell: string | undefined;
}

export interface TimeScan {
  readonly values: Float64Array;
  readonly remainders: Int32Array | undefined;
  /** The indices of the cells that are not ISO times. */
  readonly remainingRows: readonly number[];
  readonly firstCell: string | undefined;
  readonly timeZone: CommonTimeZone;
}

export interface TextScan<Values extends Texts = Texts> {
  readonly values: Values;
  readonly nullCount: number;
}

const [ZERO, MINUS] = [...'0-'].map((char) => char.charCodeAt(0));
/** The length of the longest ISO offset, such as `+01:00`. */
const OFFSET_LENGTH = 6;
/** The index of the decimal point in an ISO time. */
const ISO_MARK_INDEX = 19;
const PART_LIMIT = 1e7;
/** An integer of this many digits fits int32. */
const MAX_SHORT_DIGITS = 9;

/** Returns the value of a short positive integer with no leading zero, and 0 for any other cell. */
function parseShortInteger(cell: string): number {
  if (cell.length > MAX_SHORT_DIGITS) return 0;
  let value = 0;
  for (let index = 0; index < cell.length; index++) {
    const digit = cell.charCodeAt(index) - 48;
    value = (Math.imul(10, value) + digit) | 0;
    if (digit < 0 || digit > 9 || value === 0) return 0;
  }
  return value;
}

function scanPlainNumbers(cells: readonly string[], decimal: DecimalMark): NumberScan {
  const values = new Float64Array(cells.length);
  const remainingRows: number[] = [];
  const mark = decimal.charCodeAt(0) - ZERO;
  let numberCount = 0;
  let zeroCount = 0;
  let exclusiveCount = 0;
  let hasFraction = false;
  let hasNegative = false;
  let plainCell: string | undefined;
  let exclusiveCell: string | undefined;
  let ambiguousCell: string | undefined;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    const shortInteger = hasFraction ? 0 : parseShortInteger(cell);
    if (shortInteger > 0) {
      numberCount++;
      plainCell ??= cell;
      values[row] = shortInteger;
      continue;
    }
    const { length } = cell;
    const start = length > 0 && cell.charCodeAt(0) === MINUS ? 1 : 0;
    // The significant digits accumulate in int32 values: up to 8 in `high`, then up to 7 in `middle`, and the rest in `low`.
    let high = 0;
    let middle = 0;
    let middleScale = 1;
    let low = 0;
    let lowDigits = 0;
    let markIndex = -1;
    let index = start;
    for (; index < length; index++) {
      const digit = cell.charCodeAt(index) - 48;
      if (digit >= 0 && digit <= 9) {
        if (high < PART_LIMIT) {
          high = (Math.imul(10, high) + digit) | 0;
        } else if (middleScale < PART_LIMIT) {
          middle = (Math.imul(10, middle) + digit) | 0;
          middleScale = Math.imul(10, middleScale);
        } else {
          low = (Math.imul(10, low) + digit) | 0;
          lowDigits++;
        }
      } else if (digit === mark && markIndex < 0 && index > start) markIndex = index;
      else break;
    }
    const decimals = markIndex < 0 ? 0 : length - markIndex - 1;
    const isPlain = index === length && length > start && markIndex !== length - 1;
    const magnitude = isPlain ? digitsToFloat(high * middleScale + middle, low, lowDigits, decimals) : NaN;
    const isInteger = Math.floor(magnitude) === magnitude;
    const startsWithZero = isPlain && cell.charCodeAt(start) === ZERO;
    // The slow path checks for leading zeros, and for integers that are the result of rounding.
    const isPadded = startsWithZero && (markIndex < 0 ? length > 1 : markIndex > start + 1);
    if (Number.isNaN(magnitude) || (isInteger && lowDigits > 0) || isPadded) {
      values[row] = NaN;
      remainingRows.push(row);
      continue;
    }
    numberCount++;
    plainCell ??= cell;
    if (decimals === 3 && markIndex - start <= 3 && !startsWithZero) ambiguousCell ??= cell;
    else if (markIndex >= 0) {
      exclusiveCount++;
      exclusiveCell ??= cell;
    }
    if (!isInteger) hasFraction = true;
    else if (magnitude === 0) zeroCount++;
    if (start === 1 && magnitude > 0) hasNegative = true;
    values[row] = start === 1 ? -magnitude : magnitude;
  }
  return {
    values,
    remainingRows,
    numberCount,
    zeroCount,
    percentCount: 0,
    exclusiveCount,
    hasFraction,
    hasNegative,
    plainCell,
    exclusiveCell,
    ambiguousCell,
  };
}

export function scanNumbers(cells: readonly string[], decimal: DecimalMark): NumberScan {
  const plainScan = scanPlainNumbers(cells, decimal);
  const scan = { ...plainScan, remainingRows: [] as number[] };
  const shapes = new NumberShapes(decimal);
  for (const row of plainScan.remainingRows) {
    const value = cells[row] === '' ? NaN : shapes.parseCell(cells[row]);
    if (Number.isNaN(value)) {
      scan.remainingRows.push(row);
      continue;
    }
    const { unit, isExclusive } = shapes.lastShape;
    scan.values[row] = value;
    scan.numberCount++;
    if (unit === '%') scan.percentCount++;
    else if (value === 0 && !unit) scan.zeroCount++;
    if (isExclusive) scan.exclusiveCount++;
    scan.hasFraction ||= !Number.isInteger(value);
    scan.hasNegative ||= value < 0;
  }
  return scan;
}

export function scanTimes(cells: readonly string[]): TimeScan {
  const values = new Float64Array(cells.length);
  const remainingRows: number[] = [];
  let remainders: Int32Array | undefined;
  let firstCell: string | undefined;
  let timeZone: CommonTimeZone;
  // A cell that ends with `zoneSuffix` has the offset of an earlier cell.
  let zoneSuffix: string | undefined;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    const time = parseIso(cell);
    values[row] = time;
    if (Number.isNaN(time)) {
      remainingRows.push(row);
      continue;
    }
    firstCell ??= cell;
    const hasRemainder = cell.length > ISO_MARK_INDEX + 4 && cell[ISO_MARK_INDEX] === '.';
    const remainder = hasRemainder ? parseRemainder(cell, ISO_MARK_INDEX, time) : 0;
    if (remainder !== 0) {
      remainders ??= new Int32Array(cells.length);
      remainders[row] = remainder;
    }
    if (timeZone === null || (zoneSuffix !== undefined && cell.endsWith(zoneSuffix))) continue;
    timeZone = mergeTimeZones(timeZone, getTimeZone(cell) ?? null);
    zoneSuffix = cell.endsWith('Z') ? 'Z' : cell.slice(-OFFSET_LENGTH);
  }
  return { values, remainders, remainingRows, firstCell, timeZone };
}

/** Trims `cells`, and replaces the markers of a null with null. */
export function scanTexts(cells: readonly string[]): TextScan<(string | null)[]> {
  const values = new Array<string | null>(cells.length);
  let nullCount = 0;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row].trim();
    values[row] = isNull(cell) ? null : cell;
    if (values[row] === null) nullCount++;
  }
  return { values, nullCount };
}
