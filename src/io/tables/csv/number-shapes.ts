// Parses formatted numbers, such as `$1,234.50`, by their shape. Cells have the same shape if they differ only in their
// digits, and their first digits are both 0 or both not. The grammar then reads them alike, so it runs once for each shape.
import type { DecimalMark } from '../types';
import { digitsToFloat } from './decimal';
import { getUnit, parseNumber, toCanonicalNumber } from './numbers';

export interface NumberShape {
  /** The first cell of this shape. */
  readonly cell: string;
  readonly firstDigitIndex: number;
  /** Converts a cell of this shape, whose digits form the integer `digits`. It is undefined if the shape needs the grammar. */
  readonly convert: ((cell: string, digits: number) => number) | undefined;
  /** Whether its cells are valid under only this decimal mark. */
  readonly isExclusive: boolean;
  readonly unit: string | undefined;
}

const MAX_SHAPE_COUNT = 48;
/** An integer of this many digits is exact in float64. */
const MAX_EXACT_DIGITS = 15;
/** Whether such a cell could also be a month or an IP address depends on its digits. */
const MONTH_OR_ADDRESS = /^(0\d\.\d\d|\d\d\.\d{4}|\d+\.\d+\.\d+\.\d+)$/;

function createConverter(cell: string, decimal: DecimalMark): NumberShape['convert'] {
  const text = MONTH_OR_ADDRESS.test(cell) ? undefined : toCanonicalNumber(cell, decimal);
  if (text === undefined || Number.isNaN(Number(text))) return undefined;
  // A longer exponent may overflow or underflow under only one decimal mark.
  if (/e/i.test(text)) return text === cell && /e[-+]?\d\d?$/i.test(text) ? Number : undefined;
  const digitCount = text.replace(/\D/g, '').length;
  // The counts differ if `cell` has full-width digits.
  if (digitCount > MAX_EXACT_DIGITS || digitCount !== cell.replace(/\D/g, '').length) return undefined;
  const sign = text[0] === '-' ? -1 : 1;
  const decimals = text.split('.')[1]?.length ?? 0;
  return (_, digits) => sign * digitsToFloat(digits, 0, 0, decimals);
}

function createShape(cell: string, decimal: DecimalMark): NumberShape {
  const trimmed = cell.trim();
  return {
    cell,
    firstDigitIndex: cell.search(/\d/),
    convert: createConverter(trimmed, decimal),
    isExclusive: Number.isNaN(parseNumber(trimmed, decimal === '.' ? ',' : '.')),
    unit: getUnit(trimmed),
  };
}

/** Returns the integer that the digits of `cell` form, or -1 if `cell` does not have `shape`. */
function matchShape(cell: string, { cell: example, firstDigitIndex }: NumberShape): number {
  if (cell.length !== example.length) return -1;
  let digits = 0;
  for (let index = 0; index < cell.length; index++) {
    const digit = cell.charCodeAt(index) - 48;
    const expected = example.charCodeAt(index) - 48;
    if (digit >>> 0 > 9 || expected >>> 0 > 9) {
      if (digit !== expected) return -1;
    } else {
      if (index === firstDigitIndex && (digit === 0) !== (expected === 0)) return -1;
      digits = 10 * digits + digit;
    }
  }
  return digits;
}

export class NumberShapes {
  /** The shape of the last cell for which `parseCell` returned a number. */
  lastShape!: NumberShape;
  private readonly shapes: NumberShape[] = [];

  constructor(private readonly decimal: DecimalMark) {}

  /** Returns NaN for the first cell of each shape, and for any other cell that the grammar must read. */
  parseCell(cell: string): number {
    const { shapes } = this;
    for (const shape of shapes) {
      const digits = matchShape(cell, shape);
      if (digits < 0) continue;
      this.lastShape = shape;
      const value = shape.convert ? shape.convert(cell, digits) : NaN;
      return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : NaN;
    }
    if (shapes.length < MAX_SHAPE_COUNT) shapes.push(createShape(cell, this.decimal));
    return NaN;
  }
}
