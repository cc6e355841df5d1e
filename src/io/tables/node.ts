// `wasmfold/table` in Node, where a source may also be a path.
import type { Query, QueryResultOf } from '../../query/types';
import { aggregateSources } from './aggregate-table';
import { withNodeSource } from './node-source';
import { readRowGroupCount, readWholeTable } from './read-table';
import { scanBatches } from './scan-table';
import { readTableSettings } from './settings';
import type { AggregateTableOptions, Table, TableOptions, TableSource } from './types';

export * from './exports';

/**
 * Reads CSV, TSV, Parquet or Arrow into resident columns. The content decides the format, and gzip is decompressed. Look at
 * the table's `notes` for what was left out or assumed.
 *
 * @param source A `Blob`, bytes or a `ReadableStream`. In Node it may also be a path or a file URL.
 * @returns A promise of a `Table`. Any error rejects it.
 * @throws `TypeError` if `source` is none of those, or the file is of another format, such as JSON.
 * @throws `RangeError` if `columns` names a column that the table lacks.
 * @throws `AmbiguousLayoutError` if a line of a CSV file may be either data or a header, a total or a footer.
 * @throws `AmbiguousNumbersError` if nothing in a CSV file shows which decimal mark a column has.
 * @throws `Error` if the file cannot be opened, or is empty, damaged or cut off. The message names the file and the
 * cause.
 * @example
 * const file = new Blob(['shop;amount\nnorth;10,5\nsouth;20\n']);
 * sum((await readTable(file)).column('amount')); // => 30.5
 * await readTable([1, 2]); // => throws TypeError
 * await readTable(file, { columns: ['price'] }); // => throws RangeError
 * await readTable(new Blob(['PAR1\0\0'])); // => throws Error
 * const error = await readTable(new Blob(['id\tmass\n1\t1,234\n'])).catch((error) => error);
 * error instanceof AmbiguousNumbersError; // => true
 * const withSum = new Blob(['shop,amount\nnorth,1\nsouth,2\n,3\n']);
 * (await readTable(withSum).catch((error) => error)) instanceof AmbiguousLayoutError; // => true
 */
export async function readTable(source: TableSource | string | URL, options?: TableOptions): Promise<Table> {
  return readWholeTable(withNodeSource, source, readTableSettings('readTable', options));
}

/**
 * Reads a table in batches, with memory that does not grow with the number of rows. A column's first values determine
 * its type. In batches before them it is all null, with the type 'number'. Leaving the loop early closes the source.
 *
 * @param source What {@link readTable} takes.
 * @returns An async iterator of at least one `Table`. The last has the `notes` of the whole file.
 * @throws `Error` where {@link readTable} throws. It names the line and `types` if a later cell contradicts the
 * type of its column.
 * @example
 * const totals = [];
 * for await (const batch of scanTable(new Blob(['amount\n10\n20\n']))) totals.push(sum(batch.column('amount')));
 * totals; // => [30]
 * await scanTable(new Blob([])).next(); // => throws Error
 */
export async function* scanTable(
  source: TableSource | string | URL,
  options?: TableOptions,
): AsyncGenerator<Table, void, undefined> {
  yield* scanBatches(withNodeSource, source, readTableSettings('scanTable', options));
}

/**
 * Computes a query over one or more tables, with memory that depends on the groups and not on the rows. It reads only the
 * columns that the query names, and infers their types as {@link readTable} does.
 *
 * @param sources What {@link readTable} takes, or an array of such sources, whose rows are taken in order.
 * @param query A query as `Aggregator` takes it, so a percentile needs `accuracy`.
 * @returns A promise of the result that `aggregate` gives for all the rows.
 * @throws `TypeError` if the query is malformed, before any data is read, or if a column has different types in two
 * sources.
 * @throws `Error` where {@link readTable} or `aggregate` throws.
 * @example
 * await aggregateTable(new Blob([]), { select: {} }); // => throws Error
 * const file = new Blob(['shop,amount\nnorth,10\nsouth,20\nnorth,5\n']);
 * const { keys, values } = await aggregateTable([file, file], { by: ['shop'], select: { total: ['sum', 'amount'] } });
 * [keys.shop, values.total]; // => [['north', 'south'], Float64Array.of(30, 40)]
 * await aggregateTable(file, { select: { total: ['sum'] } }); // => throws TypeError
 */
export async function aggregateTable<const Q extends Query>(
  sources: TableSource | string | URL | readonly (TableSource | string | URL)[],
  query: Q,
  options?: AggregateTableOptions,
): Promise<QueryResultOf<Q>> {
  return aggregateSources(withNodeSource, sources, query, readTableSettings('aggregateTable', options));
}

/**
 * Counts the row groups of a Parquet file from its footer, so that the option `rowGroups` can split the file among
 * processes.
 *
 * @param source What {@link readTable} takes.
 * @returns A promise of the count, which is 1 for any other format.
 * @throws `Error` where {@link readTable} throws for the start or the footer of a file.
 * @example
 * await countRowGroups(new Blob(['amount\n10\n'])); // => 1
 * await countRowGroups(new Blob(['PAR1\0\0'])); // => throws Error
 */
export async function countRowGroups(source: TableSource | string | URL, options?: TableOptions): Promise<number> {
  return readRowGroupCount(withNodeSource, source, readTableSettings('countRowGroups', options));
}
