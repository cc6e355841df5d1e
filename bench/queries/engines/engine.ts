import type { DatasetName, FileFormat } from '../datasets.js';
import type { LoadQuestion, QueryQuestion } from '../questions.js';

/** One library's implementation of the questions. `Table` is its type of an input table, and `Result` of an answer. */
export interface Engine<Table = unknown, Result = unknown> {
  /** The format of the file that `openDataset` reads. */
  format: FileFormat;
  /** Loads a dataset into memory, with its text as dictionaries. This is not timed. */
  openDataset(dataset: DatasetName, path: string): Table | Promise<Table>;
  /** Computes the whole answer, in the library's own representation. */
  runQuery(table: Table, question: QueryQuestion): Result | Promise<Result>;
  /** Converts `result` to columns, the keys first. This is not timed. */
  readColumns(result: Result): ArrayLike<unknown>[] | Promise<ArrayLike<unknown>[]>;
  /** Loads a file into memory, for a library that takes part in the load questions. */
  loadFile?(path: string, format: LoadQuestion['format']): Table | Promise<Table>;
}
