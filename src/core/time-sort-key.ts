/**
 * Returns the sort key of the time `nanos` since 1970. Whole milliseconds are a number, and so equal a plain numeric key.
 * Any other time is the string of `nanos`, which cannot collide with a number of milliseconds.
 */
export function toTimeSortKey(nanos: bigint): number | string {
  return nanos % 1000000n ? `${nanos}` : Number(nanos / 1000000n);
}
