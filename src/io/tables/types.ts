// The public types of `wasmfold/table`.
import type { ProgressOption } from '../../core/progress';
import type { Column } from './column';

/** What a column holds. A time is in milliseconds since 1970, and a bigint column has integers past 2^53. */
export type ColumnType = 'number' | 'bigint' | 'boolean' | 'time' | 'text';

/** The mark before a number's decimals. */
export type DecimalMark = '.' | ',';

/** The order of the day, month and year in a date such as `01/02/2024`. */
export type DateOrder = 'dmy' | 'mdy';

/** One entry of a table's `schema`. */
export interface ColumnInfo {
  name: string;
  type: ColumnType;
  /** How many cells are empty, null, NaN or a word for those, such as `NA`. */
  missing: number;
  /** How many cells hold something that is not of the column's type. They are null too. */
  unreadable: number;
  /** The time zone that the file states for a time column: an IANA name, `UTC`, or an offset such as `+01:00`. */
  timeZone?: string;
  /** The currency or percent sign of a numeric CSV column, such as `$`, `€` or `%`. Absent if `types` names the column. */
  unit?: string;
}

/** The options of the table readers. Those that mention CSV override inference, and have no effect on other formats. */
export interface TableOptions {
  /** The columns to read, in this order. The default is all of them. */
  columns?: readonly string[];
  /** Column types by name. A cell that does not fit is null and counts as `unreadable`. By default types are inferred. */
  types?: Readonly<Record<string, ColumnType>>;
  /** The line of a CSV file's header, from 1, or `false` if there is none. By default it is inferred. */
  header?: number | false;
  /** The decimal mark of every column of a CSV file. By default it is inferred for each. */
  decimal?: DecimalMark;
  /** The separator between the cells of a CSV row. By default it is inferred. */
  delimiter?: string;
  /** Whether the day or the month comes first in CSV dates such as `01/02/2024`. By default it is inferred per column. */
  dateOrder?: DateOrder;
  /** CSV cells to read as null in every column, such as `ND` or `-999`. They add to the default markers. */
  missing?: readonly string[];
  /** `false` reads the quotation marks of a CSV file as text. The default is `true`. */
  quote?: boolean;
  /** The number of lines to drop from the end of a CSV file. By default a footer is inferred. */
  skipFooter?: number;
  /**
   * By default, CSV rows that are clearly totals are left out. `'keep'` reads them as data, and `'drop'` also leaves
   * out a doubtful last row.
   */
  totals?: 'drop' | 'keep';
  /**
   * Reads only the row groups from `start` up to, but not including, `end`, counted from 0. A file that is not Parquet
   * has one row group. By default all are read.
   */
  rowGroups?: readonly [start: number, end: number];
  /**
   * Rejects a table as soon as it exceeds this size, counting 8 bytes for a cell and 1 for each character that is kept.
   * It also limits the decompressed size of gzip data. By default only the reader's own limits apply.
   */
  maxBytes?: number;
  /** Stops the reading, which then rejects with the signal's reason. */
  signal?: AbortSignal;
  /**
   * `true` or a label draws a bar on a terminal, and a function is told how many bytes are read. By default nothing is
   * reported.
   */
  progress?: ProgressOption;
}

/** The options of `aggregateTable`, whose query selects the columns. */
export type AggregateTableOptions = Omit<TableOptions, 'columns'>;

/** The JS type of the values of each type of column. */
export interface ColumnValues {
  number: number;
  bigint: bigint;
  boolean: boolean;
  time: number;
  text: string;
}

/**
 * Holds the columns that {@link readTable} has read, or one batch of {@link scanTable}.
 *
 * @example
 * const table = await readTable(new Blob(['shop,amount\nnorth,10\nsouth,\n']));
 * table.rows; // => 2
 * table.schema[1]; // => { name: 'amount', type: 'number', missing: 1, unreadable: 0 }
 */
export interface Table {
  /** How many rows of data there are. */
  readonly rows: number;
  /** The name and type of each column, and how many of its cells are missing or unreadable. */
  readonly schema: ColumnInfo[];
  /** What was left out or assumed, as sentences. */
  readonly notes: string[];
  /**
   * Picks a column. A file's types are not known to the compiler, so without `type` it is typed as numbers, which any
   * function takes.
   *
   * @param name The column's name, as in `schema`.
   * @param type The type that the column must have, which also types the result.
   * @returns A `Column`.
   * @throws `RangeError` if there is no such column. The message lists the names.
   * @throws `TypeError` if the column is not of the given type.
   * @example
   * const table = await readTable(new Blob(['shop,amount\nnorth,10\nsouth,20\n']));
   * sum(table.column('amount')); // => 30
   * table.column('price'); // => throws RangeError
   * table.column('shop', 'number'); // => throws TypeError
   */
  column(name: string): Column<number>;
  /** The same, typed as `type`. A column of another type is a `TypeError`. */
  column<Type extends ColumnType>(name: string, type: Type): Column<ColumnValues[Type]>;
}

/** The bytes of a table. */
export type TableSource = Blob | ArrayBufferLike | ArrayBufferView | ReadableStream<Uint8Array>;
