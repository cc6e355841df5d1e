// Times finer than milliseconds. A float64 of milliseconds resolves only 244 ns today, so a time that has finer digits
// also has a remainder: the nanoseconds from `Math.floor(millis)` to the exact time, which may be negative.
import { toTimeSortKey } from '../../core/time-sort-key';
import type { ExactTimes, TimeKeys } from '../../input/arrow';

export const NANOS_PER_MILLI = 1e6;

const TICK_NANOS = [1e5, 1e4, 1e3, 100, 10, 1];

/** The exact time in nanoseconds since 1970. */
export function toEpochNanos(millis: number, remainder: number): bigint {
  return BigInt(Math.floor(millis)) * 1_000_000n + BigInt(remainder);
}

/** `millis` is NaN for a null, whose remainder is 0. */
export function createExactTimes(millis: Float64Array, remainders: Int32Array): ExactTimes {
  let tickIndex = 0;
  for (let row = 0; row < millis.length; row++) {
    while (remainders[row] % TICK_NANOS[tickIndex] !== 0) tickIndex++;
  }
  const tickNanos = TICK_NANOS[tickIndex];
  const ticksPerMilli = NANOS_PER_MILLI / tickNanos;
  const scale = BigInt(ticksPerMilli);
  return {
    ticksPerMilli,
    getTicks: (row) =>
      Number.isNaN(millis[row]) ? null : BigInt(Math.floor(millis[row])) * scale + BigInt(remainders[row] / tickNanos),
  };
}

/** Returns whether adjacent floats of the size of `millis` are less than a tick apart. */
function areFloatsDistinct(millis: Float64Array, ticksPerMilli: number): boolean {
  const limit = 2 ** 52 / ticksPerMilli - 1;
  for (let row = 0; row < millis.length; row++) if (Math.abs(millis[row]) >= limit) return false;
  return true;
}

export function createTimeKeys(millis: Float64Array, exactTimes: ExactTimes): TimeKeys {
  const { ticksPerMilli } = exactTimes;
  const tickNanos = NANOS_PER_MILLI / ticksPerMilli;
  if (areFloatsDistinct(millis, ticksPerMilli))
    return {
      getSortKey: (time) =>
        toTimeSortKey(toEpochNanos(time, Math.round((time - Math.floor(time)) * ticksPerMilli) * tickNanos)),
    };
  const scale = BigInt(tickNanos);
  return {
    reader: {
      getKey: (row) => (Number.isNaN(millis[row]) ? null : millis[row]),
      getExactKey: (row) =>
        Number.isNaN(millis[row]) ? null : toTimeSortKey((exactTimes.getTicks(row) as bigint) * scale),
    },
  };
}
