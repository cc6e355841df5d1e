// What both forms of `wasmfold/table` export beside the readers.

export { AmbiguousLayoutError, AmbiguousNumbersError, type LayoutChoice } from './ambiguous';
export type { Column } from './column';
export type {
  AggregateTableOptions,
  ColumnInfo,
  ColumnType,
  ColumnValues,
  DateOrder,
  DecimalMark,
  Table,
  TableOptions,
  TableSource,
} from './types';
