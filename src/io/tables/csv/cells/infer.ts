// Infers the type, decimal mark and date order of a column from its counts.
import type { ColumnType, DateOrder, DecimalMark } from '../../types';
import { quoteText } from '../../wording';
import { fitsInteger64 } from '../numbers';
import type { ColumnCounts } from './counts';

export interface ColumnFormat {
  readonly type: ColumnType;
  readonly decimal: DecimalMark;
  readonly dateOrder: DateOrder;
  /** Why the column is text, as a clause that quotes a cell. */
  readonly textReason?: string;
  /** The option that overrides a doubtful inference, which gets a note. */
  readonly overrideOption?: 'types' | 'decimal' | 'dateOrder';
  /** Whether the values depend on a decimal mark or date order that nothing in the file determines. */
  readonly isAmbiguous?: boolean;
}

export interface InferenceContext {
  /** The decimal marks that the numeric columns of the file require. */
  readonly decimalMarks: readonly DecimalMark[];
  readonly delimiter: string;
  /** One column with no header, which is what programs such as `seq` print. */
  readonly isBareList: boolean;
  readonly decimal: DecimalMark | undefined;
  readonly dateOrder: DateOrder | undefined;
}

const DEFAULT_FORMAT: ColumnFormat = { type: 'text', decimal: '.', dateOrder: 'dmy' };
/** Days with no year, such as `Jan 01` to `Jun 30`, are a dense series too if they are read as months, but a longer one. */
const MAX_NAMED_MONTH_SPAN = 12 * 27;

export function createTextFormat(textReason: string, overrideOption?: ColumnFormat['overrideOption']): ColumnFormat {
  return { ...DEFAULT_FORMAT, textReason, overrideOption };
}

const isMostlyNumbers = ({ numberCount, valueCount }: ColumnCounts): boolean => 2 * numberCount >= valueCount;
const isIpAddresses = ({ numberCount, ipAddressCount }: ColumnCounts): boolean =>
  ipAddressCount > 0 && ipAddressCount === numberCount;

/**
 * Months such as `01.2024`, or such as `01.24` if they are near each other. Those from October to December have no leading
 * zero.
 */
function isDottedMonths({ paddedMonthCount, paddedShortMonthCount, series, valueCount }: ColumnCounts): boolean {
  if (4 * paddedMonthCount >= valueCount) return true;
  const { isMonthly, span } = series.named;
  return 4 * paddedShortMonthCount >= valueCount && (isMonthly || (span > 1 && span <= 12));
}

export function findDecimalMarks(columns: readonly ColumnCounts[]): DecimalMark[] {
  const numeric = columns.filter(
    (counts) => isMostlyNumbers(counts) && !isIpAddresses(counts) && !isDottedMonths(counts),
  );
  return (['.', ','] as const).filter((mark) => numeric.some(({ examples }) => examples[mark]));
}

/** Spreadsheets delimit with commas in locales with a decimal point, and with semicolons in those with a decimal comma. */
function inferFileDecimal(context: InferenceContext, cell: string): DecimalMark | undefined {
  const { decimalMarks, delimiter, isBareList } = context;
  if (decimalMarks.length > 0) return decimalMarks.length === 1 ? decimalMarks[0] : undefined;
  if (delimiter[0] === ',' || delimiter === ' ' || (isBareList && cell.includes('.'))) return '.';
  return delimiter[0] === ';' && cell.includes(',') ? ',' : undefined;
}

function inferDecimal({ examples, exclusiveCounts }: ColumnCounts, context: InferenceContext): ColumnFormat {
  const format: ColumnFormat = { ...DEFAULT_FORMAT, type: 'number' };
  const cell = examples.ambiguousNumber;
  if (context.decimal) return { ...format, decimal: context.decimal };
  if (cell === undefined || !examples['.'] !== !examples[','])
    return { ...format, decimal: exclusiveCounts[','] > exclusiveCounts['.'] ? ',' : '.' };
  const decimal = inferFileDecimal(context, cell);
  if (!decimal) return { ...format, isAmbiguous: true };
  // 1.125 needs no note in a comma-delimited file whose other columns have decimal points.
  const isCertain = context.delimiter[0] === ',' && !cell.includes(',') && context.decimalMarks[0] === '.';
  return { ...format, decimal, overrideOption: isCertain ? undefined : 'decimal' };
}

/**
 * Returns the order under which the dates are a monthly series. Under the other, they are the first days of January,
 * which is as plausible for less than a year, unless semicolons indicate a locale that puts the day first.
 */
function findMonthlyOrder({ series }: ColumnCounts, { delimiter }: InferenceContext): DateOrder | undefined {
  const hasSemicolons = delimiter[0] === ';';
  if (series.dmy.isMonthly && (hasSemicolons || series.dmy.span >= 12)) return 'dmy';
  return series.mdy.isMonthly && series.mdy.span >= (hasSemicolons ? 13 : 12) ? 'mdy' : undefined;
}

function inferDateOrder(counts: ColumnCounts, context: InferenceContext): ColumnFormat {
  const { examples, exclusiveCounts } = counts;
  const dateOrder = context.dateOrder ?? (exclusiveCounts.mdy > exclusiveCounts.dmy ? 'mdy' : 'dmy');
  const isAmbiguous = !context.dateOrder && examples.ambiguousDate !== undefined && !examples.dmy === !examples.mdy;
  const monthlyOrder = isAmbiguous ? findMonthlyOrder(counts, context) : undefined;
  if (monthlyOrder) return { ...DEFAULT_FORMAT, type: 'time', dateOrder: monthlyOrder, overrideOption: 'dateOrder' };
  return { ...DEFAULT_FORMAT, type: 'time', dateOrder, isAmbiguous };
}

function isBigintColumn(
  { minInteger, maxInteger, hasFraction, hasNegative }: ColumnCounts,
  decimal: DecimalMark,
): boolean {
  if (hasFraction[decimal] || minInteger === maxInteger) return false;
  return fitsInteger64(minInteger || (hasNegative ? -1n : 0n), maxInteger);
}

/** Returns why reading the column as numbers with `decimal` would change or drop a value, if it would. */
function findNumberConflict(counts: ColumnCounts, decimal: DecimalMark): string | undefined {
  const { examples, numberCount, percentCount, zeroCount } = counts;
  const { leadingZero, unit = '', secondUnit, inexactInteger } = examples;
  const nonNumber = examples.text ?? examples.time ?? examples.boolean;
  const otherMark = examples[decimal === '.' ? ',' : '.'];
  if (leadingZero) return `${quoteText(leadingZero)} has a leading zero`;
  if (nonNumber) return `${quoteText(nonNumber)} is not a number`;
  if (otherMark) return `${quoteText(otherMark)} is not a number with the decimal mark “${decimal}”`;
  if (secondUnit) return `${quoteText(unit)} and ${quoteText(secondUnit)} have different units`;
  if (percentCount > 0 && percentCount + zeroCount < numberCount)
    return `${quoteText(unit)} is a percentage, and other cells are not`;
  if (!inexactInteger || isBigintColumn(counts, decimal)) return undefined;
  return `float64 would round ${quoteText(inexactInteger)}, and not every cell fits a 64-bit integer type`;
}

function inferNumberFormat(counts: ColumnCounts, context: InferenceContext): ColumnFormat {
  const format = inferDecimal(counts, context);
  const conflict = findNumberConflict(counts, format.decimal);
  if (conflict) return createTextFormat(conflict, 'types');
  return isBigintColumn(counts, format.decimal) ? { ...format, type: 'bigint' } : format;
}

function createMonthOrDayFormat({ examples }: ColumnCounts): ColumnFormat {
  const cell = quoteText(examples.monthOrDay ?? examples.number ?? '');
  return createTextFormat(`${cell} could be a month or a day with no year`, 'types');
}

function inferTimeFormat(counts: ColumnCounts, context: InferenceContext): ColumnFormat {
  const { examples, numberCount, timeCount, identifierTimeCount, monthOrDayCount, shortMonthCount, series } = counts;
  const format = inferDateOrder(counts, context);
  const nonTime =
    examples.text ??
    examples.nonMonthNumber ??
    examples.boolean ??
    examples[format.dateOrder === 'dmy' ? 'mdy' : 'dmy'];
  if (format.isAmbiguous)
    return createTextFormat(
      `in ${quoteText(examples.ambiguousDate ?? '')}, the day and the month could be swapped`,
      'dateOrder',
    );
  if (nonTime) return createTextFormat(`${quoteText(nonTime)} is not a time like the other cells`, 'types');
  const isMonthly = series.named.isMonthly && series.named.span <= MAX_NAMED_MONTH_SPAN;
  const hasOneForm = timeCount === 0 || (numberCount === 0 && shortMonthCount === timeCount);
  const isShortSeries = isMonthly && hasOneForm && examples.certainYear;
  if (shortMonthCount > 0)
    return isShortSeries ? { ...format, overrideOption: 'types' } : createMonthOrDayFormat(counts);
  if (timeCount === 0) return format;
  if (identifierTimeCount === timeCount && !context.dateOrder)
    return createTextFormat(`${quoteText(examples.time ?? '')} could be a date or an identifier`, 'types');
  if (monthOrDayCount < timeCount) return format;
  return isMonthly ? { ...format, overrideOption: 'types' } : createMonthOrDayFormat(counts);
}

/** Returns undefined if the column has no values yet. */
export function inferFormat(
  counts: ColumnCounts,
  context: InferenceContext,
  requestedType: ColumnType | undefined,
): ColumnFormat | undefined {
  const { examples, numberCount, timeCount, booleanCount, valueCount } = counts;
  if (requestedType === 'text' || requestedType === 'boolean') return { ...DEFAULT_FORMAT, type: requestedType };
  if (valueCount === 0) return undefined;
  if (requestedType === 'time') return inferDateOrder(counts, context);
  if (requestedType) return { ...inferDecimal(counts, context), type: requestedType };
  if (isIpAddresses(counts) && context.decimal !== ',') {
    // An address that is not a number, such as 10.0.0.1, removes the doubt about the others.
    const isCertain = numberCount < valueCount || context.decimal === '.';
    return createTextFormat('its cells look like IP addresses', isCertain ? undefined : 'decimal');
  }
  if (isDottedMonths(counts)) return inferTimeFormat(counts, context);
  if (isMostlyNumbers(counts)) return inferNumberFormat(counts, context);
  if (booleanCount === valueCount) return { ...DEFAULT_FORMAT, type: 'boolean' };
  if (2 * timeCount >= valueCount) return inferTimeFormat(counts, context);
  const cell = quoteText(examples.text ?? examples.word ?? examples.time ?? examples.boolean ?? '');
  return createTextFormat(`most of its cells are not numbers, such as ${cell}`, numberCount > 0 ? 'types' : undefined);
}

/** Whether both formats give every cell the same value. */
export function isSameFormat(a: ColumnFormat | undefined, b: ColumnFormat | undefined): boolean {
  return a?.type === b?.type && a?.decimal === b?.decimal && a?.dateOrder === b?.dateOrder;
}
