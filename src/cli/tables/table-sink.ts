// Joins the batches of one pass over one table, and passes them to a `TableAccumulator`.
import { AGGREGATED_BATCHES, BatchBuffer } from '../../io/tables/batch-buffer';
import type { Batch } from '../../io/tables/reader';
import type { Sink } from '../../io/tables/scan';
import type { ColumnInfo } from '../../io/tables/types';
import type { Command } from '../command';
import { JobError } from '../job';
import { FilterError } from './filter';
import { TableAccumulator } from './table-accumulator';

export class TableSink implements Sink {
  private readonly totals: TableAccumulator;
  private readonly buffer: BatchBuffer;
  /** For each column, whether --by or --where reads it. */
  private readonly isGroupingInput: readonly boolean[];
  /** A column's type may not suit --where until the reader restarts, so such an error waits for the end of the pass. */
  private filterError: FilterError | undefined;

  constructor(
    private readonly command: Command,
    private readonly file: string,
    names: readonly string[],
  ) {
    const { by, conditions } = command;
    this.totals = new TableAccumulator(command);
    this.buffer = new BatchBuffer({ name: file }, names, AGGREGATED_BATCHES);
    this.isGroupingInput = names.map((name) => by.includes(name) || conditions.some(({ column }) => column === name));
  }

  add({ rows, columns }: Batch, getSchema: () => ColumnInfo[]): void {
    if (this.filterError) return;
    const isNeeded = (index: number): boolean => this.isGroupingInput[index] || columns[index]?.type !== 'text';
    this.buffer.add({ rows, columns: columns.map((cells, index) => (isNeeded(index) ? cells : undefined)) });
    if (this.buffer.isFull) this.flushBuffer(getSchema());
  }

  finish(schema: readonly ColumnInfo[]): TableAccumulator {
    if (!this.filterError) this.flushBuffer(schema);
    if (this.filterError) throw new JobError(`${this.file}: ${this.filterError.message}`);
    return this.totals;
  }

  private flushBuffer(schema: readonly ColumnInfo[]): void {
    const { table, by } = this.command;
    const batch = this.buffer.takeTable(schema);
    const summarizedColumns = batch.schema.filter(
      ({ name, type, missing, unreadable }) =>
        type !== 'text' && missing + unreadable < batch.rows && (table.columns?.includes(name) ?? !by.includes(name)),
    );
    try {
      this.totals.add(
        batch,
        summarizedColumns.map(({ name }) => name),
      );
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
      this.filterError = error;
    }
  }
}
