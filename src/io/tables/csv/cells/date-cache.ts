// Remembers the dates of one column, such as `31.01.2024`, so that a repeated date is neither parsed nor classified again.
import { copyString } from '../../wording';
import { findClockStart, hasMonthForm, parsePlainClock, parseTime, resemblesIdentifier } from '../times';
import type { ColumnCounts, DateClass } from './counts';

interface CachedDate extends DateClass {
  readonly millis: number;
}

const MAX_DATE_COUNT = 16384;
/** The approximate memory of a cached date. */
const ENTRY_BYTES = 200;
/** A longer date with a clock could exceed the length that `parseTime` accepts. */
const MAX_DATE_LENGTH = 38;

export class DateCache {
  /** A key is the text before the clock. */
  private readonly dates = new Map<string, CachedDate>();

  constructor(
    private readonly counts: ColumnCounts,
    private readonly maxBytes: number,
  ) {}

  /** Counts a trimmed cell and returns its time, if its date is cached and any clock is plain. Otherwise it returns NaN. */
  readCell(cell: string): number {
    const clockStart = findClockStart(cell);
    const date = this.dates.get(cell.slice(0, clockStart));
    const time = date ? date.millis + parsePlainClock(cell, clockStart) : NaN;
    if (date && !Number.isNaN(time)) this.counts.addRepeatedDate(date);
    return time;
  }

  /** Caches the date of a trimmed cell that has been counted, and whose value is `time`. */
  addCell(cell: string, time: number): void {
    const clockStart = findClockStart(cell);
    const millis = time - parsePlainClock(cell, clockStart);
    if (Number.isNaN(millis) || clockStart > MAX_DATE_LENGTH || hasMonthForm(cell)) return;
    if (this.dates.size >= Math.min(MAX_DATE_COUNT, this.maxBytes / ENTRY_BYTES)) this.dates.clear();
    const isInvalid = (order: 'dmy' | 'mdy'): boolean => Number.isNaN(parseTime(cell, order));
    const exclusiveOrder = isInvalid('mdy') ? 'dmy' : isInvalid('dmy') ? 'mdy' : undefined;
    this.dates.set(copyString(cell.slice(0, clockStart)), {
      millis,
      exclusiveOrder,
      isIdentifier: resemblesIdentifier(cell),
    });
  }
}
