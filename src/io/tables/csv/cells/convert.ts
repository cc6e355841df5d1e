// Converts the cells of one column to values, and updates its counts. Each loop has a fast path for the forms that
// programs write, and passes other cells to the parsers.
import type { Texts } from '../../coded-texts';
import type { ColumnBatch } from '../../reader';
import type { DecimalMark } from '../../types';
import { copyString } from '../../wording';
import type { ColumnCells } from '../cell-batch';
import { isMissing, parseBoolean, parseBooleanAlias } from '../markers';
import { parseInteger, parseNumber } from '../numbers';
import { scanTexts } from '../scan';
import { findFractionMark, mergeTimeZones, parseRemainder, parseTime } from '../times';
import { type ColumnCounts, TEXT_SAMPLE_SIZE } from './counts';
import { DateCache } from './date-cache';
import { StringDictionary } from './dictionary';
import type { ColumnFormat } from './infer';

const PLAIN_INTEGER = /^-?[1-9]\d{0,19}$/;

export class ColumnConverter {
  /** In all batches so far. */
  unreadableCount = 0;
  firstUnreadable: string | undefined = undefined;
  /** In the current batch. */
  private nullCount = 0;
  private remainders: Int32Array | undefined = undefined;

  private dictionary: StringDictionary | undefined = undefined;
  private dateCache: DateCache | undefined = undefined;

  constructor(
    readonly format: ColumnFormat,
    private readonly counts: ColumnCounts,
    readonly maxDictionaryBytes: number,
    private readonly isKey: boolean,
  ) {}

  convertBatch(column: ColumnCells): ColumnBatch {
    const { type, textReason } = this.format;
    const previousUnreadableCount = this.unreadableCount;
    this.nullCount = 0;
    this.remainders = undefined;
    const values = this.readValues(column);
    const unreadable = this.unreadableCount - previousUnreadableCount;
    const timeZone = this.counts.timeZone ?? undefined;
    return {
      type,
      values,
      nulls: this.nullCount,
      unreadable,
      textReason,
      timeZone,
      unit: this.counts.unit,
      remainders: this.remainders,
    } as ColumnBatch;
  }

  /** The scanned numbers of a batch are counted after its other cells, which matters if they are the first of a class. */
  dependsOnBatchSize(column: ColumnCells): boolean {
    const { type, decimal } = this.format;
    if (type !== 'number') return false;
    const { numberCount: scannedCount, exclusiveCell, ambiguousCell } = column.scanNumbers(decimal);
    const { examples, numberCount } = this.counts;
    return (
      (scannedCount > 0 && numberCount < TEXT_SAMPLE_SIZE) ||
      (exclusiveCell !== undefined && !examples[decimal]) ||
      (ambiguousCell !== undefined && !examples.ambiguousNumber)
    );
  }

  /** Whether the column is text, and its cells are no longer counted. Only text that `types` requests has no reason. */
  isFinalText(): boolean {
    return this.format.type === 'text' && (this.format.textReason === undefined || this.counts.isFinal);
  }

  private readValues(column: ColumnCells): ColumnBatch['values'] {
    switch (this.format.type) {
      case 'number':
        return this.readNumbers(column, this.format.decimal);
      case 'bigint':
        return this.readBigints(column);
      case 'time':
        return this.readTimes(column);
      case 'boolean':
        return this.readBooleans(column);
      case 'text':
        return this.readTexts(column);
    }
  }

  /** Counts a trimmed cell that took the slow path. */
  private countCell(cell: string, isValid: boolean): void {
    if (!this.counts.isFinal) this.counts.addCell(cell);
    if (isValid) return;
    this.nullCount++;
    if (isMissing(cell)) return;
    this.unreadableCount++;
    this.firstUnreadable ??= copyString(cell);
  }

  private parseSlowly(rawCell: string, parse: (cell: string) => number): number {
    if (rawCell === '') {
      this.nullCount++;
      return NaN;
    }
    const cell = rawCell.trim();
    const value = parse(cell);
    this.countCell(cell, !Number.isNaN(value));
    return value;
  }

  private readNumbers(column: ColumnCells, decimal: DecimalMark): Float64Array {
    const { counts } = this;
    const scan = column.scanNumbers(decimal);
    const parse = (cell: string): number => parseNumber(cell, decimal);
    for (const row of scan.remainingRows) scan.values[row] = this.parseSlowly(column.cells[row], parse);
    counts.numberCount += scan.numberCount;
    counts.percentCount += scan.percentCount;
    counts.zeroCount += scan.zeroCount;
    counts.exclusiveCounts[decimal] += scan.exclusiveCount;
    counts.hasFraction[decimal] ||= scan.hasFraction;
    counts.hasNegative ||= scan.hasNegative;
    counts.addExample('number', scan.plainCell);
    counts.addExample(decimal, scan.exclusiveCell);
    counts.addExample('ambiguousNumber', scan.ambiguousCell);
    return scan.values;
  }

  private readBigints({ cells }: ColumnCells): (bigint | null)[] {
    const { counts } = this;
    return cells.map((cell) => {
      if (!PLAIN_INTEGER.test(cell)) {
        const integer = parseInteger(cell.trim(), this.format.decimal) ?? null;
        this.countCell(cell.trim(), integer !== null);
        return integer;
      }
      const integer = BigInt(cell);
      if (counts.numberCount++ === 0) counts.addExample('number', cell);
      counts.hasNegative ||= integer < 0n;
      if (integer > Number.MAX_SAFE_INTEGER || integer < Number.MIN_SAFE_INTEGER) counts.addLargeInteger(cell, integer);
      return integer;
    });
  }

  private readTimes(column: ColumnCells): Float64Array {
    const { counts } = this;
    const { values, remainders, remainingRows, firstCell, timeZone } = column.scanTimes();
    const parse = (cell: string): number => parseTime(cell, this.format.dateOrder);
    this.remainders = remainders;
    this.dateCache ??= new DateCache(counts, this.maxDictionaryBytes);
    const { dateCache } = this;
    // Cells are counted in row order.
    let nextRow = 0;
    const countIsoCells = (endRow: number): void => {
      if (endRow > nextRow) counts.addExample('time', firstCell);
      counts.timeCount += endRow - nextRow;
      nextRow = endRow + 1;
    };
    for (const row of remainingRows) {
      countIsoCells(row);
      const cell = column.cells[row];
      values[row] = dateCache.readCell(cell.trim());
      if (!Number.isNaN(values[row])) continue;
      values[row] = this.parseSlowly(cell, parse);
      dateCache.addCell(cell.trim(), values[row]);
      const markIndex = Number.isNaN(values[row]) ? -1 : findFractionMark(cell);
      if (markIndex >= 0) this.storeRemainder(values, row, cell, markIndex);
    }
    countIsoCells(values.length);
    counts.timeZone = mergeTimeZones(counts.timeZone, timeZone);
    return values;
  }

  private storeRemainder(values: Float64Array, row: number, cell: string, markIndex: number): void {
    const remainder = parseRemainder(cell, markIndex, values[row]);
    if (remainder === 0) return;
    this.remainders ??= new Int32Array(values.length);
    this.remainders[row] = remainder;
  }

  /** The aliases are only reached through `types`: inference makes a column that has any of them text. */
  private readBooleans({ cells }: ColumnCells): Float64Array {
    const values = new Float64Array(cells.length);
    for (let row = 0; row < cells.length; row++) {
      const cell = cells[row];
      const value = parseBoolean(cell);
      if (!Number.isNaN(value) && this.counts.booleanCount++ === 0) this.counts.addExample('boolean', cell);
      values[row] = Number.isNaN(value) ? this.parseSlowly(cell, parseBooleanAlias) : value;
    }
    return values;
  }

  private readTexts({ cells, codedScan }: ColumnCells): Texts {
    if (codedScan) {
      this.nullCount = codedScan.nullCount;
      return codedScan.values;
    }
    const { values, nullCount } = scanTexts(cells);
    this.nullCount = nullCount;
    for (let row = 0; row < values.length && !this.isFinalText(); row++) {
      const text = values[row];
      if (text !== null) this.counts.addCell(text);
    }
    this.dictionary ??= new StringDictionary(this.maxDictionaryBytes, this.isKey);
    return this.dictionary.encodeTexts(values, nullCount);
  }
}
