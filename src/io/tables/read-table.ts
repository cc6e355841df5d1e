// Reads a whole table into memory.

import { describeValue } from '../../core/show';
import { type ByteSource, createFileError } from './bytes';
import { Collector } from './collect';
import type { Column } from './column';
import { openTable } from './format';
import { MAX_PART_BYTES } from './limits';
import { getRowGroupCount, type ScanResult, type Sink, scanIntoSink } from './scan';
import type { TableSettings } from './settings';
import type { SourceOpener } from './source';
import type { ColumnType, Table } from './types';
import { describeUnknownColumn, quoteText } from './wording';

/** Returns the columns that `settings` selects, after checking that its `types` names only columns in `names`. */
export function selectColumns(
  source: Pick<ByteSource, 'name'>,
  names: readonly string[],
  { types, columns }: TableSettings,
): readonly string[] | undefined {
  const unknownName = [...(types?.keys() ?? [])].find((name) => !names.includes(name));
  if (unknownName === undefined) return columns;
  throw createFileError(source, `types cannot be applied: ${describeUnknownColumn(unknownName, names)}`, RangeError);
}

export function readWholeTable(open: SourceOpener, source: unknown, settings: TableSettings): Promise<Table> {
  return open(source, settings, MAX_PART_BYTES, (bytes) => readTableBytes(bytes, settings));
}

export function readRowGroupCount(open: SourceOpener, source: unknown, settings: TableSettings): Promise<number> {
  return open(source, settings, MAX_PART_BYTES, async (bytes) => getRowGroupCount(await openTable(bytes, settings)));
}

async function readTableBytes(bytes: ByteSource, settings: TableSettings): Promise<Table> {
  const source = { name: bytes.name };
  // `maxBytes` does not count the values that are decoded ahead.
  const scanSettings = { ...settings, canDecodeAhead: settings.maxBytes === undefined };
  const { sink, ...result } = await scanIntoSink(bytes, scanSettings, {
    selectColumns: (names) => selectColumns(source, names, settings),
    createSink: (names, expectedRowCount) =>
      new Collector(source, names, { maxBytes: settings.maxBytes, expectedRowCount }),
  });
  return createTable(source, result, sink.finish(result.schema));
}

/** Is a separate function so that the table's closure does not retain the source's bytes. */
export function createTable(
  source: Pick<ByteSource, 'name'>,
  { rows, schema, notes, details }: Omit<ScanResult<Sink>, 'sink'>,
  columnGetters: readonly (() => object)[],
): Table {
  const entries = new Map(schema.map(({ name, type }, index) => [name, { type, getColumn: columnGetters[index] }]));
  function column(name: string, expectedType?: ColumnType): Column<never> {
    if (typeof name !== 'string') throw new TypeError(`column: expected a name, but got ${describeValue(name)}`);
    const entry = entries.get(name.normalize());
    if (!entry) throw createFileError(source, describeUnknownColumn(name, [...entries.keys()]), RangeError);
    const { type, getColumn } = entry;
    const textReason = details.get(name.normalize())?.textReason;
    const explanation = textReason ? `: ${textReason}. To override this, set types in readTable` : '';
    if (expectedType !== undefined && expectedType !== type) {
      const cause = `column ${quoteText(name)} is of type '${type}', but '${expectedType}' was expected`;
      throw createFileError(source, cause + explanation, TypeError);
    }
    const result = getColumn() as Column<never>;
    // Numeric functions report `nonNumericReason` when they reject the column.
    if (!textReason) return result;
    return Object.assign(result, { nonNumericReason: `column ${quoteText(name)} was read as text${explanation}` });
  }
  return { rows, schema, notes, column };
}
