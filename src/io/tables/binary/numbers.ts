// Converts stored integers. 64-bit integers are read as two 32-bit words, because a bigint per value is slow.
import { toInt32Words } from '../../../input/arrow-values';
import { assertValid } from './errors';

export type Int64Values = BigInt64Array | BigUint64Array;

const WORD_RANGE = 2 ** 32;
const DAY_NANOS = 864e11;

export const isInt64Array = (stored: unknown): stored is Int64Values =>
  stored instanceof BigInt64Array || stored instanceof BigUint64Array;

/** Converts `integers` to floats. Returns undefined if any is not a safe integer. */
export function toSafeNumbers(integers: Int64Values): Float64Array | undefined {
  const words = toInt32Words(integers);
  const minValue = integers instanceof BigInt64Array ? Number.MIN_SAFE_INTEGER : 0;
  const numbers = new Float64Array(integers.length);
  for (let row = 0; row < numbers.length; row++) {
    const value = words[2 * row + 1] * WORD_RANGE + (words[2 * row] >>> 0);
    if (value < minValue || value > Number.MAX_SAFE_INTEGER) return undefined;
    numbers[row] = value;
  }
  return numbers;
}

/** Above 2^53 ticks, the integer milliseconds are computed separately from the fraction, so that they stay exact. */
export function convertTicksToMillis(integers: Int64Values, ticksPerMilli: number): Float64Array {
  const words = toInt32Words(integers);
  const millis = new Float64Array(integers.length);
  const [millisInWord, ticksRemainder] = [Math.floor(WORD_RANGE / ticksPerMilli), WORD_RANGE % ticksPerMilli];
  for (let row = 0; row < millis.length; row++) {
    const high = words[2 * row + 1];
    const low = words[2 * row] >>> 0;
    const value = high * WORD_RANGE + low;
    if (ticksPerMilli < 1) millis[row] = value * 1000;
    else if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) millis[row] = value / ticksPerMilli;
    else {
      const remainder = high * ticksRemainder + low;
      const whole = Math.floor(remainder / ticksPerMilli);
      millis[row] = high * millisInWord + whole + (remainder - whole * ticksPerMilli) / ticksPerMilli;
    }
  }
  return millis;
}

/** Formats `nanos` since midnight as pandas writes a time of day to CSV. */
export function formatTimeOfDay(nanos: number): string {
  assertValid(nanos >= 0 && nanos <= DAY_NANOS, 'a time of day is outside the day');
  const seconds = Math.floor(nanos / 1e9);
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  const text = parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
  const fraction = String(nanos % 1e9).padStart(9, '0');
  return nanos % 1e9 === 0 ? text : `${text}.${fraction.replace(/000$/, '')}`;
}

/**
 * Reads a two's complement integer of `width` bytes. The most significant byte is at `first`, and the others follow at
 * intervals of `step`.
 */
export function readWideInteger(data: Uint8Array, first: number, step: 1 | -1, width: number): number | bigint {
  let value = (data[first] << 24) >> 24;
  for (let byteIndex = 1; byteIndex < width; byteIndex++) value = value * 256 + data[first + byteIndex * step];
  if (Number.isSafeInteger(value)) return value;
  let exact = BigInt((data[first] << 24) >> 24);
  for (let byteIndex = 1; byteIndex < width; byteIndex++)
    exact = (exact << 8n) | BigInt(data[first + byteIndex * step]);
  return exact;
}

/** The largest power of ten that a float64 holds exactly. */
const MAX_EXACT_SCALE = 22;

/**
 * Divides `integers` by 10^`scale`. The result is correctly rounded, because it comes from either one division of exact
 * operands or the parsing of decimal text.
 */
export function scaleDecimals(integers: ArrayLike<number | bigint>, scale: number): Float64Array {
  const divisor = scale >= 0 && scale <= MAX_EXACT_SCALE ? Number(`1e${scale}`) : undefined;
  const numbers = new Float64Array(integers.length);
  for (let row = 0; row < numbers.length; row++) {
    const integer = integers[row];
    numbers[row] = divisor && typeof integer === 'number' ? integer / divisor : Number(`${integer}e${-scale}`);
  }
  return numbers;
}
