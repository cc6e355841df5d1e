// Dates and times, as milliseconds since 1970. One with no zone is taken as UTC.
import { NANOS_PER_MILLI } from '../exact-times';
import type { DateOrder } from '../types';
import { isEnglishMonthName, parseMonthName } from './month-names';

const DAY_MS = 86400000;

const CLOCK = String.raw`(?:(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([AP]M)? ?(?:Z|UTC|GMT|([-+])(\d\d)(?::?(\d\d))?)?)?$`;
const YEAR_FIRST = new RegExp(String.raw`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)${CLOCK}`, 'i');
const YEAR_LAST = new RegExp(String.raw`^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)${CLOCK}`, 'i');
/** Latin letters, whose accents may be combining characters. */
const NAME = String.raw`([a-zà-ÿ\u0300-\u036f]{3,10})\.?`;
const SHORT_WEEKDAY = 'mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so|lun|mar|mer|jeu|ven|sam|dim';
/** The weekday of a spreadsheet's long date format. */
const WEEKDAY = String.raw`(?:(?:[a-z]{3,7}(?:day|tag|di)|mittwoch|dimanche|(?:${SHORT_WEEKDAY})\.?),?\s)?`;
const DAY_AND_NAME = new RegExp(
  String.raw`^${WEEKDAY}(\d\d?)(?:(?:\.|er)?[-\s]|[./])${NAME},?[-/\s](\d{4}|\d\d)${CLOCK}`,
  'i',
);
const NAME_AND_YEAR = new RegExp(String.raw`^${NAME}[-/\s]((?:19|20)?\d\d)$`, 'i');
const MONTH_YEAR = /^(\d\d|\d(?=\/))[-/.]((?:19|20)\d\d)$/;
const SHORT_MONTH = /^(0[1-9]|1[0-2])[./](\d\d)$/;
const NAME_AND_DAY = new RegExp(String.raw`^([a-z]{3,9})\.? (\d\d?),? (\d{4})${CLOCK}`, 'i');
const YEAR_MONTH = /^(\d{4})-(\d\d)$/;
const ZONE = /:\d\d(?:[.,]\d+)? ?(?:[AP]M)? ?(?:Z|UTC|GMT|([-+]\d\d):?(\d\d)?)$/i;

function getMonthLength(year: number, month: number): number {
  if (month !== 2) return 30 + ((month + (month >> 3)) & 1);
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

/** NaN for a day that does not exist. Years count from March here, which puts the leap day last. */
function getDateMillis(year: number, month: number, day: number): number {
  if (!(year >= 1 && month >= 1 && month <= 12 && day >= 1 && (day <= 28 || day <= getMonthLength(year, month))))
    return NaN;
  const years = month > 2 ? year : year - 1;
  const leapDays = (years >> 2) - ((years / 100) | 0) + ((years / 400) | 0);
  const dayOfYear = (((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0) + day - 1;
  return (365 * years + leapDays + dayOfYear - 719468) * DAY_MS;
}

function getClockMillis(hours: number, minutes: number, seconds: number): number {
  const exists = hours >= 0 && hours <= 23 && minutes >= 0 && minutes <= 59 && seconds >= 0 && seconds <= 59;
  return exists ? 1000 * (3600 * hours + 60 * minutes + seconds) : NaN;
}

/** Far below zero unless both characters are digits. */
function parseTwoDigits(cell: string, index: number): number {
  const tens = cell.charCodeAt(index) - 48;
  const ones = cell.charCodeAt(index + 1) - 48;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? 10 * tens + ones : -10000;
}

const [DASH, COLON, SPACE, T, Z, POINT, PLUS] = [...'-: TZ.+'].map((char) => char.charCodeAt(0));

/** Reads the forms that programs write, with no pattern. NaN leaves the cell to `parseTime`. */
export function parseIso(cell: string): number {
  const { length } = cell;
  if (length < 10 || cell.charCodeAt(4) !== DASH || cell.charCodeAt(7) !== DASH) return NaN;
  const date = getDateMillis(
    100 * parseTwoDigits(cell, 0) + parseTwoDigits(cell, 2),
    parseTwoDigits(cell, 5),
    parseTwoDigits(cell, 8),
  );
  if (length === 10) return date;
  const separator = cell.charCodeAt(10);
  if (length < 19 || (separator !== T && separator !== SPACE)) return NaN;
  if (cell.charCodeAt(13) !== COLON || cell.charCodeAt(16) !== COLON) return NaN;
  const time = date + getClockMillis(parseTwoDigits(cell, 11), parseTwoDigits(cell, 14), parseTwoDigits(cell, 17));
  let index = 19;
  let nanoseconds = 0;
  if (index < length && cell.charCodeAt(index) === POINT) {
    for (let unit = 1e8; ++index < length && unit >= 1; unit /= 10) {
      const digit = cell.charCodeAt(index) - 48;
      if (digit < 0 || digit > 9) break;
      nanoseconds += digit * unit;
    }
    if (index === 20) return NaN;
  }
  if (index === length || (index === length - 1 && cell.charCodeAt(index) === Z)) return addFraction(time, nanoseconds);
  const sign = cell.charCodeAt(index);
  if ((sign !== PLUS && sign !== DASH) || length !== index + 6 || cell.charCodeAt(index + 3) !== COLON) return NaN;
  const offset = getClockMillis(parseTwoDigits(cell, index + 1), parseTwoDigits(cell, index + 4), 0);
  return addFraction(sign === PLUS ? time - offset : time + offset, nanoseconds);
}

/** Whole milliseconds and then the rest, which rounds as a timestamp of Arrow or Parquet does. */
function addFraction(time: number, nanoseconds: number): number {
  const rest = nanoseconds % 1e6;
  return time + (nanoseconds - rest) / 1e6 + rest / 1e6;
}

function addClock(date: number, match: RegExpExecArray): number {
  if (match[4] === undefined) return date;
  const [hours, minutes, seconds = 0, fraction = '', half, sign, zoneHours = 0, zoneMinutes = 0] = match.slice(4);
  if (half && !(+hours >= 1 && +hours <= 12)) return NaN;
  const clock = getClockMillis(half ? (+hours % 12) + (/p/i.test(half) ? 12 : 0) : +hours, +minutes, +seconds);
  const offset = getClockMillis(+zoneHours, +zoneMinutes, 0);
  return addFraction(date + clock + (sign === '-' ? offset : -offset), +fraction.padEnd(9, '0'));
}

/** Returns the index of the hours in `cell`, or its length if it has no clock. */
export function findClockStart(cell: string): number {
  const colonIndex = cell.indexOf(':');
  if (colonIndex < 2) return cell.length;
  return parseTwoDigits(cell, colonIndex - 2) < 0 ? colonIndex - 1 : colonIndex - 2;
}

/** Reads a clock with no fraction or zone, from the index `start` to the end. It is 0 for no text, and NaN for any other. */
export function parsePlainClock(cell: string, start: number): number {
  if (start === cell.length) return 0;
  const colonIndex = cell.indexOf(':', start);
  const hours = colonIndex - start === 2 ? parseTwoDigits(cell, start) : cell.charCodeAt(start) - 48;
  const hasSeconds = cell[colonIndex + 3] === ':';
  const suffix = cell.slice(colonIndex + (hasSeconds ? 6 : 3));
  const isTwelveHour = (suffix === ' AM' || suffix === ' PM') && hours >= 1 && hours <= 12;
  if ((suffix !== '' && !isTwelveHour) || (colonIndex - start === 1 && hours > 9)) return NaN;
  return getClockMillis(
    isTwelveHour ? (hours % 12) + (suffix === ' PM' ? 12 : 0) : hours,
    parseTwoDigits(cell, colonIndex + 1),
    hasSeconds ? parseTwoDigits(cell, colonIndex + 4) : 0,
  );
}

/** Two digits mean 1969 to 2068, as in POSIX `strptime`. */
const parseYear = (digits: string): number => (digits.length > 2 ? +digits : +digits + (+digits < 69 ? 2000 : 1900));

/** NaN unless the whole of a trimmed cell is a date that exists. A year and a month mean the first day of the month. */
export function parseTime(cell: string, order: DateOrder): number {
  const iso = parseIso(cell);
  if (!Number.isNaN(iso) || cell.length < 5 || cell.length > 50) return iso;
  let match = YEAR_LAST.exec(cell);
  if (match)
    return addClock(
      getDateMillis(parseYear(match[3]), +match[order === 'dmy' ? 2 : 1], +match[order === 'dmy' ? 1 : 2]),
      match,
    );
  match = YEAR_FIRST.exec(cell);
  if (match) return addClock(getDateMillis(+match[1], +match[2], +match[3]), match);
  match = YEAR_MONTH.exec(cell);
  if (match) return getDateMillis(+match[1], +match[2], 1);
  match = MONTH_YEAR.exec(cell) ?? SHORT_MONTH.exec(cell);
  if (match) return getDateMillis(parseYear(match[2]), +match[1], 1);
  match = NAME_AND_YEAR.exec(cell);
  if (match) return getDateMillis(parseYear(match[2]), parseMonthName(match[1]), 1);
  match = DAY_AND_NAME.exec(cell);
  if (match) return addClock(getDateMillis(parseYear(match[3]), parseMonthName(match[2]), +match[1]), match);
  match = NAME_AND_DAY.exec(cell);
  return match ? addClock(getDateMillis(+match[3], parseMonthName(match[1]), +match[2]), match) : NaN;
}

const FRACTION_MARK = /(?<=:\d\d)[.,]\d/;

/** Returns the index of the decimal mark in the seconds of a time, or -1. */
export const findFractionMark = (cell: string): number => cell.search(FRACTION_MARK);

/** Returns the remainder (see exact-times.ts) of the time `millis`, whose cell has its decimal mark at `markIndex`. */
export function parseRemainder(cell: string, markIndex: number, millis: number): number {
  let nanos = 0;
  for (let index = markIndex + 1, unit = 1e8; index < cell.length && unit >= 1; index++, unit /= 10) {
    const digit = cell.charCodeAt(index) - 48;
    if (digit < 0 || digit > 9) break;
    if (unit < NANOS_PER_MILLI) nanos += digit * unit;
  }
  const wasRoundedUp = nanos > NANOS_PER_MILLI / 2 && Number.isInteger(millis);
  return wasRoundedUp ? nanos - NANOS_PER_MILLI : nanos;
}

/** Dates with dots are day first by convention. */
export const hasDottedDate = (cell: string): boolean => /^\d\d?\./.test(cell);

/** Whether a valid time starts with its day and month in an order that depends on the locale. */
export const hasLocaleOrder = (cell: string): boolean => /^\d\d?[-/] ?\d\d?[-/]/.test(cell);

/** Whether a valid time such as `Jan 24` could also be a day with no year. Only English puts the day after the month. */
export function resemblesMonthAndDay(cell: string): boolean {
  const match = NAME_AND_YEAR.exec(cell);
  return match !== null && +match[2] >= 1 && +match[2] <= 31 && isEnglishMonthName(match[1]);
}

/** Whether a cell is a month such as `03/24` or `03.24`, which could also be a day with no year, or a number. */
export const isShortMonth = (cell: string): boolean => SHORT_MONTH.test(cell);

/** Whether a cell has the form of `Jan 24`, `01/24` or `01/2024`, which often names a column. */
export const hasMonthForm = (cell: string): boolean =>
  NAME_AND_YEAR.test(cell) || MONTH_YEAR.test(cell) || isShortMonth(cell);

/** Whether a number such as `01.2024` is more likely a month, because of its leading zero. */
export const isPaddedMonth = (cell: string): boolean => cell[0] === '0' && cell[2] === '.' && MONTH_YEAR.test(cell);

/** Whether a valid time could also be a version (`1.2.10`), a code or year-first date (`24-01-31`) or a season (`2011-12`). */
export function resemblesIdentifier(cell: string): boolean {
  if (YEAR_MONTH.test(cell)) return (+cell.slice(0, 4) + 1) % 100 === +cell.slice(5);
  return /^(\d\.\d\d?\.\d\d$|\d\d\.\d\.\d\d$|\d\d?-\d\d?-\d\d(?!\d))/.test(cell);
}

/** Returns the offset that a valid time states, as `UTC` or in the form `+01:00`. */
export function getTimeZone(cell: string): string | undefined {
  const match = ZONE.exec(cell);
  if (!match) return undefined;
  const [, hours = '+00', minutes = '00'] = match;
  return +hours === 0 && +minutes === 0 ? 'UTC' : `${hours}:${minutes}`;
}

/** The offset that a set of times states. It is undefined for an empty set, and null if there is no such offset. */
export type CommonTimeZone = string | null | undefined;

export function mergeTimeZones(a: CommonTimeZone, b: CommonTimeZone): CommonTimeZone {
  if (a === undefined) return b;
  return b === undefined || a === b ? a : null;
}

export function isTime(cell: string): boolean {
  return !Number.isNaN(parseTime(cell, 'dmy')) || !Number.isNaN(parseTime(cell, 'mdy'));
}
