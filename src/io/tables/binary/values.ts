// Slices, gathers and concatenates the converted values of a column.
import { CodedTexts, expandTexts, NULL_CODE } from '../coded-texts';
import { PackedTexts } from '../packed-texts';
import type { ColumnBatch } from '../reader';
import type { ColumnType } from '../types';
import { CompactNumbers, gatherFloats } from './compact-numbers';
import { assertValid } from './errors';
import { SubMilliTimes } from './times';

type BoxedValues = (string | bigint | null)[];

/** A null is NaN in a `Float64Array`. An Array holds either strings or bigints, never both. */
type PlainValues = Float64Array | BigInt64Array | BigUint64Array | BoxedValues | CodedTexts;

export type ConvertedValues = PlainValues | SubMilliTimes | CompactNumbers;

/** The values of one batch. A worker packs the text that it has not encoded. */
export type BatchValues = ConvertedValues | PackedTexts;

export function sliceValues(values: ConvertedValues, start: number, end: number): ConvertedValues {
  if (end - start === values.length) return values;
  if (values instanceof SubMilliTimes)
    return new SubMilliTimes(values.millis.subarray(start, end), values.remainders.subarray(start, end));
  if (values instanceof CompactNumbers)
    return new CompactNumbers(values.integers.subarray(start, end), values.dictionary);
  if (values instanceof CodedTexts) return new CodedTexts(values.codes.subarray(start, end), values.labels);
  return Array.isArray(values) ? values.slice(start, end) : values.subarray(start, end);
}

function gatherIntegers(values: Int32Array, codes: Int32Array, nullValue: number): Int32Array {
  const gathered = new Int32Array(codes.length);
  for (let row = 0; row < codes.length; row++)
    gathered[row] = codes[row] === NULL_CODE ? nullValue : values[codes[row]];
  return gathered;
}

export function checkCodes(codes: Int32Array, count: number): void {
  let isOutside = false;
  for (let row = 0; row < codes.length; row++) if (codes[row] >>> 0 >= count) isOutside = true;
  assertValid(!isOutside, 'a code is not in its dictionary');
}

/** Returns `values[code]` for each of `codes`, and null for `NULL_CODE`. */
export function gatherValues(values: ConvertedValues, codes: Int32Array): ConvertedValues {
  if (values instanceof Float64Array) return gatherFloats(values, codes);
  if (values instanceof CompactNumbers) return gatherFloats(values.widen(), codes);
  if (values instanceof SubMilliTimes)
    return new SubMilliTimes(gatherFloats(values.millis, codes), gatherIntegers(values.remainders, codes, 0));
  if (values instanceof CodedTexts)
    return new CodedTexts(gatherIntegers(values.codes, codes, NULL_CODE), values.labels);
  if (!Array.isArray(values) && !codes.includes(NULL_CODE)) {
    const gathered = new BigInt64Array(codes.length);
    for (let row = 0; row < codes.length; row++) gathered[row] = values[codes[row]];
    return values instanceof BigInt64Array ? gathered : new BigUint64Array(gathered.buffer);
  }
  const gathered: BoxedValues = new Array(codes.length);
  for (let row = 0; row < codes.length; row++) gathered[row] = codes[row] === NULL_CODE ? null : values[codes[row]];
  return gathered;
}

function toBoxedValues(values: PlainValues): BoxedValues {
  if (values instanceof Float64Array)
    return Array.from(values, (value) => (Number.isNaN(value) ? null : BigInt(value)));
  if (values instanceof CodedTexts) return expandTexts(values) as BoxedValues;
  return Array.isArray(values) ? values : Array.from<bigint>(values);
}

function concatTimes(parts: readonly (Float64Array | SubMilliTimes)[]): SubMilliTimes {
  const millis = concatPlainValues(
    parts.map((part) => (part instanceof SubMilliTimes ? part.millis : part)),
  ) as Float64Array;
  const remainders = new Int32Array(millis.length);
  let offset = 0;
  for (const part of parts) {
    if (part instanceof SubMilliTimes) remainders.set(part.remainders, offset);
    offset += part.length;
  }
  return new SubMilliTimes(millis, remainders);
}

export function concatValues(parts: readonly ConvertedValues[]): ConvertedValues {
  const [first] = parts;
  if (parts.length === 1) return first;
  if (
    first instanceof CompactNumbers &&
    parts.every((part) => part instanceof CompactNumbers && part.dictionary === first.dictionary)
  )
    return new CompactNumbers(
      concatTypedArrays((parts as CompactNumbers[]).map(({ integers }) => integers)),
      first.dictionary,
    );
  return parts.some((part) => part instanceof SubMilliTimes)
    ? concatTimes(parts as (Float64Array | SubMilliTimes)[])
    : concatPlainValues(parts.map((part) => (part instanceof CompactNumbers ? part.widen() : (part as PlainValues))));
}

/** Converts integers to bigints if any of `parts` holds bigints, and codes to strings unless all share their labels. */
function concatPlainValues(parts: readonly PlainValues[]): PlainValues {
  const [first] = parts;
  if (first instanceof CodedTexts && parts.every((part) => (part as CodedTexts).labels === first.labels))
    return new CodedTexts(concatTypedArrays((parts as CodedTexts[]).map(({ codes }) => codes)), first.labels);
  if (!ArrayBuffer.isView(first) || parts.some((part) => part.constructor !== first.constructor))
    return ([] as BoxedValues).concat(...parts.map(toBoxedValues));
  return concatTypedArrays(parts as Float64Array[]);
}

function concatTypedArrays<T extends Float64Array | Int32Array>(parts: readonly T[]): T {
  const [first] = parts;
  const length = parts.reduce((count, part) => count + part.length, 0);
  const joined = new (first.constructor as Float64ArrayConstructor)(length);
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined as T;
}

export function countNaNs(values: Float64Array): number {
  // The native search is twice as fast as the loop, and needs no compilation.
  if (!values.includes(NaN)) return 0;
  let count = 0;
  for (let row = 0; row < values.length; row++) if (Number.isNaN(values[row])) count++;
  return count;
}

function countNullCodes(codes: Int32Array): number {
  if (!codes.includes(NULL_CODE)) return 0;
  let count = 0;
  for (let row = 0; row < codes.length; row++) count += codes[row] >>> 31;
  return count;
}

function createCompactBatch(numbers: CompactNumbers): ColumnBatch {
  let widened: Float64Array | undefined;
  return {
    type: 'number',
    nulls: numbers.dictionary ? countNullCodes(numbers.integers) : 0,
    get values() {
      widened ??= numbers.widen();
      return widened;
    },
    copyValues: (target) => numbers.widen(target),
  };
}

function createPackedBatch(packedTexts: PackedTexts): ColumnBatch {
  let unpacked: (string | null)[] | undefined;
  return {
    type: 'text',
    // The length of a null equals `NULL_CODE`.
    nulls: countNullCodes(packedTexts.lengths),
    get values() {
      unpacked ??= packedTexts.unpack();
      return unpacked;
    },
    packedTexts,
  };
}

export function toColumnBatch(type: ColumnType, values: Exclude<BatchValues, SubMilliTimes>): ColumnBatch {
  if (values instanceof PackedTexts) return createPackedBatch(values);
  if (values instanceof CompactNumbers) return createCompactBatch(values);
  if (values instanceof Float64Array) return { type, values, nulls: countNaNs(values) } as ColumnBatch;
  if (values instanceof CodedTexts) return { type: 'text', values, nulls: countNullCodes(values.codes) };
  let nulls = 0;
  if (Array.isArray(values)) for (let row = 0; row < values.length; row++) if (values[row] === null) nulls++;
  return { type: type === 'text' ? type : 'bigint', values, nulls } as ColumnBatch;
}
