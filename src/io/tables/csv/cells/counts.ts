// Classifies the cells of one column, and counts each class for type inference.
import type { DecimalMark } from '../../types';
import { copyString } from '../../wording';
import { isMissing, isPlaceholder, parseBoolean } from '../markers';
import { getUnit, hasLeadingZero, parseInteger, parseNumber } from '../numbers';
import {
  type CommonTimeZone,
  getTimeZone,
  hasDottedDate,
  hasLocaleOrder,
  isPaddedMonth,
  isShortMonth,
  mergeTimeZones,
  parseTime,
  resemblesIdentifier,
  resemblesMonthAndDay,
} from '../times';
import { MonthSeries } from './month-series';

/** The classes of cell of which `ColumnCounts` keeps the first, for inference and for messages. */
type ExampleKind =
  | 'number'
  | 'time'
  | 'boolean'
  | 'word'
  /** The first word that is not a known placeholder. A column of numbers or times may have one such word. */
  | 'customPlaceholder'
  /** A second such word, or a word with a digit. */
  | 'text'
  | 'leadingZero'
  | 'unit'
  | 'secondUnit'
  /** An integer that float64 would change. */
  | 'inexactInteger'
  | 'ambiguousNumber'
  | 'ambiguousDate'
  /** A month such as `Jan 24` or `01/24`, which could be a day. */
  | 'monthOrDay'
  /** A month such as `01/24`, whose last two digits cannot be a month. */
  | 'certainYear'
  /** A number that is not also a month, as `10.2024` is. The fast path for plain numbers does not record it. */
  | 'nonMonthNumber'
  /** Cells that are valid under only one decimal mark or date order. */
  | Convention;

type Convention = DecimalMark | 'dmy' | 'mdy';

/** The counts that a date increments besides `timeCount`. */
export interface DateClass {
  /** The only order under which it is valid. */
  readonly exclusiveOrder: 'dmy' | 'mdy' | undefined;
  readonly isIdentifier: boolean;
}

/** IPv4 addresses that are also numbers with `.` as the thousands separator. */
const IP_ADDRESS = /^(1?\d?\d|2[0-4]\d|25[0-5])(\.([01]\d\d|2[0-4]\d|25[0-5])){3}$/;
/** A column that is certainly text is classified for this many values, which only affect the wording of its note. */
export const TEXT_SAMPLE_SIZE = 100;

export class ColumnCounts {
  numberCount = 0;
  timeCount = 0;
  booleanCount = 0;
  wordCount = 0;
  // Subsets of `numberCount` and `timeCount`.
  zeroCount = 0;
  percentCount = 0;
  ipAddressCount = 0;
  paddedMonthCount = 0;
  identifierTimeCount = 0;
  monthOrDayCount = 0;
  /** Months such as `01/24` and `01.24`. The fast path for plain numbers omits `10.24`. */
  shortMonthCount = 0;
  /** Numbers such as `01.24`. */
  paddedShortMonthCount = 0;
  /** Dates such as `01/02/2024` under each order, and those such as `Jan 24` or `01/24` as months. */
  readonly series = { dmy: new MonthSeries(), mdy: new MonthSeries(), named: new MonthSeries() };
  /** The number of cells that are valid under only this decimal mark or date order. */
  readonly exclusiveCounts: Record<Convention, number> = { '.': 0, ',': 0, dmy: 0, mdy: 0 };
  /** Whether a number is a non-integer or has an exponent under each decimal mark. */
  readonly hasFraction: Record<DecimalMark, boolean> = { '.': false, ',': false };
  hasNegative = false;
  /** The range of the integers beyond ±2^53, or 0. */
  minInteger = 0n;
  maxInteger = 0n;
  timeZone: CommonTimeZone = undefined;
  readonly examples: Partial<Record<ExampleKind, string>> = {};
  /** The currency or percent sign of the first number that has one. */
  unit: string | undefined = undefined;
  private previousWord: string | undefined = undefined;

  /** With `isTypeRequested`, text does not end the counting, because the decimal mark or date order is still needed. */
  constructor(private readonly isTypeRequested: boolean) {}

  get valueCount(): number {
    return this.numberCount + this.timeCount + this.booleanCount + this.wordCount;
  }

  /** Whether further cells cannot change the inferred type. */
  get isFinal(): boolean {
    const { text, leadingZero } = this.examples;
    return !this.isTypeRequested && (text ?? leadingZero) !== undefined && this.valueCount >= TEXT_SAMPLE_SIZE;
  }

  /** Classifies a trimmed cell. */
  addCell(cell: string): void {
    if (cell === this.previousWord) this.wordCount++;
    else if (!(isMissing(cell) || this.addBoolean(cell) || this.addNumber(cell) || this.addTime(cell)))
      this.addWord(cell);
  }

  /** Does what `addCell` would for a time with no zone, whose date was added before and has a day. */
  addRepeatedDate({ exclusiveOrder, isIdentifier }: DateClass): void {
    if (this.isFinal) return;
    this.timeCount++;
    if (exclusiveOrder) this.exclusiveCounts[exclusiveOrder]++;
    if (isIdentifier) this.identifierTimeCount++;
  }

  addExample(kind: ExampleKind, cell: string | undefined): void {
    if (cell !== undefined) this.examples[kind] ??= copyString(cell);
  }

  /** With `hasDecimals`, as in `9007199254740993.0`, the cell is a float that may be rounded if bigint is impossible. */
  addLargeInteger(cell: string, integer: bigint, hasDecimals = false): void {
    if (!hasDecimals && !this.examples.inexactInteger) {
      // The shortest decimal form of a float64, such as 123456789012345680000, is not changed by rounding.
      const rounded = Number(integer);
      if (BigInt(rounded) !== integer && `${rounded}` !== `${integer}`) this.addExample('inexactInteger', cell);
    }
    if (integer < this.minInteger) this.minInteger = integer;
    if (integer > this.maxInteger) this.maxInteger = integer;
  }

  private addExclusive(convention: Convention, cell: string): void {
    this.exclusiveCounts[convention]++;
    this.addExample(convention, cell);
  }

  private addBoolean(cell: string): boolean {
    if (Number.isNaN(parseBoolean(cell))) return false;
    this.booleanCount++;
    this.addExample('boolean', cell);
    return true;
  }

  private addNumber(cell: string): boolean {
    const pointValue = parseNumber(cell, '.');
    const commaValue = parseNumber(cell, ',');
    const [hasPointValue, hasCommaValue] = [!Number.isNaN(pointValue), !Number.isNaN(commaValue)];
    if (!hasPointValue && !hasCommaValue) return false;
    this.numberCount++;
    this.addExample('number', cell);
    if (hasPointValue !== hasCommaValue) this.addExclusive(hasPointValue ? '.' : ',', cell);
    else if (pointValue !== commaValue) this.addExample('ambiguousNumber', cell);
    if (!hasPointValue && IP_ADDRESS.test(cell)) this.ipAddressCount++;
    if (isPaddedMonth(cell)) this.paddedMonthCount++;
    if (isShortMonth(cell)) this.addShortMonth(cell);
    if (!this.examples.nonMonthNumber && Number.isNaN(parseTime(cell, 'dmy'))) this.addExample('nonMonthNumber', cell);
    if (hasLeadingZero(cell)) this.addExample('leadingZero', cell);
    if (hasPointValue) this.addValue(cell, '.', pointValue);
    if (hasCommaValue) this.addValue(cell, ',', commaValue);
    const unit = getUnit(cell);
    if (unit) {
      this.unit ??= unit;
      this.addExample(unit === this.unit ? 'unit' : 'secondUnit', cell);
      if (unit === '%') this.percentCount++;
    } else if (pointValue === 0 || commaValue === 0) this.zeroCount++;
    return true;
  }

  private addValue(cell: string, decimal: DecimalMark, value: number): void {
    this.hasNegative ||= value < 0;
    const isLarge = Math.abs(value) > Number.MAX_SAFE_INTEGER;
    if (this.hasFraction[decimal] && !isLarge) return;
    const integer = parseInteger(cell, decimal);
    if (integer === undefined) this.hasFraction[decimal] = true;
    else if (isLarge) this.addLargeInteger(cell, integer, cell.includes(decimal));
  }

  private addTime(cell: string): boolean {
    const dayFirst = parseTime(cell, 'dmy');
    const monthFirst = parseTime(cell, 'mdy');
    if (Number.isNaN(dayFirst) && Number.isNaN(monthFirst)) return false;
    this.timeCount++;
    this.addExample('time', cell);
    if (Number.isNaN(dayFirst) || Number.isNaN(monthFirst))
      this.addExclusive(Number.isNaN(dayFirst) ? 'mdy' : 'dmy', cell);
    else if (dayFirst !== monthFirst && !hasDottedDate(cell)) this.addExample('ambiguousDate', cell);
    if (hasLocaleOrder(cell)) {
      this.series.dmy.addTime(dayFirst);
      this.series.mdy.addTime(monthFirst);
    } else if (isShortMonth(cell)) {
      this.addShortMonth(cell);
    } else if (resemblesMonthAndDay(cell)) {
      this.monthOrDayCount++;
      this.addExample('monthOrDay', cell);
      this.series.named.addTime(dayFirst);
    }
    if (resemblesIdentifier(cell)) this.identifierTimeCount++;
    if (this.timeZone !== null) this.timeZone = mergeTimeZones(this.timeZone, getTimeZone(cell) ?? null);
    return true;
  }

  private addShortMonth(cell: string): void {
    this.shortMonthCount++;
    // The fast path for plain numbers would omit `10.24`, and inference must not depend on the path.
    if (cell[2] === '.' && cell[0] !== '0') return;
    if (cell[2] === '.') this.paddedShortMonthCount++;
    this.addExample('monthOrDay', cell);
    if (+cell.slice(3) > 12) this.addExample('certainYear', cell);
    this.series.named.addTime(parseTime(cell, 'dmy'));
  }

  private addWord(cell: string): void {
    this.wordCount++;
    this.previousWord = copyString(cell);
    this.addExample('word', cell);
    if (isPlaceholder(cell)) return;
    const { customPlaceholder = cell } = this.examples;
    const isText = /\p{N}/u.test(cell) || cell.toLowerCase() !== customPlaceholder.toLowerCase();
    this.addExample(isText ? 'text' : 'customPlaceholder', cell);
  }
}
