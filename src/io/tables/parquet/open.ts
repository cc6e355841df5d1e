// Reads the requested columns of a Parquet file, one row group at a time.
import type { FileMetaData, RowGroup } from 'hyparquet';
import { parquetMetadata } from 'hyparquet/src/metadata.js';
import { getEnabledScheduler } from '../../../threads/enabled-scheduler';
import { toBinaryString } from '../../formats/signatures';
import { Converter, readWithRestarts } from '../binary/converter';
import {
  assertValid,
  checkPartSize,
  createTruncatedFileError,
  readExactly,
  runDecoder,
  toDataView,
} from '../binary/errors';
import { createField } from '../binary/logical-type';
import { type ByteSource, toSizedSource } from '../bytes';
import type { Reader } from '../reader';
import { ParallelReader } from './parallel';
import { loadRowGroup, MAGIC, type ParquetFile, readBatches } from './row-group';
import { readColumns } from './schema';

/** The footer's length, and the magic. */
const TAIL_BYTES = 8;
/** A smaller table is read before a worker has imported the decoders. */
const MIN_PARALLEL_CELLS = 2 ** 21;

const countRows = ({ groups }: ParquetFile): number => groups.reduce((sum, group) => sum + Number(group.num_rows), 0);

/** Some writers leave the total at 0. Any other total that differs means that a row group is lost. */
function checkRows({ num_rows: total, row_groups: groups }: FileMetaData): void {
  const sum = groups.reduce((count, group) => count + group.num_rows, 0n);
  const isValid = ({ num_rows: rows, columns }: RowGroup): boolean =>
    rows > 0 || (rows === 0n && columns.every((column) => !column.meta_data?.num_values));
  assertValid((total === sum || total === 0n) && groups.every(isValid), 'the row groups do not add up to the rows');
}

async function readFooter(bytes: ByteSource & { size: number }): Promise<ParquetFile> {
  const tail = await bytes.read(Math.max(bytes.size - TAIL_BYTES, 0), TAIL_BYTES);
  if (toBinaryString(tail.subarray(4)) !== MAGIC)
    throw createTruncatedFileError(bytes, 'it starts as Parquet, but has no footer at its end');
  const dataEnd = bytes.size - TAIL_BYTES - toDataView(tail).getUint32(0, true);
  if (dataEnd < MAGIC.length) throw createTruncatedFileError(bytes, 'its footer is longer than the file');
  runDecoder(bytes, 'the footer', () => checkPartSize(bytes.size - dataEnd));
  const footer = await readExactly(bytes, dataEnd, bytes.size - dataEnd);
  return runDecoder(bytes, 'the footer', () => {
    // `parquetMetadata` accepts a view, although its declared type does not.
    const metadata = parquetMetadata(footer as unknown as ArrayBuffer, { geoparquet: false });
    checkRows(metadata);
    return { bytes, groups: metadata.row_groups, columns: readColumns(metadata), dataEnd };
  });
}

async function* readRowGroups(file: ParquetFile, converters: readonly Converter[], canDecodeAhead: boolean) {
  const indices = [...file.groups.keys()].filter((index) => file.groups[index].num_rows > 0);
  const isLarge = countRows(file) * converters.length >= MIN_PARALLEL_CELLS;
  const scheduler = canDecodeAhead && isLarge ? getEnabledScheduler() : undefined;
  if (scheduler) {
    yield* new ParallelReader(file, indices, converters, scheduler).readRowGroups();
  } else {
    for (const index of indices)
      yield* readBatches(file.bytes, await loadRowGroup(file, index, converters), converters);
  }
}

/** Empties the row groups outside the range, so that the others keep their numbers in error messages. */
function selectRowGroups(file: ParquetFile, [start, end]: readonly number[] = [0, Infinity]): ParquetFile {
  const groups = file.groups.map((group, index) =>
    index >= start && index < end ? group : { ...group, num_rows: 0n },
  );
  return { ...file, groups };
}

export const openParquet: Reader = async (source, { canDecodeAhead = false, rowGroups }) => {
  const file = selectRowGroups(await readFooter(await toSizedSource(source)), rowGroups);
  const notes: string[] = [];
  return {
    fields: file.columns.map(({ element, logicalType }) => createField(element.name, logicalType)),
    expectedRowCount: countRows(file),
    notes,
    rowGroupCount: file.groups.length,
    batches(requests) {
      const converters = requests.map((field) => new Converter(field, file.columns[field.index].logicalType, notes));
      return readWithRestarts(converters, () => readRowGroups(file, converters, canDecodeAhead));
    },
  };
};
