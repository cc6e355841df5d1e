// The notes and errors that report how the cells of a column were read.
import { AmbiguousNumbersError } from '../../ambiguous';
import { type ByteSource, createFileError } from '../../bytes';
import { describeUnreadable, quoteText } from '../../wording';
import { parseNumber } from '../numbers';
import { parseTime } from '../times';
import type { ColumnCounts } from './counts';
import type { ColumnFormat } from './infer';
import type { ColumnState } from './pass';

export function assertUnambiguous(
  bytes: ByteSource,
  name: string,
  { counts }: ColumnState,
  format?: ColumnFormat,
): void {
  if (!format?.isAmbiguous) return;
  const { ambiguousNumber: cell = '', ambiguousDate = '' } = counts.examples;
  if (format.type !== 'time')
    throw new AmbiguousNumbersError(bytes.name, name, cell, {
      '.': parseNumber(cell, '.'),
      ',': parseNumber(cell, ','),
    });
  const cause = `in ${quoteText(ambiguousDate)}, the day and the month could be swapped`;
  throw createFileError(bytes, `column ${quoteText(name)} is ambiguous: ${cause}. Set dateOrder to 'dmy' or 'mdy'`);
}

const TEXT_ADVICE = {
  types: 'To override this, set types.',
  decimal: 'If they are not, set the decimal mark.',
  dateOrder: "To read dates, set dateOrder to 'dmy' or 'mdy'.",
};

/** Returns the note for a time column whose reading was chosen because it gives a monthly series. */
function describeMonthlyReading(name: string, { examples }: ColumnCounts, format: ColumnFormat): string {
  const [cell = '', advice] =
    format.overrideOption === 'dateOrder'
      ? [examples.ambiguousDate, "If that is wrong, set dateOrder to 'dmy' or 'mdy'."]
      : [examples.monthOrDay, TEXT_ADVICE.types];
  const date = new Date(parseTime(cell, format.dateOrder));
  const month = date.toLocaleDateString('en-US', { month: 'long', year: 'numeric', timeZone: 'UTC' });
  return `In column ${quoteText(name)}, ${quoteText(cell)} was read as 1 ${month}, which gives a monthly series. ${advice}`;
}

export function createColumnNotes(name: string, { counts, converter }: ColumnState, format: ColumnFormat): string[] {
  const { type, decimal, textReason, overrideOption } = format;
  if (type === 'text')
    return overrideOption
      ? [`Column ${quoteText(name)} was read as text: ${textReason}. ${TEXT_ADVICE[overrideOption]}`]
      : [];
  const { ambiguousNumber = '', unit } = counts.examples;
  const describeValue = (cell: string): string =>
    `In column ${quoteText(name)}, ${quoteText(cell)} was read as ${parseNumber(cell, decimal)}.`;
  const notes: string[] = [];
  if (overrideOption && type === 'time') notes.push(describeMonthlyReading(name, counts, format));
  else if (overrideOption) notes.push(`${describeValue(ambiguousNumber)} If that is wrong, set the decimal mark.`);
  if (unit && (type === 'number' || type === 'bigint') && !Number.isNaN(parseNumber(unit, decimal)))
    notes.push(describeValue(unit));
  if (converter?.firstUnreadable !== undefined)
    notes.push(describeUnreadable(name, type, converter.unreadableCount, converter.firstUnreadable));
  return notes;
}
