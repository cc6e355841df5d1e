// Loads the column chunks of one row group, and yields its rows in batches.
import type { ColumnMetaData, RowGroup } from 'hyparquet';
import { isCodec, loadCodec } from '../binary/codecs';
import { type Converter, getBatchRowCount } from '../binary/converter';
import { assertValid, checkPartSize, readExactly, runDecoder, UnsupportedFileError } from '../binary/errors';
import type { BatchValues } from '../binary/values';
import { type ByteSource, createFileError } from '../bytes';
import type { Batch } from '../reader';
import { quoteText } from '../wording';
import { type ColumnChunk, ColumnChunkReader } from './chunk';
import type { ParquetColumn } from './schema';

export const MAGIC = 'PAR1';
const MAX_MERGED_READ_BYTES = 2 ** 24;

export interface ParquetFile {
  readonly bytes: ByteSource;
  readonly groups: readonly RowGroup[];
  readonly columns: readonly ParquetColumn[];
  /** The start offset of the footer. */
  readonly dataEnd: number;
}

export interface LoadedRowGroup {
  readonly index: number;
  readonly rowCount: number;
  readonly batchRowCount: number;
  /** For each requested column. A column of the null type has no chunk. */
  readonly chunks: readonly (ColumnChunk | undefined)[];
  /** For each chunk. A reader may be replaced until the first batch is read. */
  readonly readers: ({ readNextRows(rowCount: number): BatchValues } | undefined)[];
}

/** Returns the metadata and the byte range of a column chunk in `group`. */
function locateChunk({ dataEnd }: ParquetFile, group: RowGroup, { leafIndex, element }: ParquetColumn) {
  const { meta_data: metadata, file_path: path, crypto_metadata: encryption } = group.columns[leafIndex];
  if (encryption) throw new UnsupportedFileError('a column is encrypted');
  if (path) throw new UnsupportedFileError('the data is kept in another file');
  assertValid(metadata && metadata.type === element.type && metadata.codec, 'a column does not match the schema');
  assertValid(metadata.path_in_schema[0] === element.name, 'a column does not match the schema');
  assertValid(metadata.num_values === group.num_rows, 'a column does not have the rows of its row group');
  const start = Number(metadata.dictionary_page_offset || metadata.data_page_offset);
  const length = Number(metadata.total_compressed_size);
  assertValid(start >= MAGIC.length && length > 0 && start + length <= dataEnd, 'a column lies outside the data');
  assertValid(metadata.total_uncompressed_size >= 0, 'a column has no size');
  return { metadata, start, length };
}

export const getChunkSize = ({
  total_compressed_size: stored,
  total_uncompressed_size: size,
}: ColumnMetaData): number => Math.max(Number(stored), Number(size));

export function locateChunks(file: ParquetFile, index: number, converters: readonly Converter[]) {
  return runDecoder(file.bytes, `row group ${index + 1}`, () => {
    const spans = converters.map(({ request }) => locateChunk(file, file.groups[index], file.columns[request.index]));
    checkPartSize(spans.reduce((size, { metadata }) => size + getChunkSize(metadata), 0));
    return spans;
  });
}

/** Returns the bytes of each of `spans`. Adjacent spans share one read, because each read waits for the event loop. */
async function readSpans(bytes: ByteSource, spans: readonly { start: number; length: number }[]) {
  const parts: Uint8Array[] = [];
  while (parts.length < spans.length) {
    const { start } = spans[parts.length];
    let [end, endIndex] = [start, parts.length];
    while (spans[endIndex]?.start === end && end - start < MAX_MERGED_READ_BYTES) end += spans[endIndex++].length;
    const data = await readExactly(bytes, start, end - start);
    for (const span of spans.slice(parts.length, endIndex))
      parts.push(data.subarray(span.start - start, span.start - start + span.length));
  }
  return parts;
}

export async function loadRowGroup(
  file: ParquetFile,
  index: number,
  converters: readonly Converter[],
): Promise<LoadedRowGroup> {
  const { bytes } = file;
  const rowCount = Number(file.groups[index].num_rows);
  const chunks: (ColumnChunk | undefined)[] = [];
  const readers: LoadedRowGroup['readers'] = [];
  const spans = locateChunks(file, index, converters);
  const parts = await readSpans(bytes, spans);
  for (const [columnIndex, { metadata }] of spans.entries()) {
    const converter = converters[columnIndex];
    if (converter.logicalType.kind === 'null') continue;
    const { codec } = metadata;
    if (!isCodec(codec))
      throw createFileError(bytes, `it is compressed with ${codec}, which cannot be read`, TypeError);
    const chunk = {
      data: parts[columnIndex],
      codec,
      rowCount,
      uncompressedSize: Number(metadata.total_uncompressed_size),
      column: file.columns[converter.request.index],
    };
    chunks[columnIndex] = chunk;
    readers[columnIndex] = new ColumnChunkReader(chunk, converter, await loadCodec(codec));
  }
  return { index, rowCount, batchRowCount: getBatchRowCount(chunks.length), chunks, readers };
}

export function* readBatches(
  bytes: ByteSource,
  { index, rowCount, batchRowCount, readers }: LoadedRowGroup,
  converters: readonly Converter[],
): Generator<Batch> {
  const locations = converters.map(({ request }) => `column ${quoteText(request.name)} of row group ${index + 1}`);
  for (let remainingRowCount = rowCount; remainingRowCount > 0; remainingRowCount -= batchRowCount) {
    const rows = Math.min(remainingRowCount, batchRowCount);
    const readColumn = (columnIndex: number) =>
      runDecoder(bytes, locations[columnIndex], () => readers[columnIndex]?.readNextRows(rows));
    yield {
      rows,
      columns: converters.map((converter, columnIndex) => converter.createColumnBatch(readColumn(columnIndex))),
    };
  }
}
