// Reads `options.on` of `rolling`, and converts the window span to the unit of the times.

import { BLOCK } from '../core/abi';
import { DTYPES } from '../core/dtypes';
import { describeValue } from '../core/show';
import type { Times } from '../execution/window/bounds';
import { type ExactTimes, getBatchChunks, isArrowVector, TIMESTAMP } from '../input/arrow';
import { padChunk, toInt32Words } from '../input/arrow-values';
import { createChunk, markNull } from '../input/chunks';
import { createAccessorArray, getDateTime } from '../input/containers';
import { isTensor, readNdarray } from '../input/foreign-ndarray';
import { findNonNumber, getStoredElement } from '../input/lists';
import type { Layout } from '../input/ndarray';
import type { ReadInput } from '../input/read-input';
import {
  applyLayout,
  createChunkedSource,
  createListSource,
  isContiguous,
  reorderForPairing,
  type Source,
} from '../input/source';
import { isReal } from '../math/real';
import { readBlocks } from '../runtime/tiles/read';

export interface Timeline {
  readonly source: Source;
  /** The span in the unit of the times. It is a bigint if the times are. */
  readonly span: number | bigint;
  /** For 64-bit times, `span` is rounded up to a whole unit, and this is the span rounded down. */
  readonly floorSpan?: bigint;
}

/** Half of it exceeds the difference between any two 64-bit times. */
const MAX_TIME_SPAN = 4e19;

/** Returns `round(span * scale)`. */
function toIntegerSpan(span: number | bigint, scale: number, round: (value: number) => number): bigint {
  if (typeof span === 'bigint') return span * BigInt(scale);
  const capped = Math.min(span, MAX_TIME_SPAN);
  if (Number.isInteger(capped)) return BigInt(capped) * BigInt(scale);
  // Scale in decimal, since 0.007 * 1000 exceeds 7 in float64.
  const [digits, exponent] = capped.toExponential().split('e');
  return BigInt(round(Number(`${digits}e${Number(exponent) + Math.round(Math.log10(scale))}`)));
}

/** An integer difference is less than a span if it is less than its ceiling, and at most a span if at most its floor. */
function toIntegerSpans(span: number | bigint, scale: number): Omit<Timeline, 'source'> {
  return { span: toIntegerSpan(span, scale, Math.ceil), floorSpan: toIntegerSpan(span, scale, Math.floor) };
}

/** Reads the int64 ticks of a table's time column. */
function readTicks(caller: string, { getTicks, ticksPerMilli }: ExactTimes, length: number): Source {
  const ticks = new BigInt64Array(length);
  const chunk = createChunk(ticks, length, 0);
  for (let index = 0; index < length; index++) {
    const time = getTicks(index);
    if (time === null) markNull(chunk, index);
    else if (BigInt.asIntN(64, time) === time) ticks[index] = time;
    else
      throw new RangeError(
        `${caller}: the time at index ${index} overflows int64 in units of ${1e6 / ticksPerMilli} ns. Pass the column's values as on, to compare rounded milliseconds`,
      );
  }
  return createChunkedSource(DTYPES.int64, length, [chunk]);
}

/** Opens the times `on` and converts `span`. The times are paired with `primaryLayout`, if it is set. */
export function openTimes(
  caller: string,
  read: ReadInput,
  on: unknown,
  span: unknown,
  primaryLayout?: Layout,
): Timeline {
  if (!isReal(span))
    throw new TypeError(
      `${caller}: the span must be a number in the unit of the times, but got ${describeValue(span)}`,
    );
  if (!(span > 0)) throw new RangeError(`${caller}: the span must be more than 0, but got ${span}`);
  // Float64 milliseconds would round microseconds and nanoseconds.
  const vector = isTensor(on) ? on.data : on;
  if (isArrowVector(vector) && vector.exactTimes) {
    const ticks = readTicks(caller, vector.exactTimes, vector.length);
    return {
      source: isTensor(on)
        ? reorderForPairing(applyLayout(ticks, readNdarray(caller, on).layout), primaryLayout)
        : ticks,
      ...toIntegerSpans(span, vector.exactTimes.ticksPerMilli),
    };
  }
  const type = isArrowVector(vector) ? (vector.type.dictionary ?? vector.type) : undefined;
  const isSubmillisecond = type?.typeId === TIMESTAMP && type.unit > 1;
  if (isSubmillisecond && !(isArrowVector(on) && on.type === type))
    throw new TypeError(
      `${caller}: times finer than milliseconds must be a plain Arrow vector, with no dictionary or shape`,
    );
  const pieces = isSubmillisecond && isArrowVector(on) && getBatchChunks(caller, on);
  if (pieces) {
    const chunks = pieces.map(({ chunk }) => {
      const { buffer, byteOffset, byteLength } = chunk.data;
      return padChunk(caller, DTYPES.int64, {
        ...chunk,
        data: new BigInt64Array(buffer, byteOffset, byteLength / 8),
      });
    });
    return {
      source: createChunkedSource(DTYPES.int64, on.length, chunks),
      ...toIntegerSpans(span, 1000 ** (on.type.unit - 1)),
    };
  }
  const isIterable =
    typeof on === 'object' && on !== null && Symbol.iterator in on && !('length' in on || 'shape' in on);
  const input = reorderForPairing(read(caller, isIterable ? [...(on as Iterable<unknown>)] : on), primaryLayout);
  if (input.dtype.kind === 'complex')
    throw new TypeError(`${caller}: the times are complex. Pass real numbers or Dates`);
  const getTime = (index: number): unknown => {
    const time = getStoredElement(input, index) ?? null;
    return getDateTime(time) ?? time;
  };
  const source =
    input.list && findNonNumber(input) ? createListSource(createAccessorArray(input.length, getTime)) : input;
  return source.dtype.kind === 'bigint' ? { source, ...toIntegerSpans(span, 1) } : { source, span: Number(span) };
}

/** Whether the first `BLOCK + 1` times are non-decreasing. It is a separate function so that V8 optimizes it whole. */
function isBlockSorted(times: Float64Array): boolean {
  for (let i = 4; i <= BLOCK; i += 4) {
    const b = times[i - 3];
    const c = times[i - 2];
    const d = times[i - 1];
    if (!(times[i - 4] <= b && b <= c && c <= d && d <= times[i])) return false;
  }
  return true;
}

function findInvalidFloatTime(times: Float64Array): number {
  if (!(times[0] > -Infinity)) return 0;
  let index = 1;
  while (index + BLOCK <= times.length && isBlockSorted(times.subarray(index - 1, index + BLOCK))) index += BLOCK;
  while (index < times.length && times[index] >= times[index - 1]) index++;
  while (times[index - 1] === Infinity) index--;
  return index;
}

function findUnsortedIntegerTime(times: Times): number {
  const words = toInt32Words(times);
  const signFlip = times instanceof BigUint64Array ? 1 << 31 : 0;
  let wordIndex = 2;
  for (; wordIndex < words.length; wordIndex += 2) {
    const upperDifference = (words[wordIndex + 1] ^ signFlip) - (words[wordIndex - 1] ^ signFlip);
    if (upperDifference < 0 || (upperDifference === 0 && words[wordIndex] >>> 0 < words[wordIndex - 2] >>> 0)) break;
  }
  return wordIndex / 2;
}

/** Returns the times as one array, without a copy if possible. Throws at the first missing time. */
export function readTimes(caller: string, source: Source, mustCopy: boolean): Times {
  const { dtype, length, offset } = source;
  const wide = dtype.kind === 'bigint' ? dtype : DTYPES.float64;
  const canUseInPlace = dtype === wide && isContiguous(source) && !mustCopy;
  const { buffer, byteOffset = 0 } = source.data ?? {};
  const times = (
    canUseInPlace ? new wide.Array(buffer as ArrayBuffer, byteOffset + 8 * offset, length) : new wide.Array(length)
  ) as Times;
  if (canUseInPlace) return times;
  readBlocks(caller, source, 0, length, (values, valid, start) => {
    times.set(values as never, start);
    if (valid?.includes(0)) throw createInvalidTimeError(caller, start + valid.indexOf(0), 'missing');
  });
  return times;
}

function createInvalidTimeError(caller: string, index: number, time: string | number | bigint): RangeError {
  return new RangeError(`${caller}: the time at index ${index} is ${time}. Remove the rows that have no time`);
}

/** Throws at the first time that is not finite or is out of order. For a group, `inputIndices` has their indices. */
export function assertSortedTimes(caller: string, times: Times, inputIndices?: Int32Array): void {
  if (times.length === 0) return;
  const index = times instanceof Float64Array ? findInvalidFloatTime(times) : findUnsortedIntegerTime(times);
  if (index === times.length) return;
  const inputIndex = inputIndices?.[index] ?? index;
  if (!Number.isFinite(Number(times[index]))) throw createInvalidTimeError(caller, inputIndex, times[index]);
  const previous = `the ${times[index - 1]} before it${inputIndices ? ' in its group' : ''}`;
  throw new RangeError(
    `${caller}: the time at index ${inputIndex} is ${times[index]}, lower than ${previous}. Sort the rows by time`,
  );
}

/**
 * Returns a function that copies and validates the times of the group at [`start`, `end`) of `inputIndices`. Its next call
 * overwrites the copy.
 */
export function createTimeGatherer(
  caller: string,
  times: Times,
  inputIndices: Int32Array,
): (start: number, end: number) => Times {
  const TimeArray = times.constructor as new (length: number) => Times;
  let buffer = new TimeArray(0);
  return (start, end) => {
    if (buffer.length < end - start) buffer = new TimeArray(Math.min(Math.ceil(1.25 * (end - start)), times.length));
    const groupTimes = buffer.subarray(0, end - start);
    for (let i = start; i < end; i++) groupTimes[i - start] = times[inputIndices[i]];
    assertSortedTimes(caller, groupTimes, inputIndices.subarray(start, end));
    return groupTimes;
  };
}
