// One pass from chunks of text to batches of data rows: it splits the text, and applies the filters of `layout`.
import { getEnabledScheduler } from '../../../threads/enabled-scheduler';
import type { ByteSource } from '../bytes';
import type { Dialect } from '../reader';
import type { BlockPlan, ScannedBlock } from './block';
import { type CellBatch, transposeRows } from './cell-batch';
import type { HeaderLayout } from './layout/header';
import { Omissions } from './layout/omissions';
import { RowFilter } from './layout/rows';
import { findLabelHints, LOOKAHEAD_ROWS, TotalsFilter, type TotalsPlan } from './layout/totals';
import { type BlockConsumer, ParallelSplitter } from './parallel';
import type { BatchConsumer } from './row-source';
import { RowSplitter } from './split';

/** Column types are inferred from the first batch, which has about this many cells. */
const FIRST_BATCH_CELLS = 20_000;
const MIN_BATCH_ROWS = 64;
/** A smaller file is read before the workers would save time. */
const MIN_PARALLEL_BYTES = 2 ** 22;

export class DataRowReader implements BlockConsumer {
  readonly omissions: Omissions = new Omissions();
  readonly totals: TotalsFilter | undefined;
  private readonly splitter: RowSplitter;
  private readonly filter: RowFilter;
  private readonly width: number;
  private isFirstBatch = true;

  /** `firstLine` is the line of the file on which the text starts. */
  constructor(
    private readonly bytes: ByteSource,
    private readonly dialect: Dialect & { delimiter: string },
    layout: HeaderLayout,
    firstLine: number,
    plan: TotalsPlan,
    private readonly consumer: BatchConsumer,
  ) {
    const { omissions } = this;
    this.width = layout.names.length;
    this.splitter = new RowSplitter(bytes, dialect, firstLine);
    this.filter = new RowFilter(bytes, layout, dialect.skipFooter, omissions);
    this.totals =
      dialect.totals === 'keep' ? undefined : new TotalsFilter(bytes.name, layout, dialect, omissions, plan);
  }

  async *readBatches(chunks: AsyncIterable<string>, notes: string[]): AsyncGenerator<CellBatch, undefined> {
    const { splitter, filter } = this;
    for await (const part of await this.scanAhead(chunks)) {
      if (typeof part !== 'string') {
        yield* part;
        continue;
      }
      const rows = splitter.addText(part);
      if (rows) filter.addRows(rows);
      if (this.hasFullBatch()) yield this.takeRows(LOOKAHEAD_ROWS);
    }
    filter.addRows(splitter.takeRows(false));
    if (this.hasFullBatch()) yield this.takeRows(LOOKAHEAD_ROWS);
    const hasFinalNewline = splitter.pendingText === '';
    filter.addRows(splitter.takeRows(true));
    notes.push(...filter.finish(splitter.nextLine - 1, hasFinalNewline));
    yield this.takeRows(0);
  }

  createPlan(): BlockPlan {
    const { dialect, totals } = this;
    const columns = this.consumer.planColumns();
    for (const { column, decimal } of totals?.sums ?? []) {
      const { scanKinds } = columns[column];
      if (!scanKinds.includes(decimal)) columns[column] = { ...columns[column], scanKinds: [...scanKinds, decimal] };
    }
    return {
      splitOptions: { delimiter: dialect.delimiter, quote: dialect.quote },
      rowShape: this.filter.shape,
      labelColumns: totals?.labelColumns ?? [],
      columns,
    };
  }

  tryAddBlock(prefix: string, block: ScannedBlock, batch: CellBatch): CellBatch[] | undefined {
    const { splitter, filter, totals } = this;
    // The texts differ if the block starts inside a quoted cell.
    if (this.isFirstBatch || splitter.pendingText !== prefix || !filter.acceptsPlainRows()) return undefined;
    const earlierRows = transposeRows(filter.output, this.width);
    const batches = [earlierRows, batch];
    if (batches.some((each) => this.consumer.dependsOnBatchSize(each))) return undefined;
    if (totals) {
      const hints = totals.labelColumns.map((each, i) => findLabelHints(earlierRows, each).union(block.labelHints[i]));
      if (!totals.tryAddBatches(batches, hints, block.lastRow)) return undefined;
    }
    filter.output.rows.length = 0;
    filter.output.lines.length = 0;
    filter.addRows({ ...block.lookahead, lines: block.lookahead.lines.map((line) => splitter.nextLine + line) });
    splitter.skipLines(block.lineCount, block.pendingText);
    return batches;
  }

  private async scanAhead(chunks: AsyncIterable<string>): Promise<AsyncIterable<string | CellBatch[]>> {
    const { canDecodeAhead, areTypesFinal } = this.dialect;
    // A consumer that cannot restart needs the line of every row, for its errors.
    const isEligible = canDecodeAhead && !areTypesFinal && (this.bytes.size ?? 0) >= MIN_PARALLEL_BYTES;
    const scheduler = isEligible ? getEnabledScheduler() : undefined;
    const moduleUrl = scheduler && (await import('./csv-task')).getTaskModuleUrl();
    return scheduler && moduleUrl ? new ParallelSplitter(scheduler, moduleUrl, this).readChunks(chunks) : chunks;
  }

  private hasFullBatch(): boolean {
    const minRowCount = this.isFirstBatch ? FIRST_BATCH_CELLS / this.width : MIN_BATCH_ROWS;
    return this.filter.output.rows.length - LOOKAHEAD_ROWS >= minRowCount;
  }

  /** Removes the filter's output apart from its last `keptRowCount` rows, and returns the rows that are not totals. */
  private takeRows(keptRowCount: number): CellBatch {
    const { output } = this.filter;
    const count = output.rows.length - keptRowCount;
    this.isFirstBatch = false;
    if (this.totals) return this.totals.takeRows(output, count);
    return transposeRows({ rows: output.rows.splice(0, count), lines: output.lines.splice(0, count) }, this.width);
  }
}
