// One pass over the data rows. Each column is converted with the format that its first values suggest, while its counts
// accumulate for the final inference.
import type { Batch, ColumnBatch, ColumnRequest, Dialect } from '../../reader';
import { copyString, quoteText } from '../../wording';
import type { ColumnPlan } from '../block';
import { type CellBatch, ColumnCells } from '../cell-batch';
import { createMarkerTest, isMissing, isNull } from '../markers';
import type { BatchConsumer, RowSource } from '../row-source';
import { ColumnConverter } from './convert';
import { ColumnCounts } from './counts';
import { type ColumnFormat, createTextFormat, findDecimalMarks, type InferenceContext, inferFormat } from './infer';

export interface ColumnState {
  readonly request: ColumnRequest | undefined;
  readonly counts: ColumnCounts;
  /** Undefined until the column has a value. */
  converter: ColumnConverter | undefined;
  /** A format that overrides inference: text from an earlier pass, or because two keys collide. */
  fixedFormat: ColumnFormat | undefined;
  /** Whether markers such as `NA`, which are values in text, were returned as null before the type was known. */
  hasNulledMarkers: boolean;
}

/** The memory that the dictionaries of all columns may use together. */
const MAX_DICTIONARY_BYTES = 2 ** 26;

const createCounts = (request: ColumnRequest | undefined): ColumnCounts =>
  new ColumnCounts(request?.type !== undefined);

/** Whether the column is not requested, and further cells cannot change its counts. */
const isUnusedText = ({ request, converter }: ColumnState): boolean => !request && converter?.isFinalText() === true;

/** Records the spelling of each numeric key, and returns a text format if two spellings have one value. */
function findKeyCollision(
  rawCells: readonly string[],
  { keySpellings }: ColumnRequest,
  cells: ColumnBatch,
): ColumnFormat | undefined {
  if (!keySpellings || (cells.type !== 'number' && cells.type !== 'bigint')) return undefined;
  for (let row = 0; row < rawCells.length; row++) {
    const value = cells.values[row];
    // Larger floats may be rounded integers, which the next pass reads exactly.
    if (value === null || (typeof value === 'number' && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER))) continue;
    const cell = rawCells[row].trim();
    const spelling = keySpellings.get(value);
    if (spelling === undefined) keySpellings.set(value, copyString(cell));
    else if (spelling !== cell)
      return createTextFormat(`the keys ${quoteText(spelling)} and ${quoteText(cell)} are equal as numbers`, 'types');
  }
  return undefined;
}

export class ConversionPass implements BatchConsumer {
  readonly columns: readonly ColumnState[];
  private readonly isCustomMarker: ((cell: string) => boolean) | undefined;

  /** `formats` is the result of `inferFormats` in the previous pass. */
  constructor(
    private readonly source: RowSource,
    private readonly dialect: Dialect,
    private readonly requests: readonly ColumnRequest[],
    formats: readonly (ColumnFormat | undefined)[] = [],
  ) {
    const requestsByIndex = new Map(requests.map((request) => [request.index, request]));
    this.columns = source.names.map((_, index) => {
      const [request, format] = [requestsByIndex.get(index), formats[index]];
      const counts = createCounts(request);
      request?.keySpellings?.clear();
      const fixedFormat = format?.type === 'text' ? format : undefined;
      const converter = format && this.createConverter(format, counts, request);
      return { request, counts, converter, fixedFormat, hasNulledMarkers: false };
    });
    this.isCustomMarker = dialect.missing?.length ? createMarkerTest(dialect.missing) : undefined;
  }

  /** Converts every column, requested or not, because all of them inform the decimal mark. */
  convertBatch({ rowCount, columns: rawColumns }: CellBatch): Batch {
    const { isCustomMarker } = this;
    const columns = isCustomMarker
      ? rawColumns.map(({ cells }) => new ColumnCells(cells.map((cell) => (isCustomMarker(cell) ? '' : cell))))
      : rawColumns;
    this.createConverters(columns);
    const batch = this.columns.map((column, index) => {
      if (isUnusedText(column)) return undefined;
      const { converter, request } = column;
      const cells = converter?.convertBatch(columns[index]);
      if (cells && request && !request.type)
        column.fixedFormat ??= findKeyCollision(columns[index].cells, request, cells);
      return cells;
    });
    return { rows: rowCount, columns: this.requests.map(({ index }) => batch[index]) };
  }

  planColumns(): ColumnPlan[] {
    return this.columns.map((column) => {
      const { converter, request } = column;
      if (request && converter?.isFinalText() && !this.isCustomMarker)
        return { scanKinds: [], needsAllCells: true, maxDictionaryBytes: converter.maxDictionaryBytes };
      const format = converter?.format;
      const scanKinds = format?.type === 'number' ? [format.decimal] : format?.type === 'time' ? ['time' as const] : [];
      const readsCells = scanKinds.length === 0 ? !isUnusedText(column) : request?.keySpellings !== undefined;
      return { scanKinds, needsAllCells: readsCells || this.isCustomMarker !== undefined };
    });
  }

  /** A column's first format is inferred from the batch that has its first value. */
  dependsOnBatchSize({ columns }: CellBatch): boolean {
    return this.columns.some(({ converter }, index) =>
      converter
        ? converter.dependsOnBatchSize(columns[index])
        : !columns[index].cells.every((cell) => isMissing(cell.trim())),
    );
  }

  inferFormats(columnCounts = this.columns.map(({ counts }) => counts)): (ColumnFormat | undefined)[] {
    const context: InferenceContext = {
      decimalMarks: findDecimalMarks(columnCounts),
      delimiter: this.source.delimiter,
      isBareList: columnCounts.length === 1 && !this.source.hasHeader,
      decimal: this.dialect.decimal,
      dateOrder: this.dialect.dateOrder,
    };
    return this.columns.map(
      ({ fixedFormat, request, converter }, index) =>
        fixedFormat ?? inferFormat(columnCounts[index], context, request?.type) ?? converter?.format,
    );
  }

  private createConverter(
    format: ColumnFormat,
    counts: ColumnCounts,
    request: ColumnRequest | undefined,
  ): ColumnConverter {
    return new ColumnConverter(
      format,
      counts,
      MAX_DICTIONARY_BYTES / Math.max(this.requests.length, 1),
      request?.keySpellings !== undefined,
    );
  }

  /** Creates a converter for each column that has its first values in `columns`. */
  private createConverters(columns: readonly ColumnCells[]): void {
    if (this.columns.every(({ converter }) => converter)) return;
    const columnCounts = this.columns.map(({ converter, counts, request }, index) => {
      if (converter) return counts;
      const sample = createCounts(request);
      for (const cell of columns[index].cells) if (cell !== '' && !sample.isFinal) sample.addCell(cell.trim());
      return sample;
    });
    for (const [index, format] of this.inferFormats(columnCounts).entries()) {
      const column = this.columns[index];
      column.converter ??= format && this.createConverter(format, column.counts, column.request);
      column.hasNulledMarkers ||= !format && columns[index].cells.some((cell) => !isNull(cell.trim()));
    }
  }
}
