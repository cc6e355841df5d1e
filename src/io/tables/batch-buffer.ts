// Joins a reader's batches, which may be small, into tables of a bounded size.
import type { ByteSource } from './bytes';
import { Collector, type CollectorOptions } from './collect';
import { createTable } from './read-table';
import type { Batch, ColumnBatch } from './reader';
import type { ColumnDetails } from './scan';
import type { ColumnInfo, Table } from './types';

/** `Aggregator` has a cost for each group of each batch, which large batches amortize. */
export const AGGREGATED_BATCHES: BufferOptions = { maxRows: 2 ** 19, encodesEagerly: true };
const MAX_BUFFERED_CELLS = 2 ** 21;
const MAX_BUFFERED_CHARS = 2 ** 24;

function countChars(cells: ColumnBatch | undefined): number {
  let count = 0;
  if (cells?.type === 'text')
    for (let row = 0; row < cells.values.length; row++) count += cells.values.at(row)?.length ?? 0;
  return count;
}

export interface BufferOptions extends CollectorOptions {
  readonly maxRows: number;
}

export class BatchBuffer {
  rowCount = 0;
  private charCount = 0;
  private collector: Collector;
  /** The counts of each column's buffered cells. */
  private counts: Pick<ColumnInfo, 'missing' | 'unreadable'>[];
  private readonly details = new Map<string, ColumnDetails>();

  constructor(
    private readonly source: Pick<ByteSource, 'name'>,
    private readonly names: readonly string[],
    private readonly options: BufferOptions,
  ) {
    this.collector = this.createCollector();
    this.counts = this.createCounts();
  }

  get isFull(): boolean {
    const cellCount = this.rowCount * this.names.length;
    return (
      this.rowCount >= this.options.maxRows || cellCount >= MAX_BUFFERED_CELLS || this.charCount >= MAX_BUFFERED_CHARS
    );
  }

  /** Stores `batch` at once, so that its strings are not retained. */
  add(batch: Batch): void {
    this.collector.add(batch);
    this.rowCount += batch.rows;
    for (const [index, cells] of batch.columns.entries()) {
      const { nulls = batch.rows, unreadable = 0, textReason } = cells ?? {};
      this.charCount += countChars(cells);
      this.counts[index].missing += nulls - unreadable;
      this.counts[index].unreadable += unreadable;
      this.details.set(this.names[index], { textReason });
    }
  }

  /** Empties the buffer into a table. `columns` gives the names and types, and its counts are ignored. */
  takeTable(columns: readonly ColumnInfo[], notes: string[] = []): Table {
    const { source, collector, counts, rowCount } = this;
    const schema = columns.map((column, index) => ({ ...column, ...counts[index] }));
    const details = new Map(this.details);
    this.collector = this.createCollector();
    this.counts = this.createCounts();
    this.rowCount = 0;
    this.charCount = 0;
    return createTable(source, { rows: rowCount, schema, notes, details }, collector.finish(schema));
  }

  private createCollector(): Collector {
    return new Collector(this.source, this.names, this.options);
  }

  private createCounts(): Pick<ColumnInfo, 'missing' | 'unreadable'>[] {
    return this.names.map(() => ({ missing: 0, unreadable: 0 }));
  }
}
