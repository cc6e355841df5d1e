// Converts the physical values of a Parquet or Arrow column to the column types of a table.
import { type Batch, type ColumnBatch, type ColumnRequest, RESTART } from '../reader';
import { quoteText } from '../wording';
import { type LogicalType, TICKS_PER_MILLI, toColumnType } from './logical-type';
import {
  convertTicksToMillis,
  formatTimeOfDay,
  type Int64Values,
  isInt64Array,
  scaleDecimals,
  toSafeNumbers,
} from './numbers';
import { TextDictionary } from './text-dictionary';
import { convertTimestamps, markInfinities, nullifyOutOfRange, SubMilliTimes } from './times';
import { decodeTexts } from './utf8';
import { type BatchValues, type ConvertedValues, toColumnBatch } from './values';

/** The non-null physical values: numbers, booleans, decoded INT96 times, or the bytes of each string or UUID. */
export type StoredValues = SubMilliTimes | StoredArray;

export type StoredArray = Int64Values | ArrayLike<number | bigint | boolean> | readonly Uint8Array[];

const DAY_MILLIS = 864e5;
const MAX_BATCH_ROWS = 2 ** 16;
const MAX_BATCH_CELLS = 2 ** 22;

/** Returns the number of rows to convert at a time, independent of the file's row group or batch size. */
export const getBatchRowCount = (columns: number): number =>
  columns === 0 ? Infinity : Math.min(MAX_BATCH_ROWS, 8 * Math.ceil(MAX_BATCH_CELLS / 8 / columns));

/** Uses a loop for an Array, because the `Float64Array` constructor is slow on booleans. */
function toFloats(numbers: ArrayLike<number | boolean>): Float64Array {
  if (!Array.isArray(numbers)) return new Float64Array(numbers as ArrayLike<number>);
  const floats = new Float64Array(numbers.length);
  for (let row = 0; row < floats.length; row++)
    floats[row] = numbers[row] === true ? 1 : numbers[row] === false ? 0 : numbers[row];
  return floats;
}

function convertDaysToMillis(days: ArrayLike<number>): Float64Array {
  const millis = new Float64Array(days);
  for (let row = 0; row < millis.length; row++) millis[row] *= DAY_MILLIS;
  return millis;
}

function formatUuid(data: Uint8Array): string {
  const hex = Array.from(data, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export class Converter {
  /** The range of the values so far, for a decimal column with scale 0. */
  private minInteger = 0n;
  private maxInteger = 0n;
  private hasEmittedBigints = false;
  private isRounded = false;
  private hasOutOfRangeTimes = false;
  private textDictionary: TextDictionary | undefined;

  constructor(
    readonly request: ColumnRequest,
    readonly logicalType: LogicalType,
    private readonly notes: string[],
  ) {
    if (logicalType.kind === 'duration')
      notes.push(`Column ${quoteText(request.name)} holds durations, which were read as milliseconds.`);
  }

  /** `isDictionary` means that `stored` holds the entries of a dictionary, and not rows. */
  convert(stored: StoredValues, isDictionary = false): ConvertedValues {
    if (stored instanceof SubMilliTimes) return stored;
    const { logicalType } = this;
    const numbers = stored as ArrayLike<number>;
    switch (logicalType.kind) {
      case 'text':
        this.textDictionary ??= new TextDictionary();
        return this.textDictionary.encode(stored as Uint8Array[], isDictionary) ?? decodeTexts(stored as Uint8Array[]);
      case 'uuid':
        return (stored as Uint8Array[]).map(formatUuid);
      case 'date':
        return convertDaysToMillis(numbers);
      case 'clock':
        return Array.from(numbers, (ticks) =>
          formatTimeOfDay(Number(ticks) * Math.round(TICKS_PER_MILLI.NANOS / TICKS_PER_MILLI[logicalType.unit])),
        );
      case 'boolean':
        // arrow.bool8 stores true as any byte but 0.
        return Array.isArray(stored) ? toFloats(numbers) : new Float64Array(numbers).map((byte) => (byte ? 1 : 0));
      case 'instant': {
        if (!isInt64Array(stored)) return new Float64Array(numbers);
        const times = convertTimestamps(stored, TICKS_PER_MILLI[logicalType.unit]);
        if (logicalType.hasInfinities) markInfinities(stored, times instanceof SubMilliTimes ? times.millis : times);
        return times;
      }
      case 'duration':
        return isInt64Array(stored)
          ? convertTicksToMillis(stored, TICKS_PER_MILLI[logicalType.unit])
          : new Float64Array(numbers);
      case 'decimal':
        if (!isInt64Array(stored))
          return logicalType.scale === 0
            ? this.convertIntegerDecimals(numbers)
            : scaleDecimals(numbers, logicalType.scale);
        return logicalType.scale === 0
          ? (toSafeNumbers(stored) ?? stored)
          : scaleDecimals(toSafeNumbers(stored) ?? stored, logicalType.scale);
      default:
        if (isInt64Array(stored)) return toSafeNumbers(stored) ?? stored;
        return stored instanceof Float64Array ? stored : toFloats(numbers);
    }
  }

  createColumnBatch(values: BatchValues | undefined): Batch['columns'][number] {
    if (values instanceof SubMilliTimes) return this.createTimeCells(values.millis, values.remainders);
    const type = toColumnType(this.logicalType);
    return values && (type === 'time' ? this.createTimeCells(values as Float64Array) : toColumnBatch(type, values));
  }

  mayRequestRestart(): boolean {
    return this.logicalType.kind === 'decimal' && this.logicalType.scale === 0;
  }

  /** Returns true, once, if earlier batches were emitted as bigints and the column has since exceeded 64 bits. */
  consumeRestartRequest(): boolean {
    if (!this.isRounded || !this.hasEmittedBigints) return false;
    this.hasEmittedBigints = false;
    return true;
  }

  private createTimeCells(millis: Float64Array, remainders?: Int32Array): ColumnBatch {
    const unreadable = nullifyOutOfRange(millis, remainders);
    if (unreadable > 0 && !this.hasOutOfRangeTimes) {
      this.hasOutOfRangeTimes = true;
      this.notes.push(
        `Column ${quoteText(this.request.name)} has times that are infinite or outside the range of a Date, which were read as null.`,
      );
    }
    return { ...toColumnBatch('time', millis), remainders, unreadable };
  }

  private convertIntegerDecimals(integers: ArrayLike<number | bigint>): ConvertedValues {
    let areSafe = true;
    for (let row = 0; row < integers.length && !this.isRounded; row++) {
      const integer = integers[row];
      if (typeof integer === 'number') {
        if (integer < 0 && this.minInteger === 0n) this.minInteger = -1n;
        continue;
      }
      areSafe = false;
      if (integer < this.minInteger) this.minInteger = integer;
      if (integer > this.maxInteger) this.maxInteger = integer;
    }
    const fits =
      this.minInteger < 0n
        ? this.minInteger >= -(2n ** 63n) && this.maxInteger < 2n ** 63n
        : this.maxInteger < 2n ** 64n;
    if (!fits && !this.isRounded) {
      this.isRounded = true;
      this.notes.push(
        `Column ${quoteText(this.request.name)} has integers past 64 bits, so it was rounded to float64.`,
      );
    }
    if (areSafe || this.isRounded) return scaleDecimals(integers, 0);
    this.hasEmittedBigints = true;
    return Array.from(integers, (integer) => BigInt(integer));
  }
}

/** Yields the batches of `read`. If a converter requests a restart, yields `RESTART` and calls `read` again. */
export async function* readWithRestarts(
  converters: readonly Converter[],
  read: () => AsyncIterable<Batch>,
): AsyncIterable<Batch | typeof RESTART> {
  for await (const batch of read()) {
    if (converters.filter((converter) => converter.consumeRestartRequest()).length > 0) {
      yield RESTART;
      yield* readWithRestarts(converters, read);
      return;
    }
    yield batch;
  }
}
