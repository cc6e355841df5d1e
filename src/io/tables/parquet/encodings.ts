// Decodes pages with hyparquet. Its decoders do not validate counts, so this module checks them first.
import type { Encoding, SchemaElement } from 'hyparquet';
import { parseFloat16 } from 'hyparquet/src/convert.js';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import type { StoredValues } from '../binary/converter';
import { assertValid, checkPartSize, toDataView } from '../binary/errors';
import { readWideInteger } from '../binary/numbers';
import { convertInt96, INT96_BYTES } from '../binary/times';
import { joinBytes } from '../bytes';
import { isUnsigned, type ParquetColumn } from './schema';

const WRONG_COUNT = 'a page does not hold its stated number of values';
/** Writers pad the last group of bit-packed values, and DuckDB's groups are the largest. */
const MAX_PADDING_VALUES = 256;
/** fastparquet appends this many zero bytes to a page. */
const MAX_PADDING_BYTES = 8;

const createReader = (data: Uint8Array) => ({ view: toDataView(data), offset: 0 });

/** Reads `count` integers of `width` bits in the RLE/bit-packed hybrid encoding. */
export function readRuns(data: Uint8Array, width: number, count: number): Int32Array {
  const integers = new Int32Array(count);
  if (width === 0) return integers;
  assertValid(width <= 32, WRONG_COUNT);
  const reader = createReader(data);
  let decodedCount = 0;
  while (decodedCount < count) {
    const header = readVarInt(reader);
    const isPacked = header & 1;
    const length = (header >>> 1) * (isPacked ? 8 : 1);
    const neededBits = isPacked ? Math.min(length, count - decodedCount) * width : width;
    assertValid(length > 0 && reader.offset + neededBits / 8 <= data.length, WRONG_COUNT);
    reader.offset += Math.ceil(((isPacked ? length : 1) * width) / 8);
    decodedCount += length;
  }
  assertValid(decodedCount - count < MAX_PADDING_VALUES, WRONG_COUNT);
  // Some writers omit the padding, which hyparquet reads.
  const padded = reader.offset > data.length ? joinBytes([data, new Uint8Array(reader.offset - data.length)]) : data;
  readRleBitPackedHybrid(createReader(padded), width, integers, padded.length);
  return integers;
}

/** Whether `data` is one RLE run of `count` ones, as the definition levels of a page without nulls usually are. */
export function isRunOfOnes(data: Uint8Array, count: number): boolean {
  if (count === 0) return false;
  const reader = createReader(data);
  return readVarInt(reader) === 2 * count && data[reader.offset] === 1;
}

function checkDeltaHeader(data: Uint8Array, count: number): void {
  const reader = createReader(data);
  const [blockSize, miniblocks, declaredCount] = [readVarInt(reader), readVarInt(reader), readVarInt(reader)];
  assertValid(blockSize > 0 && miniblocks > 0 && blockSize % miniblocks === 0 && declaredCount === count, WRONG_COUNT);
}

/** Checks the `lists` delta-encoded length arrays that precede byte arrays. The last gives the size of the data. */
function checkDeltaLengths(data: Uint8Array, count: number, lists: number): void {
  const reader = createReader(data);
  const lengths = new Int32Array(count);
  let sum = 0;
  for (let list = 0; list < lists; list++) {
    checkDeltaHeader(data.subarray(reader.offset), count);
    deltaBinaryUnpack(reader, count, lengths);
    sum = lengths.reduce((total, length) => total + (length >>> 0), 0);
    checkPartSize(sum);
  }
  assertValid(reader.offset + sum <= data.length, WRONG_COUNT);
}

/** Yields the `count` values of a PLAIN page, at most `sliceLength` at a time. */
export function* readPlainSlices(
  data: Uint8Array,
  count: number,
  { type, type_length: typeLength }: SchemaElement,
  sliceLength: number,
): Generator<StoredValues> {
  assertValid(count <= (type === 'BOOLEAN' ? 8 : 1) * data.length, WRONG_COUNT);
  const reader = createReader(data);
  for (let start = 0; start < count; start += sliceLength) {
    const length = Math.min(sliceLength, count - start);
    const stored = readPlain(reader, type as NonNullable<typeof type>, length, typeLength);
    const unreadBytes = data.length - reader.offset;
    assertValid(unreadBytes >= 0 && (start + length < count || unreadBytes <= MAX_PADDING_BYTES), WRONG_COUNT);
    yield stored;
  }
}

function decodeValues(data: Uint8Array, encoding: Encoding, count: number, element: SchemaElement): StoredValues {
  const type = element.type as NonNullable<SchemaElement['type']>;
  if (count === 0) return [];
  if (type === 'INT96') return decodeInt96(data, encoding, count);
  if (encoding === 'PLAIN') return readPlainSlices(data, count, element, count).next().value;
  if (encoding === 'RLE' && type === 'BOOLEAN') return readRuns(data.subarray(4), 1, count);
  if (encoding === 'DELTA_BINARY_PACKED') checkDeltaHeader(data, count);
  else if (encoding === 'DELTA_LENGTH_BYTE_ARRAY') checkDeltaLengths(data, count, 1);
  else if (encoding === 'DELTA_BYTE_ARRAY') checkDeltaLengths(data, count, 2);
  else assertValid(encoding === 'BYTE_STREAM_SPLIT' || encoding === 'ALP', 'a page has an unknown encoding');
  // With no path in the schema, hyparquet expects no levels before the values.
  const column = { type, element, schemaPath: [] } as unknown as Parameters<typeof readDataPage>[2];
  return readDataPage(data, { num_values: count, encoding } as Parameters<typeof readDataPage>[1], column).dataPage;
}

/** hyparquet's decoder loses the day of a value whose nanoseconds are negative, which Spark writes. */
function decodeInt96(data: Uint8Array, encoding: Encoding, count: number): StoredValues {
  assertValid(encoding === 'PLAIN', 'a page has an unknown encoding');
  const paddingBytes = data.length - count * INT96_BYTES;
  assertValid(paddingBytes >= 0 && paddingBytes <= MAX_PADDING_BYTES, WRONG_COUNT);
  return convertInt96(data, count);
}

/** The values of a page that has no dictionary, or of the dictionary itself. */
export function readStored(data: Uint8Array, encoding: Encoding, count: number, column: ParquetColumn): StoredValues {
  const { element, logicalType } = column;
  const stored = decodeValues(data, encoding, count, element);
  if (isUnsigned(element) && stored instanceof Int32Array)
    return new Uint32Array(stored.buffer, stored.byteOffset, count);
  if (isUnsigned(element) && stored instanceof BigInt64Array)
    return new BigUint64Array(stored.buffer, stored.byteOffset, count);
  if (!element.type?.endsWith('BYTE_ARRAY')) return stored;
  const arrays = stored as Uint8Array[];
  if (logicalType.kind === 'decimal') return arrays.map((array) => readWideInteger(array, 0, 1, array.length));
  return logicalType.kind === 'number' ? (arrays.map(parseFloat16) as number[]) : stored;
}
