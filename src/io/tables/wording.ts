// The wording that notes and errors share.
import type { ColumnType } from './types';

const MAX_QUOTED_CHARS = 60;
const MAX_LISTED_NAMES = 50;

/** Quotes a name or a cell for a message, truncated to `MAX_QUOTED_CHARS`. */
export function quoteText(text: string): string {
  return `“${text.length > MAX_QUOTED_CHARS ? `${text.slice(0, MAX_QUOTED_CHARS)}…` : text}”`;
}

export const formatCount = (count: number): string => count.toLocaleString('en-US');

export const pluralize = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function describeUnknownColumn(name: string, names: readonly string[]): string {
  const more = names.length > MAX_LISTED_NAMES ? ` and ${names.length - MAX_LISTED_NAMES} more` : '';
  const listed = names.slice(0, MAX_LISTED_NAMES).map(quoteText).join(', ');
  return `it has no column ${quoteText(name)}. ${names.length > 0 ? `Its columns are ${listed}${more}` : 'It has none at all'}`;
}

/** Copies `text`, so that a substring does not retain its parent string. */
export const copyString = (text: string): string => ` ${text}`.slice(1);

export const TYPE_NOUNS: Record<ColumnType, string> = {
  number: 'a number',
  bigint: 'a 64-bit integer',
  boolean: 'true or false',
  time: 'a time',
  text: 'text',
};

export function describeUnreadable(name: string, type: ColumnType, count: number, example: string): string {
  const cells = `${pluralize(count, 'cell')} could not be read as ${TYPE_NOUNS[type]}, such as ${quoteText(example)}`;
  return `In column ${quoteText(name)}, ${cells}, and ${count === 1 ? 'counts' : 'count'} as null.`;
}
