// Formats times as ISO 8601 text.

function formatEpochNanos(nanos: bigint): string {
  const remainder = ((nanos % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const digits = `${remainder}`.padStart(6, '0').replace(/000$/, '');
  return formatTime(Number((nanos - remainder) / 1_000_000n)).replace('Z', `${digits}Z`);
}

/**
 * ISO text in UTC. A number is in milliseconds, and is rounded to microseconds. It stays a number if no `Date` can hold
 * it. A bigint is in nanoseconds.
 */
export function formatTime(time: number | bigint): string {
  if (typeof time === 'bigint') return formatEpochNanos(time);
  const micros = Math.round((time - Math.floor(time)) * 1000);
  const date = new Date(Math.floor(time) + Math.floor(micros / 1000));
  if (Number.isNaN(date.getTime())) return `${time}`;
  const finer = micros % 1000 === 0 ? '' : `${micros}`.padStart(3, '0');
  return `${date.toISOString().slice(0, -1)}${finer}Z`;
}
