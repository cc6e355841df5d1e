// Applies the `types` option to batches whose reader produced another type, as the Parquet and Arrow readers do.
import { type ByteSource, createFileError } from './bytes';
import { expandTexts } from './coded-texts';
import { isMissing, parseBooleanAlias } from './csv/markers';
import { fitsInteger64, parseInteger, parseNumber } from './csv/numbers';
import { findFractionMark, hasDottedDate, parseRemainder, parseTime } from './csv/times';
import { toEpochNanos } from './exact-times';
import { formatTime } from './format-time';
import type { ColumnBatch, Dialect } from './reader';
import type { ColumnType } from './types';
import { describeUnreadable, quoteText } from './wording';

type ConvertibleCell = number | bigint | string;

function formatCell({ type, values, remainders }: ColumnBatch, row: number): string {
  const value = values.at(row);
  if (type !== 'time') return type === 'boolean' ? `${value === 1}` : `${value}`;
  return formatTime(remainders?.[row] ? toEpochNanos(value as number, remainders[row]) : (value as number));
}

/** `millis` holds the times that were parsed from `texts`. */
function parseRemainders(texts: readonly (string | null)[], millis: Float64Array): Int32Array {
  return Int32Array.from(texts, (text, row) => {
    const markIndex = text === null || Number.isNaN(millis[row]) ? -1 : findFractionMark(text);
    return markIndex < 0 ? 0 : parseRemainder(text as string, markIndex, millis[row]);
  });
}

/** Converts the batches of one column to `type`. A value that does not fit becomes null and counts as unreadable. */
export class ColumnCaster {
  private unreadableCount = 0;
  private firstUnreadable = '';
  private minInteger = 0n;
  private maxInteger = 0n;

  constructor(
    private readonly source: Pick<ByteSource, 'name'>,
    private readonly name: string,
    private readonly type: ColumnType,
    private readonly dialect: Dialect,
  ) {}

  castBatch(cells: ColumnBatch): ColumnBatch {
    const { type } = this;
    // Integers that were parsed from CSV still need their range checked.
    if (cells.type === type && type !== 'bigint') return cells;
    let { nulls, unreadable = 0 } = cells;
    const input = cells.type === 'text' ? expandTexts(cells.values) : cells.values;
    const values = Array.from<ConvertibleCell | null, ConvertibleCell | null>(input, (value, row) => {
      if (value === null || Number.isNaN(value)) return null;
      const result = type === 'text' ? formatCell(cells, row) : this.castValue(value);
      if (result !== undefined && !Number.isNaN(result)) return result;
      nulls++;
      if (typeof value === 'string' && isMissing(value.trim())) return null;
      unreadable++;
      if (this.unreadableCount++ === 0) this.firstUnreadable = formatCell(cells, row);
      return null;
    });
    const isFloat = type !== 'text' && type !== 'bigint';
    const stored = isFloat ? Float64Array.from(values, (value) => (value ?? NaN) as number) : values;
    const isParsedTime = type === 'time' && cells.type === 'text';
    const remainders = isParsedTime
      ? parseRemainders(input as readonly (string | null)[], stored as Float64Array)
      : undefined;
    return { type, values: stored, nulls, unreadable, remainders } as ColumnBatch;
  }

  createNotes(): string[] {
    const { name, type, unreadableCount, firstUnreadable } = this;
    return unreadableCount > 0 ? [describeUnreadable(name, type, unreadableCount, firstUnreadable)] : [];
  }

  /** Returns NaN or undefined if `value` does not fit. */
  private castValue(value: ConvertibleCell): ConvertibleCell | undefined {
    const text = typeof value === 'string' ? value.trim() : undefined;
    const { decimal = '.', dateOrder } = this.dialect;
    switch (this.type) {
      case 'boolean':
        return parseBooleanAlias(text ?? `${value}`);
      case 'number':
        return text === undefined ? Number(value) : parseNumber(text, decimal);
      case 'bigint':
        if (text !== undefined) return this.checkRange(parseInteger(text, decimal));
        return typeof value === 'bigint' || Number.isInteger(value) ? this.checkRange(BigInt(value)) : undefined;
      default: {
        // A number does not state its unit, so it is not a time.
        if (text === undefined) return undefined;
        const time = parseTime(text, dateOrder ?? 'dmy');
        if (dateOrder || hasDottedDate(text)) return time;
        if (Object.is(time, parseTime(text, 'mdy'))) return time;
        throw createFileError(
          this.source,
          `column ${quoteText(this.name)} has the date ${quoteText(text)}. Set dateOrder to 'dmy' or 'mdy'`,
        );
      }
    }
  }

  private checkRange(integer: bigint | undefined): bigint | undefined {
    if (integer === undefined) return undefined;
    const min = integer < this.minInteger ? integer : this.minInteger;
    const max = integer > this.maxInteger ? integer : this.maxInteger;
    if (!fitsInteger64(min, max)) return undefined;
    this.minInteger = min;
    this.maxInteger = max;
    return integer;
  }
}
