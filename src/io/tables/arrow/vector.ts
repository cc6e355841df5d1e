// Validates the buffers of a column against its row count, and reads ranges of its values.
import { batchType, type DataType, type RunEndEncodedType, Type } from '@uwdata/flechette';
import { getBit } from '../../../input/chunks';
import type { Converter, StoredArray } from '../binary/converter';
import { assertValid, toDataView } from '../binary/errors';
import { isInt64Array, readWideInteger, toSafeNumbers } from '../binary/numbers';
import { type ConvertedValues, checkCodes, gatherValues } from '../binary/values';
import { NULL_CODE } from '../coded-texts';
import { ALIGNMENT } from './messages';
import type { BatchVector } from './records';

/** Reads the rows in [`start`, `end`). */
type RangeReader<T> = (start: number, end: number) => T;
type NumericArray = Int32Array | BigInt64Array;
type NumericArrayClass = {
  new (buffer: ArrayBufferLike, offset: number, length: number): NumericArray;
  BYTES_PER_ELEMENT: number;
};

const WRONG_SIZE = 'a buffer does not have the size for its rows';
const BAD_TEXT = 'a string is outside its buffer';
const BAD_RUNS = 'the run ends do not match the rows';
const VIEW_BYTES = 16;
const MAX_INLINE_BYTES = 12;

function createTypedView(data: Uint8Array, Class: NumericArrayClass, count: number): NumericArray {
  const size = count * Class.BYTES_PER_ELEMENT;
  assertValid(data.length >= size && (count > 0 || data.length <= ALIGNMENT), WRONG_SIZE);
  const aligned = data.byteOffset % Class.BYTES_PER_ELEMENT === 0 ? data : new Uint8Array(data.subarray(0, size));
  return new Class(aligned.buffer, aligned.byteOffset, count);
}

/** Returns the indices of the non-null rows in [`start`, `end`). */
function listValidRows(validity: Uint8Array, start: number, end: number): Uint32Array {
  const rows = new Uint32Array(end - start);
  let count = 0;
  for (let row = start; row < end; row++) if (getBit(validity, row)) rows[count++] = row;
  return rows.subarray(0, count);
}

function readValidity({ rows, nulls, buffers: [validity] }: BatchVector): Uint8Array | undefined {
  if (nulls === 0 && validity.length === 0) return undefined;
  assertValid(8 * validity.length >= rows, WRONG_SIZE);
  let present = 0;
  for (let row = 0; row < rows; row++) present += getBit(validity, row);
  assertValid(rows - present === nulls, 'the count of nulls is wrong');
  return nulls > 0 ? validity : undefined;
}

function createTextGetter(
  type: DataType,
  { rows, buffers: [, index, ...data] }: BatchVector,
): (row: number) => Uint8Array {
  if (type.typeId === Type.Utf8View) {
    assertValid(index.length >= VIEW_BYTES * rows, WRONG_SIZE);
    const views = toDataView(index);
    return (row) => {
      const offset = VIEW_BYTES * row;
      const length = views.getUint32(offset, true);
      if (length <= MAX_INLINE_BYTES) return index.subarray(offset + 4, offset + 4 + length);
      const [buffer, start] = [data[views.getUint32(offset + 8, true)], views.getUint32(offset + 12, true)];
      assertValid(buffer && start + length <= buffer.length && buffer[start] === index[offset + 4], BAD_TEXT);
      return buffer.subarray(start, start + length);
    };
  }
  const storedOffsets =
    rows > 0 ? createTypedView(index, type.typeId === Type.Utf8 ? Int32Array : BigInt64Array, rows + 1) : [0];
  const offsets = isInt64Array(storedOffsets) ? toSafeNumbers(storedOffsets) : storedOffsets;
  assertValid(offsets && offsets[0] >= 0 && offsets[rows] <= data[0].length, BAD_TEXT);
  for (let row = 0; row < rows; row++) assertValid(offsets[row] <= offsets[row + 1], BAD_TEXT);
  return (row) => data[0].subarray(offsets[row], offsets[row + 1]);
}

/** Returns a getter for the stored value of a row, or undefined if a typed array can hold `type`. */
function createValueGetter(type: DataType, vector: BatchVector): ((row: number) => StoredArray[number]) | undefined {
  const { rows } = vector;
  const data = vector.buffers[1];
  const requireBits = (bits: number): void => assertValid(8 * data.length >= bits * rows, WRONG_SIZE);
  switch (type.typeId) {
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return createTextGetter(type, vector);
    case Type.Bool:
      requireBits(1);
      return (row) => getBit(data, row);
    case Type.FixedSizeBinary:
      requireBits(8 * type.stride);
      return (row) => data.subarray(row * type.stride, (row + 1) * type.stride);
    case Type.Decimal: {
      const width = type.bitWidth / 8;
      requireBits(type.bitWidth);
      return (row) => readWideInteger(data, (row + 1) * width - 1, -1, width);
    }
    case Type.Float: {
      if (type.precision > 0) return undefined;
      const values = createTypedView(data, type.values as unknown as NumericArrayClass, rows);
      const halves = new (batchType(type))({ length: rows, nullCount: 0, type, values });
      return (row) => halves.at(row);
    }
    default:
      return undefined;
  }
}

/** Returns a reader for the stored values of non-null rows. A null's slot has arbitrary contents, so it is skipped. */
function createStoredReader(
  type: DataType,
  vector: BatchVector,
): (start: number, end: number, present?: Uint32Array) => StoredArray {
  const getValue = createValueGetter(type, vector);
  if (getValue)
    return (start, end, present) => {
      const stored = new Array(present?.length ?? end - start);
      for (let index = 0; index < stored.length; index++)
        stored[index] = getValue(present ? present[index] : start + index);
      return stored;
    };
  const Class = (type as { values: unknown }).values as NumericArrayClass;
  const numbers = createTypedView(vector.buffers[1], Class, vector.rows);
  return (start, end, present) => {
    if (!present) return numbers.subarray(start, end);
    const compacted = new Class(new ArrayBuffer(present.length * Class.BYTES_PER_ELEMENT), 0, present.length);
    for (let index = 0; index < compacted.length; index++) compacted[index] = numbers[present[index]];
    return compacted;
  };
}

function toDictionaryCodes(stored: StoredArray, dictionary: ConvertedValues): Int32Array {
  const numbers = isInt64Array(stored) ? toSafeNumbers(stored) : (stored as Int32Array);
  const fits = numbers && (!isInt64Array(stored) || numbers.every((code) => code === (code | 0)));
  const codes = fits ? new Int32Array(numbers) : Int32Array.of(NULL_CODE);
  checkCodes(codes, dictionary.length);
  return codes;
}

/** Decodes run-end encoding. Ranges must be read in order. */
function expandRuns(
  { children }: RunEndEncodedType,
  vector: BatchVector,
  converter: Converter,
): RangeReader<ConvertedValues> {
  const { buffers, descendants: [endCounts, valueCounts] = [] } = vector;
  const runCount = endCounts.rows;
  assertValid(runCount >= 0 && runCount <= valueCounts.rows && endCounts.nulls === 0, BAD_RUNS);
  const stored = createStoredReader(children[0].type, { ...endCounts, buffers: buffers.slice(0, 2) })(0, runCount);
  const ends = Float64Array.from(stored as ArrayLike<number | bigint>, Number);
  assertValid((ends.at(-1) ?? 0) >= vector.rows && ends.every((end, run) => end > (ends[run - 1] ?? 0)), BAD_RUNS);
  const values = createRangeReader(
    children[1].type,
    { ...valueCounts, buffers: buffers.slice(2) },
    converter,
  )(0, runCount);
  let run = 0;
  return (start, end) => {
    const codes = new Int32Array(end - start);
    for (let row = start; row < end; row++) {
      if (row === ends[run]) run++;
      codes[row - start] = run;
    }
    return gatherValues(values, codes);
  };
}

/**
 * `dictionary` holds the values for the codes, if `type` is a dictionary type. `isDictionary` means that `vector` holds
 * the entries of a dictionary.
 */
export function createRangeReader(
  type: DataType,
  vector: BatchVector,
  converter: Converter,
  dictionary?: ConvertedValues,
  isDictionary = false,
): RangeReader<ConvertedValues> {
  if (type.typeId === Type.RunEndEncoded) return expandRuns(type, vector, converter);
  const validity = readValidity(vector);
  const isCoded = type.typeId === Type.Dictionary;
  const stored = createStoredReader(isCoded ? type.indices : type, vector);
  return (start, end) => {
    const present = validity && listValidRows(validity, start, end);
    const part = stored(start, end, present);
    const values = isCoded ? (dictionary ?? converter.convert([])) : converter.convert(part, isDictionary);
    const codes = isCoded ? toDictionaryCodes(part, values) : undefined;
    if (!present) return codes ? gatherValues(values, codes) : values;
    const rowCodes = new Int32Array(end - start).fill(NULL_CODE);
    for (let index = 0; index < present.length; index++)
      rowCodes[present[index] - start] = codes ? codes[index] : index;
    return gatherValues(values, rowCodes);
  };
}
