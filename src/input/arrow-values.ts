// Decodes Arrow's types to numeric values.
import { UPPER_WORD } from '../core/abi';
import { DTYPES, type Dtype, FLOAT16, getArrayDtype, type RealDtypeName, type Storage } from '../core/dtypes';
import {
  type ArrowBatch,
  type ArrowType,
  type ArrowVectorFields,
  type BatchChunk,
  BOOL,
  createShortChunkError,
  DATE,
  DECIMAL,
  DICTIONARY,
  DURATION,
  FIXED_SIZE_LIST,
  FLOAT,
  getBatchChunks,
  getChildChunk,
  INT,
  NULL,
  RUN_END_ENCODED,
  TIME,
  TIMESTAMP,
} from './arrow';
import { type Chunk, findChunk, getBit, isValid } from './chunks';
import { createAccessorArray } from './containers';
import { createDenseLayout } from './ndarray';
import { applyLayout, createChunkedSource, createListSource, type Source } from './source';

type ElementReader = (index: number) => unknown;

const STORED_TYPES = [INT, FLOAT, TIME, DURATION];
const DECODED_TYPES = [NULL, BOOL, DECIMAL, DATE, TIMESTAMP];

function isNumeric({ typeId, dictionary, children }: ArrowType): boolean {
  if (typeId === RUN_END_ENCODED) return isNumeric(children[1].type);
  return dictionary ? isNumeric(dictionary) : STORED_TYPES.includes(typeId) || DECODED_TYPES.includes(typeId);
}

/** Returns the dtype of an Arrow type whose stored values need no decoding. */
export function getStoredDtype({ typeId, precision, isSigned, signed, bitWidth = 64 }: ArrowType): Dtype {
  if (typeId === FLOAT) return [FLOAT16, DTYPES.float32, DTYPES.float64][precision];
  return DTYPES[`${(isSigned ?? signed) === false ? 'u' : ''}int${bitWidth}` as RealDtypeName];
}

/** Extends `chunk.data` to `chunk.length`. A table pads its shorter columns with nulls that have no stored values. */
export function padChunk(caller: string, dtype: Dtype, chunk: Chunk): Chunk {
  const storedCount = chunk.data?.length ?? 0;
  if (storedCount >= chunk.length) return chunk;
  for (let i = storedCount; i < chunk.length; i++) if (isValid(chunk, i)) throw createShortChunkError(caller, chunk);
  const data = new dtype.Array(chunk.length);
  data.set(chunk.data ?? []);
  return { ...chunk, data };
}

export function toInt32Words({ buffer, byteOffset, byteLength }: Storage): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength >> 2);
}

/**
 * Reads the signed integer of `size` words at `index`. Returns a number if it is a safe integer, and otherwise a
 * bigint.
 */
export function readWideInteger(words: Int32Array, index: number, size: number): number | bigint {
  const first = index * size;
  let integer = words[first + size - 1];
  for (let wordIndex = first + size - 2; wordIndex >= first; wordIndex--)
    integer = integer * UPPER_WORD + (words[wordIndex] >>> 0);
  if (!(Math.abs(integer) > Number.MAX_SAFE_INTEGER)) return integer;
  let bigintValue = 0n;
  for (let wordIndex = first + size - 1; wordIndex >= first; wordIndex--)
    bigintValue = (bigintValue << 32n) | BigInt(words[wordIndex] >>> 0);
  return BigInt.asIntN(32 * size, bigintValue);
}

/** Returns the number of 32-bit words per date, timestamp or decimal. */
export function getWordCount({ typeId, bitWidth, unit }: ArrowType): number {
  return typeId === DECIMAL ? bitWidth / 32 : typeId === DATE && unit === 0 ? 1 : 2;
}

/** Creates a reader that returns each integer divided by 10^scale, rounded once. */
function createDecimalReader(words: Int32Array, size: number, scale: number): ElementReader {
  const unit = scale >= 0 && scale <= 22 ? Number(`1e${scale}`) : 0;
  return (index) => {
    const integer = readWideInteger(words, index, size);
    return unit > 0 && typeof integer === 'number' ? integer / unit : Number(`${integer}e${-scale}`);
  };
}

/**
 * Creates a reader of fractional milliseconds that matches Arrow's getter. It uses long division, because nanosecond
 * timestamps exceed 2^53.
 */
function createSubmillisecondReader(words: Int32Array, divisor: number): ElementReader {
  return (index) => {
    const upper = words[2 * index + 1];
    const high = Math.floor(upper / divisor);
    const rest = (upper - high * divisor) * UPPER_WORD + (words[2 * index] >>> 0);
    const low = upper < 0 ? Math.ceil(rest / divisor) : Math.floor(rest / divisor);
    return high * UPPER_WORD + low + (rest - low * divisor) / divisor;
  };
}

function toNumeric(value: unknown): unknown {
  return value === null || value === undefined ? null : typeof value === 'bigint' ? value : Number(value);
}

/** Creates a reader for the non-null elements of `batch`. */
function createBatchReader(caller: string, type: ArrowType, batch: ArrowBatch): ElementReader {
  const { typeId, unit } = type;
  const { values, dictionary } = batch;
  if (typeId === NULL) return () => null;
  // flechette's options determine how its types decode, so the batch's getter is used.
  const batchGetter: ElementReader | undefined = batch.value && ((index) => toNumeric(batch.value?.(index)));
  if (batchGetter && typeId !== INT) return batchGetter;
  if (typeId === DICTIONARY && dictionary) {
    const entries: unknown[] = [];
    const decimals =
      dictionary.type.typeId === DECIMAL && (createArrowSource(caller, dictionary)?.list as { get: ElementReader });
    return (index) => {
      const code = Number(values[index]);
      entries[code] ??= toNumeric((decimals || dictionary).get(code));
      return entries[code];
    };
  }
  const words = toInt32Words(values);
  const size = getWordCount(type);
  if (typeId === DECIMAL) return createDecimalReader(words, size, type.scale);
  if (batchGetter) {
    return (index) => {
      const integer = readWideInteger(words, index, 2);
      if (typeof integer === 'number' && (type.signed || integer >= 0)) return integer;
      throw new RangeError(`${caller}: ${values[index]} is not a safe integer. Open the table with useBigInt: true`);
    };
  }
  if (typeId === TIMESTAMP && unit > 1) return createSubmillisecondReader(words, 1000 ** (unit - 1));
  const milliseconds = unit === 1 ? 1 : typeId === DATE ? 86400000 : 1000;
  return (index) => milliseconds * Number(readWideInteger(words, index, size));
}

/** Creates a reader for a whole vector, which dispatches to one reader per batch. */
export function createElementReader(
  batchChunks: readonly BatchChunk[],
  createReader: (batch: ArrowBatch) => ElementReader,
): ElementReader {
  const chunks = batchChunks.map(({ chunk }) => chunk);
  const readers = batchChunks.map(({ batch }) => createReader(batch));
  let chunkIndex = 0;
  return (index) => {
    if (index < chunks[chunkIndex].start || index >= chunks[chunkIndex].start + chunks[chunkIndex].length)
      chunkIndex = findChunk(chunks, index);
    const indexInChunk = index - chunks[chunkIndex].start;
    return isValid(chunks[chunkIndex], indexInChunk) ? readers[chunkIndex](indexInChunk) : null;
  };
}

function unpackBooleans({ batch, chunk }: BatchChunk): Chunk {
  const data = new Uint8Array(chunk.length);
  const { values, offset = 0 } = batch;
  for (let i = 0; i < data.length; i++) data[i] = getBit(values as Uint8Array, offset + i);
  return { ...chunk, data };
}

/**
 * Whether a batch stores its values as `dtype`. A flechette batch has an `ArrayType` if it converts its stored values,
 * which is the default for 64-bit integers.
 */
function isStoredAs(dtype: Dtype, { batch }: BatchChunk): boolean {
  if (dtype !== FLOAT16 && batch.value && (batch.constructor as { ArrayType?: unknown }).ArrayType) return false;
  return !batch.values?.length || getArrayDtype(batch.values)?.Array === dtype.Array;
}

function createLeafSource(
  caller: string,
  type: ArrowType,
  length: number,
  batchChunks: readonly BatchChunk[],
): Source | undefined {
  if (type.typeId === BOOL) return createChunkedSource(DTYPES.uint8, length, batchChunks.map(unpackBooleans));
  if (STORED_TYPES.includes(type.typeId)) {
    const dtype = getStoredDtype(type);
    if (batchChunks.every((batchChunk) => isStoredAs(dtype, batchChunk))) {
      const chunks = batchChunks.map(({ chunk }) => padChunk(caller, dtype, chunk));
      return createChunkedSource(dtype, length, chunks);
    }
    if (!batchChunks[0].batch.value) return undefined;
  }
  const read = createElementReader(batchChunks, (batch) => createBatchReader(caller, type, batch));
  return createListSource(createAccessorArray(length, read));
}

/** Whether the first and the last stored element equal those from `vector.get`. */
function matchesGetter(vector: ArrowVectorFields, { chunks = [], dtype }: Source): boolean {
  if (chunks.length === 0 || dtype === FLOAT16) return true;
  const last = chunks[chunks.length - 1];
  const matchesAt = (chunk: Chunk, index: number): boolean =>
    Object.is(toNumeric(vector.get(chunk.start + index)), isValid(chunk, index) ? chunk.data[index] : null);
  return matchesAt(chunks[0], 0) && matchesAt(last, last.length - 1);
}

/**
 * Returns the source for `vector`, or undefined if its type is not numeric. Fixed-size lists become the rows of an
 * ndarray.
 */
export function createArrowSource(caller: string, vector: ArrowVectorFields): Source | undefined {
  let { type, length } = vector;
  let batchChunks = getBatchChunks(caller, vector);
  const shape = [length];
  for (; batchChunks && type.typeId === FIXED_SIZE_LIST; type = type.children[0].type) {
    const size = (type.listSize ?? type.stride) as number;
    batchChunks = size === 0 ? [] : batchChunks.map((batchChunk) => getChildChunk(batchChunk, size));
    shape.push(size);
    length *= size;
  }
  if (!isNumeric(type)) return undefined;
  const source = batchChunks && createLeafSource(caller, type, length, batchChunks);
  if (shape.length > 1) return source && applyLayout(source, createDenseLayout(shape, 'row-major'));
  return source && matchesGetter(vector, source)
    ? source
    : createListSource(createAccessorArray(length, (index) => toNumeric(vector.get(index))));
}
