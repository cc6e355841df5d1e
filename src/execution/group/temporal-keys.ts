// Equality and order of Temporal values. They are recognized by their tag, so this works for any realm or polyfill, and
// never reads the global `Temporal`.
import { isObject } from '../../input/containers';

/** In the order in which keys of different types sort. */
export const TEMPORAL_TYPES = [
  'Temporal.Instant',
  'Temporal.ZonedDateTime',
  'Temporal.PlainDateTime',
  'Temporal.PlainDate',
  'Temporal.PlainYearMonth',
  'Temporal.PlainMonthDay',
  'Temporal.PlainTime',
  'Temporal.Duration',
] as const;
type TemporalType = (typeof TEMPORAL_TYPES)[number];

/** Maps each time zone id to the first id seen of the same zone. */
export type TimeZoneAliases = Map<string, string>;

interface ZonedDateTime {
  readonly epochNanoseconds: bigint;
  readonly timeZoneId: string;
  readonly calendarId: string;
  withTimeZone(timeZoneId: string): ZonedDateTime;
  equals(other: ZonedDateTime): boolean;
}

interface CalendarValue {
  toString(options: { calendarName: 'always' }): string;
}

type Duration = Readonly<Record<string, number>>;

/** The fixed-length units of a duration, each with its count in the unit before it. */
const DURATION_UNITS = [
  ['weeks', 1n],
  ['days', 7n],
  ['hours', 24n],
  ['minutes', 60n],
  ['seconds', 60n],
  ['milliseconds', 1000n],
  ['microseconds', 1000n],
  ['nanoseconds', 1000n],
] as const;
/** The mean length of a Gregorian month. */
const MONTH_NANOSECONDS = 2_629_746_000_000_000n;
/** Added to a year, this gives a positive number of seven digits. */
const YEAR_BIAS = 2_000_000;

export function getTemporalType(key: unknown): TemporalType | undefined {
  const tag = isObject(key) ? Reflect.get(key, Symbol.toStringTag) : undefined;
  return tag === undefined ? undefined : TEMPORAL_TYPES.find((type) => type === tag);
}

function splitDuration(duration: Duration): [months: bigint, nanoseconds: bigint] {
  return [
    BigInt(12 * duration.years + duration.months),
    DURATION_UNITS.reduce((total, [unit, factor]) => total * factor + BigInt(duration[unit]), 0n),
  ];
}

function resolveTimeZone(value: ZonedDateTime, aliases: TimeZoneAliases): string {
  const { timeZoneId } = value;
  let resolved = aliases.get(timeZoneId);
  if (resolved === undefined) {
    resolved = [...aliases.values()].find((id) => value.withTimeZone(id).equals(value)) ?? timeZoneId;
    aliases.set(timeZoneId, resolved);
  }
  return resolved;
}

/** A text that two values of `type` share if `equals` holds for them, or if they are durations of the same length. */
export function serializeTemporal(key: unknown, type: TemporalType, aliases: TimeZoneAliases): string {
  if (type === 'Temporal.Duration') return splitDuration(key as Duration).join();
  if (type !== 'Temporal.ZonedDateTime') return String(key);
  const value = key as ZonedDateTime;
  return `${value.epochNanoseconds} ${resolveTimeZone(value, aliases)} ${value.calendarId}`;
}

/** A primitive that `<` orders chronologically among the values of `type`. */
export function getTemporalSortKey(key: unknown, type: TemporalType): bigint | string {
  if (type === 'Temporal.Instant' || type === 'Temporal.ZonedDateTime') return (key as ZonedDateTime).epochNanoseconds;
  if (type === 'Temporal.PlainTime') return String(key);
  if (type === 'Temporal.Duration') {
    const [months, nanoseconds] = splitDuration(key as Duration);
    return months * MONTH_NANOSECONDS + nanoseconds;
  }
  // With the calendar annotation, each of the other types prints a complete ISO date.
  const [isoText] = (key as CalendarValue).toString({ calendarName: 'always' }).split('[');
  return isoText.replace(/^[+-]?\d+/, (year) => String(YEAR_BIAS + Number(year)));
}
