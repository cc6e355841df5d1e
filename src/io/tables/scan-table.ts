// Reads a table as a sequence of tables in which a column keeps its type once it has had a value.
import { BatchBuffer } from './batch-buffer';
import { type ByteSource, createFileError } from './bytes';
import { REPLAY_BYTES } from './limits';
import { selectColumns } from './read-table';
import type { Batch } from './reader';
import { scanIntoSink } from './scan';
import type { TableSettings } from './settings';
import type { SourceOpener } from './source';
import type { ColumnInfo, Table } from './types';
import { formatCount, quoteText } from './wording';

const BATCH_ROWS = 2 ** 16;
const RESTART_CAUSE =
  "later rows show that earlier rows are totals, or that a column of integers exceeds 64 bits. Set totals to 'keep', or set types";

/**
 * Parquet and Arrow integers are numbers until one exceeds 2^53. `schema` describes the first `emittedRowCount` rows, and
 * `firstRow` is the number of rows before `batch`.
 */
function assertSafeIntegers(
  bytes: ByteSource,
  schema: readonly ColumnInfo[],
  emittedRowCount: number,
  batch: Batch,
  firstRow: number,
): void {
  for (const [index, cells] of batch.columns.entries()) {
    if (cells?.type !== 'bigint' || schema[index].type === 'bigint' || schema[index].missing === emittedRowCount)
      continue;
    const row = Array.from(cells.values).findIndex((value) => !Number.isSafeInteger(Number(value)));
    const cell = `row ${formatCount(firstRow + row + 1)} has ${cells.values[row]} in column ${quoteText(schema[index].name)}`;
    throw createFileError(
      bytes,
      `${cell}, whose earlier rows were read as type 'number'. Set types to read it as 'bigint'`,
    );
  }
}

/**
 * Passes each table but the last to `emit`, and returns the last. A full buffer is emitted when the reader delivers its
 * next batch, by which time the reader has verified the types.
 */
async function emitTables(
  bytes: ByteSource,
  settings: TableSettings,
  emit: (table: Table) => Promise<void>,
): Promise<Table> {
  const source = { name: bytes.name };
  let buffer!: BatchBuffer;
  let emittedRowCount = 0;
  /** The schema at the time that the buffer was first full. */
  let finalSchema: ColumnInfo[] | undefined;
  async function add(batch: Batch, getSchema: () => ColumnInfo[]): Promise<void> {
    if (finalSchema && buffer.isFull) {
      emittedRowCount += buffer.rowCount;
      await emit(buffer.takeTable(finalSchema));
    }
    if (finalSchema) assertSafeIntegers(bytes, finalSchema, emittedRowCount, batch, emittedRowCount + buffer.rowCount);
    buffer.add(batch);
    if (buffer.isFull) finalSchema = getSchema();
  }
  const { schema, notes } = await scanIntoSink(
    bytes,
    { ...settings, areTypesFinal: () => finalSchema !== undefined },
    {
      selectColumns: (names) => selectColumns(source, names, settings),
      createSink(names) {
        if (emittedRowCount > 0) throw createFileError(source, RESTART_CAUSE);
        finalSchema = undefined;
        buffer = new BatchBuffer(source, names, { maxRows: BATCH_ROWS, maxBytes: settings.maxBytes });
        return { add };
      },
    },
  );
  return buffer.takeTable(schema, notes);
}

/** Runs the scan only while the consumer waits for a table, and closes the source before it returns. */
export async function* scanBatches(
  open: SourceOpener,
  source: unknown,
  settings: TableSettings,
): AsyncGenerator<Table, void, undefined> {
  let delivery = Promise.withResolvers<IteratorResult<Table, Table>>();
  let resumption = Promise.withResolvers<void>();
  const emit = (value: Table): Promise<void> => {
    resumption = Promise.withResolvers();
    delivery.resolve({ done: false, value });
    return resumption.promise;
  };
  const scanning = open(source, settings, REPLAY_BYTES, (bytes) => emitTables(bytes, settings, emit)).then(
    (value) => delivery.resolve({ done: true, value }),
    (error) => delivery.reject(error),
  );
  try {
    for (;;) {
      const { done, value } = await delivery.promise;
      yield value;
      if (done) return;
      delivery = Promise.withResolvers();
      resumption.resolve();
    }
  } finally {
    // This has an effect only if the scan is suspended in `emit`.
    resumption.promise.catch(() => {});
    resumption.reject(new Error(`${settings.caller}: the iterator was closed`));
    await scanning;
  }
}
