// Reads one column of one row group, a page at a time.
import type { Encoding, PageHeader } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { computeCrc32 } from '../../formats/crc32';
import { type Codec, type Decompress, loadCodec } from '../binary/codecs';
import { CompactNumbers } from '../binary/compact-numbers';
import type { Converter } from '../binary/converter';
import { assertValid, checkPartSize, toDataView } from '../binary/errors';
import { toColumnType } from '../binary/logical-type';
import { type ConvertedValues, checkCodes, concatValues, countNaNs, gatherValues, sliceValues } from '../binary/values';
import { freeBuffers, getBuffers } from './buffers';
import { isRunOfOnes, readPlainSlices, readRuns, readStored } from './encodings';
import type { ParquetColumn } from './schema';

/** The stored bytes of one column of one row group. It can be posted to a worker. */
export interface ColumnChunk {
  readonly data: Uint8Array;
  readonly codec: Codec;
  readonly rowCount: number;
  readonly uncompressedSize: number;
  readonly column: ParquetColumn;
}

/** If `codes` is present, row `i` has the value `values[codes[i]]`. */
interface Page {
  readonly rows: number;
  readonly values: ConvertedValues;
  readonly codes?: Int32Array;
}

interface DataHeader {
  readonly num_values: number;
  readonly encoding: Encoding;
}

/** hyparquet creates a view for each string. Few at a time are collected before the garbage collector copies them. */
const TEXT_SLICE_LENGTH = 2048;

const WRONG_ROWS = 'the pages do not hold the rows of their row group';
const BAD_HEADER = 'a page has an invalid header';

function countNonNull(levels: Int32Array): number {
  let present = 0;
  let bits = 0;
  for (let row = 0; row < levels.length; row++) {
    present += levels[row];
    bits |= levels[row];
  }
  assertValid(bits >>> 1 === 0, 'the definition levels are invalid');
  return present;
}

/** Overwrites the definition `levels` with a code per row. Without `codes`, non-null rows are numbered from 0. */
function convertLevelsToCodes(levels: Int32Array, codes?: Int32Array): Int32Array {
  const lastIndex = codes ? codes.length - 1 : 0;
  for (let row = 0, next = 0; row < levels.length; row++) {
    const level = levels[row];
    // A level of 0 sets every bit, which gives `NULL_CODE` without an unpredictable branch.
    levels[row] = (codes ? codes[Math.min(next, lastIndex)] : next) | (level - 1);
    next += level;
  }
  return levels;
}

export class ColumnChunkReader {
  private readonly reader: { view: DataView; offset: number };
  private dictionary: ConvertedValues | undefined;
  /** `dictionary`, if the pages that use it can be `CompactNumbers`. */
  private numericDictionary: Float64Array | undefined;
  private page: Page = { rows: 0, values: [] };
  /** The index of the next row in `page`. `remainingRowCount` counts the rows in later pages. */
  private pageRowIndex = 0;
  private remainingRowCount: number;

  constructor(
    private readonly chunk: ColumnChunk,
    private readonly converter: Converter,
    private readonly decompress: Decompress,
  ) {
    this.reader = { view: toDataView(chunk.data), offset: 0 };
    this.remainingRowCount = chunk.rowCount;
  }

  readNextRows(rows: number): ConvertedValues {
    const parts: ConvertedValues[] = [];
    for (let requestedRowCount = rows; requestedRowCount > 0;) {
      while (this.pageRowIndex === this.page.rows) this.readNextPage();
      const { values, codes } = this.page;
      const start = this.pageRowIndex;
      this.pageRowIndex = Math.min(start + requestedRowCount, this.page.rows);
      requestedRowCount -= this.pageRowIndex - start;
      parts.push(
        codes
          ? gatherValues(values, codes.subarray(start, this.pageRowIndex))
          : sliceValues(values, start, this.pageRowIndex),
      );
    }
    return concatValues(parts);
  }

  private readNextPage(): void {
    const { reader } = this;
    const { data, uncompressedSize } = this.chunk;
    assertValid(reader.offset < data.length, WRONG_ROWS);
    const header = parquetHeader(reader);
    const { compressed_page_size: stored, uncompressed_page_size: size } = header;
    assertValid(stored >= 0 && reader.offset + stored <= data.length, BAD_HEADER);
    assertValid(size >= 0 && size <= uncompressedSize, BAD_HEADER);
    const body = data.subarray(reader.offset, reader.offset + stored);
    reader.offset += stored;
    if (header.crc !== undefined) assertValid(computeCrc32(body) === header.crc >>> 0, 'a page fails its checksum');
    if (header.type === 'DICTIONARY_PAGE') {
      const count = header.dictionary_page_header?.num_values ?? -1;
      assertValid(count >= 0 && !this.dictionary, BAD_HEADER);
      this.dictionary = this.readValues(this.decompressPage(body, size), 'PLAIN', count, true);
      const isNumeric = toColumnType(this.converter.logicalType) === 'number';
      if (isNumeric && this.dictionary instanceof Float64Array && countNaNs(this.dictionary) === 0)
        this.numericDictionary = this.dictionary;
    } else if (header.type !== 'INDEX_PAGE') {
      this.page = this.readData(header, body);
      this.pageRowIndex = 0;
    }
  }

  private decompressPage(body: Uint8Array, size: number): Uint8Array {
    return size === 0 ? body.subarray(0, 0) : this.decompress(body, size);
  }

  private readValues(data: Uint8Array, encoding: Encoding, count: number, isDictionary: boolean): ConvertedValues {
    const { converter } = this;
    const { column } = this.chunk;
    const { kind } = column.logicalType;
    if (encoding === 'PLAIN' && kind === 'text' && count > 0) {
      const slices = readPlainSlices(data, count, column.element, TEXT_SLICE_LENGTH);
      return concatValues(Array.from(slices, (slice) => converter.convert(slice, isDictionary)));
    }
    const stored = readStored(data, encoding, count, column);
    const isCompact = kind === 'number' && stored instanceof Int32Array && !isDictionary;
    return isCompact ? new CompactNumbers(stored) : converter.convert(stored, isDictionary);
  }

  private readData(header: PageHeader, body: Uint8Array): Page {
    const { data_page_header: headerV1, data_page_header_v2: headerV2, uncompressed_page_size: size } = header;
    const isOptional = this.chunk.column.element.repetition_type === 'OPTIONAL';
    if (header.type === 'DATA_PAGE' && headerV1) {
      const data = this.decompressPage(body, size);
      if (!isOptional || headerV1.num_values === 0) return this.readRows(headerV1, undefined, data);
      assertValid(headerV1.definition_level_encoding === 'RLE', 'the definition levels have an unknown encoding');
      const end = 4 + toDataView(data).getUint32(0, true);
      return this.readRows(headerV1, data.subarray(4, end), data.subarray(end));
    }
    assertValid(header.type === 'DATA_PAGE_V2' && headerV2, BAD_HEADER);
    const start = headerV2.repetition_levels_byte_length;
    const end = start + headerV2.definition_levels_byte_length;
    assertValid(start >= 0 && end >= start && end <= size, BAD_HEADER);
    const data = headerV2.is_compressed ? this.decompressPage(body.subarray(end), size - end) : body.subarray(end);
    return this.readRows(headerV2, isOptional ? body.subarray(start, end) : undefined, data);
  }

  /** Frees `data` unless the page refers to it, or it is part of the chunk. */
  private readRows(header: DataHeader, encodedLevels: Uint8Array | undefined, data: Uint8Array): Page {
    const page = this.decodeRows(header, encodedLevels, data);
    freeBuffers([data.buffer], [this.chunk.data.buffer, ...getBuffers(page.values)]);
    return page;
  }

  private decodeRows(header: DataHeader, encodedLevels: Uint8Array | undefined, data: Uint8Array): Page {
    const { num_values: rows, encoding } = header;
    assertValid(rows >= 0 && rows <= this.remainingRowCount, WRONG_ROWS);
    checkPartSize(8 * rows);
    this.remainingRowCount -= rows;
    const levels = encodedLevels && !isRunOfOnes(encodedLevels, rows) ? readRuns(encodedLevels, 1, rows) : undefined;
    const present = levels ? countNonNull(levels) : rows;
    const nullLevels = present < rows ? levels : undefined;
    if (present === 0 || !encoding.endsWith('_DICTIONARY')) {
      const values = this.readValues(data, encoding, present, false);
      return { rows, values, codes: nullLevels && convertLevelsToCodes(nullLevels) };
    }
    assertValid(this.dictionary && data.length > 0, 'a dictionary is missing');
    const codes = readRuns(data.subarray(1), data[0], present);
    checkCodes(codes, this.dictionary.length);
    const rowCodes = nullLevels ? convertLevelsToCodes(nullLevels, codes) : codes;
    return this.numericDictionary
      ? { rows, values: new CompactNumbers(rowCodes, this.numericDictionary) }
      : { rows, values: this.dictionary, codes: rowCodes };
  }
}

/** Returns the values of each batch of `chunk`, or undefined if it cannot be decoded. */
export async function decodeChunk(
  chunk: ColumnChunk,
  converter: Converter,
  batchRowCount: number,
): Promise<ConvertedValues[] | undefined> {
  const reader = new ColumnChunkReader(chunk, converter, await loadCodec(chunk.codec));
  const batches: ConvertedValues[] = [];
  try {
    for (let start = 0; start < chunk.rowCount; start += batchRowCount)
      batches.push(reader.readNextRows(Math.min(batchRowCount, chunk.rowCount - start)));
    return batches;
  } catch {
    return undefined;
  }
}
