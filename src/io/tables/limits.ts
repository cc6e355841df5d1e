// The size limits of a table. docs/tables.md lists the same values.

export const MAX_COLUMNS = 10_000;
/** Also detects an unclosed quotation mark early. */
export const MAX_CELL_CHARS = 1_000_000;
/** Applies to CSV only. */
export const MAX_ROW_CHARS = 16_000_000;
/** Applies to a decompressed Parquet row group or Arrow batch, and to a stream that must be buffered entirely. */
export const MAX_PART_BYTES = 2 ** 31;
/** Applies to the output of gzip decompression. */
export const MAX_DECOMPRESSED_BYTES = 2 ** 36;
/** Applies to the columns that `readTable` stores. */
export const MAX_CELLS = 500_000_000;
/** The number of distinct values in one text column. */
export const MAX_LABELS = 16_000_000;
/** The number of bytes buffered at the start of a pipe, so that a reader can restart. */
export const REPLAY_BYTES = 2 ** 26;
