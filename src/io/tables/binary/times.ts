// Converts stored timestamps to milliseconds, with the remainders that exact-times.ts describes.
import { toInt32Words } from '../../../input/arrow-values';
import { NANOS_PER_MILLI } from '../exact-times';
import { toDataView } from './errors';
import { convertTicksToMillis, type Int64Values } from './numbers';

/** The range of a `Date` on either side of 1970. */
const MAX_MILLIS = 864e13;
const JULIAN_DAY_OF_1970 = 2_440_588;
const INT64_MAX = 2n ** 63n - 1n;

export const INT96_BYTES = 12;

/** Times that include fractions of a millisecond. */
export class SubMilliTimes {
  readonly length: number;

  constructor(
    readonly millis: Float64Array,
    readonly remainders: Int32Array,
  ) {
    this.length = millis.length;
  }
}

export function convertTimestamps(ticks: Int64Values, ticksPerMilli: number): Float64Array | SubMilliTimes {
  const millis = convertTicksToMillis(ticks, ticksPerMilli);
  if (ticksPerMilli <= 1) return millis;
  const words = toInt32Words(ticks);
  const tickNanos = NANOS_PER_MILLI / ticksPerMilli;
  let remainders: Int32Array | undefined;
  for (let row = 0; row < millis.length; row++) {
    // The difference is small, so arithmetic modulo 2^32 gives it exactly.
    const remainder = (words[2 * row] - Math.imul(Math.floor(millis[row]), ticksPerMilli)) | 0;
    if (remainder === 0) continue;
    remainders ??= new Int32Array(millis.length);
    remainders[row] = remainder * tickNanos;
  }
  return remainders ? new SubMilliTimes(millis, remainders) : millis;
}

/** Each value is the nanoseconds within a day as an int64, and then the Julian day as an int32. */
export function convertInt96(data: Uint8Array, count: number): SubMilliTimes {
  const view = toDataView(data);
  const times = new SubMilliTimes(new Float64Array(count), new Int32Array(count));
  for (let row = 0, offset = 0; row < count; row++, offset += INT96_BYTES) {
    const nanos = view.getInt32(offset + 4, true) * 2 ** 32 + view.getUint32(offset, true);
    const days = view.getInt32(offset + 8, true) - JULIAN_DAY_OF_1970;
    const total = days * 864e11 + nanos;
    const whole = days * 864e5 + Math.floor(nanos / NANOS_PER_MILLI);
    const fraction = nanos - Math.floor(nanos / NANOS_PER_MILLI) * NANOS_PER_MILLI;
    const millis = Number.isSafeInteger(total) ? total / NANOS_PER_MILLI : whole + fraction / NANOS_PER_MILLI;
    times.millis[row] = millis;
    times.remainders[row] = (whole - Math.floor(millis)) * NANOS_PER_MILLI + fraction;
  }
  return times;
}

/** DuckDB stores an infinite timestamp as the largest int64 or its negation. In nanoseconds, those are valid dates. */
export function markInfinities(ticks: Int64Values, millis: Float64Array): void {
  for (let row = 0; row < millis.length; row++)
    if (Math.abs(millis[row]) > 9e12 && (ticks[row] === INT64_MAX || ticks[row] === -INT64_MAX)) millis[row] = Infinity;
}

/** Overwrites with null each time that no `Date` can hold, and returns their count. */
export function nullifyOutOfRange(millis: Float64Array, remainders: Int32Array | undefined): number {
  let count = 0;
  for (let row = 0; row < millis.length; row++) {
    if (!(Math.abs(millis[row]) > MAX_MILLIS)) continue;
    millis[row] = NaN;
    if (remainders) remainders[row] = 0;
    count++;
  }
  return count;
}
