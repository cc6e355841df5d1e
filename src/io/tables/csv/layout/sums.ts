// Running sums of one column, and the odds against a cell matching them by chance.
import type { DecimalMark } from '../../types';
import type { ColumnCells } from '../cell-batch';
import { parseNumber } from '../numbers';
import type { Row } from '../split';

/** Aggregates of the rows between two totals. `termCount` counts the values that are not 0. */
class Segment {
  sum = 0;
  absoluteSum = 0;
  count = 0;
  termCount = 0;
  min = Infinity;
  max = -Infinity;

  add(value: number): void {
    this.sum += value;
    this.absoluteSum += Math.abs(value);
    this.count++;
    if (value !== 0) this.termCount++;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;
  }

  merge(other: Segment): Segment {
    const merged = new Segment();
    for (const key of ['sum', 'absoluteSum', 'count', 'termCount'] as const) merged[key] = this[key] + other[key];
    return Object.assign(merged, { min: Math.min(this.min, other.min), max: Math.max(this.max, other.max) });
  }
}

export interface SumMatch {
  readonly termCount: number;
  /** The estimated odds against a data value matching this closely. 1 means no evidence. */
  readonly odds: number;
  readonly hasMixedSigns: boolean;
}

/** A total may cover the rows since any of this many earlier totals. */
const MAX_SEGMENTS = 64;
/** The relative error of adding floats in another order. */
const FLOAT_ERROR = 1e-11;
/** A report rounds each value separately, so its total may be off by half a last digit per term, up to this fraction. */
const MAX_ROUNDING = 0.005;
const MAX_LEVELS = 4;
const RESOLUTION_SAMPLE_SIZE = 8;

/** An inner row under an ordinary label is examined only if a cell is within this fraction of the running sum. */
const FLOAT_TOLERANCE = 1e-4;

export const isNearSum = (value: number, sum: number): boolean =>
  Math.abs(value - sum) < FLOAT_TOLERANCE * Math.abs(value);

const computeGcd = (a: number, b: number): number => (b > 0 ? computeGcd(b, a % b) : a);

/** Whether `sum / part` is an integer from `minFactor` to `MAX_LEVELS`, up to the rounding of the terms of `range`. */
function isMultiple(sum: number, part: number, minFactor: number, range: Segment): boolean {
  const factor = Math.round(sum / part);
  const tolerance = Math.min(range.termCount / 2, (MAX_ROUNDING / 10) * range.absoluteSum);
  return factor >= minFactor && factor <= MAX_LEVELS && Math.abs(sum - factor * part) <= tolerance;
}

export class ColumnSums {
  /** The newest segment comes first. They exclude the first row of the table, which may be a total of the others. */
  private readonly segments = [new Segment()];
  private readonly firstRow = new Segment();
  private readonly firstValues: number[] = [];
  private lastValue = NaN;
  private isSorted = true;
  /** The sum of the rows since the last total. */
  currentSum = 0;
  /** The rows that have a total's label and were added as data. */
  private readonly labeled = new Segment();

  constructor(
    readonly column: number,
    readonly decimal: DecimalMark,
  ) {}

  parseCell(row: Row): number {
    return this.parseText(row[this.column]);
  }

  parseColumn(column: ColumnCells): Float64Array {
    const { values, remainingRows } = column.scanNumbers(this.decimal);
    for (const index of remainingRows) values[index] = this.parseText(column.cells[index]);
    return values;
  }

  /** Whether any value of `parts` would be near the running sum, if they were added in order. */
  reachesRunningSum(parts: readonly Float64Array[]): boolean {
    let sum = this.currentSum;
    for (const values of parts)
      for (let index = 0; index < values.length; index++) {
        const value = values[index];
        if (isNearSum(value, sum)) return true;
        if (Number.isFinite(value)) sum += value;
      }
    return false;
  }

  /** Adds rows that are neither the first nor labeled. */
  addValues(values: Float64Array): void {
    let index = 0;
    for (; index < values.length && this.firstValues.length < RESOLUTION_SAMPLE_SIZE; index++)
      this.add(values[index], false, false);
    // The same steps as `add`, in local variables, which is several times as fast as in fields.
    const [segment] = this.segments;
    let { sum, absoluteSum, count, termCount, min, max } = segment;
    let { currentSum, lastValue, isSorted } = this;
    for (; index < values.length; index++) {
      const value = values[index];
      if (!Number.isFinite(value)) continue;
      sum += value;
      absoluteSum += Math.abs(value);
      count++;
      if (value !== 0) termCount++;
      if (value < min) min = value;
      if (value > max) max = value;
      currentSum += value;
      if (isSorted && value < lastValue) isSorted = false;
      lastValue = value;
    }
    Object.assign(segment, { sum, absoluteSum, count, termCount, min, max });
    this.currentSum = currentSum;
    this.lastValue = lastValue;
    this.isSorted = isSorted;
  }

  add(value: number, isFirstRow: boolean, isLabeled: boolean): void {
    if (!Number.isFinite(value)) return;
    (isFirstRow ? this.firstRow : this.segments[0]).add(value);
    if (isLabeled) this.labeled.add(value);
    this.currentSum += value;
    if (value < this.lastValue) this.isSorted = false;
    this.lastValue = value;
    if (this.firstValues.length < RESOLUTION_SAMPLE_SIZE) this.firstValues.push(value);
  }

  /** Records that a total was found, so that the next total may start here. */
  startSegment(): void {
    const { segments } = this;
    if (segments[0].count > 0 || segments.length === 1) segments.unshift(new Segment());
    if (segments.length > MAX_SEGMENTS) segments.push(segments.splice(-2).reduce((a, b) => a.merge(b)));
    this.currentSum = 0;
  }

  /** Whether `row` repeats or increments the previous value, as a row number or a sorted key does. */
  continuesKey(row: Row): boolean {
    return [this.lastValue, this.lastValue + 1].some((value) => value === this.parseCell(row));
  }

  /** Matches `row` to the sum of the rows since an earlier total or the start, or if `isFirstRow` of all other rows. */
  matchSum(row: Row, allowsRoundedIntegers: boolean, isFirstRow: boolean): SumMatch | undefined {
    const [value, unit] = [this.parseCell(row), this.getLastDigitUnit(row)];
    const ranges = isFirstRow ? this.getRanges(new Segment()).slice(0, 1) : this.getRanges().reverse();
    for (const { sum, absoluteSum, termCount, min, max } of ranges) {
      const rounding = Math.min(((termCount + 1) / 2) * unit, MAX_ROUNDING * absoluteSum);
      const [error, floatError] = [Math.abs(value - sum), FLOAT_ERROR * absoluteSum];
      if (termCount === 0 || !(error <= floatError + (unit < 1 || allowsRoundedIntegers ? rounding : 0))) continue;
      const largest = Math.max(max, -min);
      const hasMixedSigns = min < 0 && max > 0;
      // Round numbers match more easily, so the resolution is the greatest common divisor of the values.
      const resolution =
        unit * this.firstValues.reduce((gcd, each) => computeGcd(Math.round(Math.abs(each) / unit), gcd), 0);
      const outcomeCount = (2 * (absoluteSum - largest)) / Math.max(resolution, unit + 2 * (error + floatError));
      // A value is rarely as large as the sum of many others of its sign, except in a column that doubles.
      const odds = hasMixedSigns ? outcomeCount / termCount : outcomeCount * termCount ** 2;
      const isWeak = value === 0 || min === max || (termCount > 4 && Math.abs(value) === 2 * largest);
      return { termCount, hasMixedSigns, odds: isWeak ? (value && termCount) || 1 : Math.max(odds, 1) };
    }
    return undefined;
  }

  /** Whether `row` is the rounded mean of a range of rows or, unless `isMeanOnly`, its count, minimum or maximum. */
  matchesStatistic(row: Row, isMeanOnly: boolean): boolean {
    const [value, unit] = [this.parseCell(row), this.getLastDigitUnit(row)];
    return this.getRanges().some(({ sum, absoluteSum, count, min, max }) => {
      const isMean = Math.abs(value - sum / count) <= unit / 2 + FLOAT_ERROR * absoluteSum;
      return isMeanOnly ? isMean && min < max : count > 0 && (isMean || [count, min, max].includes(value));
    });
  }

  /** Whether `row` is at least as far from 0 as every value so far, as a sum of values of one sign is. */
  isExtreme(row: Row): boolean {
    const [{ min, max }] = this.getRanges();
    return Math.abs(this.parseCell(row)) >= Math.max(max, -min, Number.MIN_VALUE);
  }

  /** Whether the rows add up to a multiple of `row`, as they do with each level of subtotals among them. */
  dividesSum(row: Row): boolean {
    const [range] = this.getRanges();
    return range.termCount > 2 && this.isExtreme(row) && isMultiple(range.sum, this.parseCell(row), 2, range);
  }

  /** Whether the labeled rows add up to the other rows or, with totals in several dimensions, to a multiple of them. */
  matchesLabeledSum(): boolean {
    const [range] = this.getRanges();
    const { sum, absoluteSum, count } = this.labeled;
    // A key column may add up too, but it is sorted or its labeled values are no larger than the others.
    const isLarger = absoluteSum / count > range.absoluteSum / range.count;
    return count > 1 && isLarger && !this.isSorted && isMultiple(sum, range.sum - sum, 1, range);
  }

  private parseText(cell: string): number {
    return cell ? parseNumber(cell.trim(), this.decimal) : NaN;
  }

  private getLastDigitUnit(row: Row): number {
    const decimals = (this.decimal === '.' ? /\.(\d{1,20})/ : /,(\d{1,20})/).exec(row[this.column])?.[1] ?? '';
    return 10 ** -decimals.length;
  }

  /** The whole table with `firstRow`, followed by the range from each earlier total to the current row. */
  private getRanges(firstRow = this.firstRow): Segment[] {
    const ranges = [this.segments[0]];
    for (const segment of [...this.segments.slice(1), firstRow]) ranges.unshift(ranges[0].merge(segment));
    return ranges.toSpliced(1, 1);
  }
}
