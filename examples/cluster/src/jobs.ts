// The protocol between the submitter and the workers: the queue, and the data and result of each kind of job.
import type { AggregatorJSON, Summary } from 'wasmfold';
import type { FileOptions } from 'wasmfold/node';
import type { AggregateTableOptions, ColumnType } from 'wasmfold/table';

export const QUEUE = 'wasmfold';

export type SummaryJson = ReturnType<Summary['toJSON']>;

/** Paths are relative to a worker's directory. */
export interface FileSet extends FileOptions {
  paths: string[];
}

export interface MeasuredFile extends FileOptions {
  path: string;
  length: number;
}

export interface FileRange {
  index: number;
  file: MeasuredFile;
  start: number;
  end: number;
}

export interface PartialSummary {
  index: number;
  summary: SummaryJson;
}

/** The options of the table reader that JSON can carry. */
export type ReaderOptions = Omit<AggregateTableOptions, 'rowGroups' | 'signal' | 'progress'>;

export interface TableSet {
  paths: string[];
  options: ReaderOptions;
}

export interface MeasuredTable {
  path: string;
  byteLength: number;
  /** It is 1 for a file that is not Parquet. */
  rowGroupCount: number;
}

export interface TableRange {
  index: number;
  file: MeasuredTable;
  /** The range is in row groups, and excludes `end`. */
  start: number;
  end: number;
  options: ReaderOptions;
  /** The JSON of an empty aggregator, which carries the query. */
  query: AggregatorJSON;
}

/** The type of a column in a table that has a value in it. An `integer` column is a `number` column of safe integers. */
export interface ObservedType {
  name: string;
  type: ColumnType | 'integer';
  unit?: string;
}

export interface QueryOutput {
  aggregator: AggregatorJSON;
  /** The reader's notes, each after the path of its file. */
  notes: string[];
}

export interface PartialQueryOutput extends QueryOutput {
  index: number;
  path: string;
  types: ObservedType[];
}

export interface Jobs {
  measure: { data: FileSet; result: MeasuredFile[] };
  summarize: { data: FileRange; result: PartialSummary };
  merge: { data: { parts: number }; result: SummaryJson };
  measureTables: { data: TableSet; result: MeasuredTable[] };
  aggregate: { data: TableRange; result: PartialQueryOutput };
  mergeAggregators: { data: { parts: number }; result: QueryOutput };
}
