// The interface between layout inference, which selects the data rows, and cell conversion, which types them.
import type { ColumnPlan } from './block';
import type { CellBatch } from './cell-batch';
import type { Row } from './split';

/** What a source has to know of cell conversion to give it batches that a worker has scanned. */
export interface BatchConsumer {
  /** A plan remains sufficient for all later batches. */
  planColumns(): ColumnPlan[];
  /** Whether a format or a note could differ if the rows of `batch` were converted in batches of another size. */
  dependsOnBatchSize(batch: CellBatch): boolean;
}

export interface RowSource {
  readonly delimiter: string;
  /** One name per column, empty if the file has none. */
  readonly names: readonly string[];
  readonly hasHeader: boolean;
  /** The first rows below the header, trimmed and unfiltered. */
  readonly sample: readonly Row[];
  /**
   * Yields the data rows, and appends to `notes` once they end. The first batch
   * is large enough for type inference. Returns true if a total was misclassified: the caller must then discard
   * the rows and call `readRows` again.
   */
  readRows(notes: string[], consumer: BatchConsumer): AsyncGenerator<CellBatch, boolean>;
}
