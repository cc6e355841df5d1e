// Converts instants to wall-clock times, so that the UTC calendar of edges.ts gives the days and months of a time zone.
import { DAY } from './edges.js';

/** Offsets are looked up only within this distance of 1970, which is inside the range of a `Date`. */
const MAX_TIME = 8e15;

/** Returns `times` plus their offsets in `timeZone`. Throws a `RangeError` if the runtime does not know `timeZone`. */
export function toWallClockTimes(times: Float64Array, timeZone: string): Float64Array {
  const { format } = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  const getOffset = (time: number): number => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(.)(\d+):(\d+)(?::(\d+))?/.exec(format(time)) ?? [];
    return (sign === '+' ? 1000 : -1000) * (3600 * +hours + 60 * +minutes + +seconds);
  };
  // `format` is slow, so it runs for a single time only on a day when the offset changes.
  const offsetsByDay = new Map<number, number>();
  const getDayOffset = (day: number): number => {
    if (!offsetsByDay.has(day)) offsetsByDay.set(day, getOffset(day * DAY));
    return offsetsByDay.get(day) as number;
  };
  return times.map((time) => {
    if (!(Math.abs(time) < MAX_TIME)) return time;
    const day = Math.floor(time / DAY);
    const offset = getDayOffset(day);
    return time + (offset === getDayOffset(day + 1) ? offset : getOffset(time));
  });
}
