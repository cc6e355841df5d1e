// Extracts the buffers of the requested columns from a record batch. Other columns are not decompressed.
import type { DataType } from '@uwdata/flechette';
import { type Codec, type Decompress, loadCodec } from '../binary/codecs';
import { assertValid, checkPartSize, runDecoder, toDataView } from '../binary/errors';
import { type FlatTable, RECORDS } from '../binary/flatbuffer';
import type { ByteSource } from '../bytes';
import { ALIGNMENT, type ArrowMessage } from './messages';
import { computeLayout } from './schema';

/** One column of one batch. */
export interface BatchVector {
  readonly rows: number;
  readonly nulls: number;
  /** The column's own buffers, followed by those of its descendants. */
  readonly buffers: readonly Uint8Array[];
  /** The counts of its descendants, in depth-first order. */
  readonly descendants?: readonly { readonly rows: number; readonly nulls: number }[];
}

const CODECS: readonly Codec[] = ['LZ4_FRAME', 'ZSTD'];
/** The value of the length prefix for a buffer that is not compressed. */
const UNCOMPRESSED_MARKER = -1;
const MAX_ROWS = 2 ** 32;

function sliceBuffers(records: FlatTable, body: Uint8Array): Uint8Array[] {
  let previousEnd = 0;
  const buffers = records.readVector(RECORDS.buffers, 16, (offset) => {
    const [start, length] = [records.readInt64At(offset), records.readInt64At(offset + 8)];
    if (length === 0) return body.subarray(0, 0);
    const follows = start >= previousEnd && start - previousEnd < ALIGNMENT && start % 8 === 0;
    assertValid(follows && length > 0 && start + length <= body.length, 'the buffers are not contiguous');
    previousEnd = start + length;
    return body.subarray(start, previousEnd);
  });
  assertValid(body.length - previousEnd < ALIGNMENT, 'the buffers do not fill the batch');
  return buffers;
}

function readVectors(
  records: FlatTable,
  { body, version }: ArrowMessage,
  types: readonly DataType[],
  rows: number,
): BatchVector[] {
  const nodes = records.readVector(RECORDS.nodes, 16, (offset) => ({
    rows: records.readInt64At(offset),
    nulls: records.readInt64At(offset + 8),
  }));
  const buffers = sliceBuffers(records, body);
  const variadicCounts = records.readVector(RECORDS.variadicCounts, 8, (offset) => records.readInt64At(offset));
  const starts = computeLayout(types, version, variadicCounts);
  const total = starts[types.length];
  assertValid(
    total.node === nodes.length && total.buffer === buffers.length,
    'the columns are not those of the schema',
  );
  return types.map((_, index) => {
    const [node, ...descendants] = nodes.slice(starts[index].node, starts[index + 1].node);
    assertValid(node.rows === rows, 'the columns differ in their number of rows');
    return { ...node, descendants, buffers: buffers.slice(starts[index].buffer, starts[index + 1].buffer) };
  });
}

const readDeclaredLength = (buffer: Uint8Array): number =>
  buffer.length && Number(toDataView(buffer).getBigInt64(0, true));

function decompressVectors(vectors: readonly BatchVector[], decompress: Decompress): BatchVector[] {
  const lengths = vectors
    .flatMap(({ buffers }) => buffers.map(readDeclaredLength))
    .filter((length) => length !== UNCOMPRESSED_MARKER);
  lengths.forEach(checkPartSize);
  checkPartSize(lengths.reduce((sum, length) => sum + length, 0));
  const decompressBuffer = (buffer: Uint8Array): Uint8Array => {
    const [length, data] = [readDeclaredLength(buffer), buffer.subarray(8)];
    return length === UNCOMPRESSED_MARKER || (length === 0 && data.length === 0) ? data : decompress(data, length);
  };
  return vectors.map((vector) => ({ ...vector, buffers: vector.buffers.map(decompressBuffer) }));
}

/** `types` describes every column of the batch, and `indices` selects the columns to read. */
export async function readRecords(
  bytes: ByteSource,
  location: string,
  message: ArrowMessage,
  types: readonly DataType[],
  indices: readonly number[],
): Promise<{ rows: number; vectors: BatchVector[] }> {
  const { header: records } = message;
  const { rows, vectors, codec } = runDecoder(bytes, location, () => {
    const rows = records.readInteger(RECORDS.rows, 8);
    assertValid(rows >= 0 && rows <= MAX_ROWS, 'the row count is out of range');
    const compression = records.readTable(RECORDS.compression);
    const codec = compression && CODECS[compression.readInteger(0, 1)];
    assertValid(codec || !compression, 'the compression is unknown');
    const all = readVectors(records, message, types, rows);
    return { rows, vectors: indices.map((index) => all[index]), codec };
  });
  if (!codec) return { rows, vectors };
  const decompress = await loadCodec(codec);
  return { rows, vectors: runDecoder(bytes, location, () => decompressVectors(vectors, decompress)) };
}
