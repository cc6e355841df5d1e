// Computes a query over the batches of one or more tables.
import { COLUMN, IS_IN } from '../../expressions/layout';
import { Aggregator } from '../../query/aggregator';
import { listColumns, type ParsedQuery, parseQuery } from '../../query/parse';
import type { Query, QueryResultOf } from '../../query/types';
import { AGGREGATED_BATCHES, BatchBuffer } from './batch-buffer';
import type { ByteSource } from './bytes';
import { ColumnTypes } from './column-types';
import { REPLAY_BYTES } from './limits';
import { selectColumns } from './read-table';
import type { Batch } from './reader';
import { type Sink, scanIntoSink } from './scan';
import { normalizeNames, type TableSettings } from './settings';
import type { SourceOpener } from './source';
import type { ColumnInfo } from './types';

/** Returns the names of the columns that `query` compares with strings. */
function listTextColumns({ nodes }: ParsedQuery): string[] {
  const comparisons = nodes.filter(
    ({ op, operands, parameter }) =>
      op === IS_IN && operands[0].op === COLUMN && typeof (parameter as unknown[])[0] === 'string',
  );
  return normalizeNames(comparisons.map(({ operands }) => operands[0].parameter as string));
}

/** Aggregates one pass over one table. */
class QuerySink<Q extends Query> implements Sink {
  /** A column's type may not suit the query until the reader restarts, so such an error waits for the end of the pass. */
  private typeError: TypeError | undefined;
  private rowCount = 0;

  constructor(
    private readonly aggregator: Aggregator<Q>,
    private readonly buffer: BatchBuffer,
    private readonly textColumns: readonly string[],
    private readonly areTypesInferred: boolean,
  ) {}

  add(batch: Batch, getSchema: () => ColumnInfo[]): void {
    this.rowCount += batch.rows;
    if (this.typeError) return;
    this.buffer.add(batch);
    try {
      if (this.buffer.isFull) this.flushBuffer(getSchema());
    } catch (error) {
      if (!(error instanceof TypeError && this.areTypesInferred)) throw error;
      this.typeError = error;
    }
  }

  finish(schema: readonly ColumnInfo[]): Aggregator<Q> {
    if (this.typeError) throw this.typeError;
    this.flushBuffer(schema);
    return this.aggregator;
  }

  /** A column that has had no value takes the type that the query expects. */
  private flushBuffer(schema: readonly ColumnInfo[]): void {
    const columns = schema.map((column): ColumnInfo => {
      const isEmptyText = column.missing === this.rowCount && this.textColumns.includes(column.name);
      return isEmptyText ? { ...column, type: 'text' } : column;
    });
    this.aggregator.add(this.buffer.takeTable(columns));
  }
}

export async function aggregateSources<Q extends Query>(
  open: SourceOpener,
  sources: unknown,
  query: Q,
  settings: TableSettings,
): Promise<QueryResultOf<Q>> {
  const { caller } = settings;
  if (settings.columns)
    throw new TypeError(`${caller}: columns is not an option, because the query selects the columns`);
  const parsedQuery = parseQuery(caller, query);
  // The constructor rejects a query that needs all rows at once.
  const emptyAggregator = new Aggregator(query);
  const columns = normalizeNames(listColumns(parsedQuery));
  const textColumns = listTextColumns(parsedQuery);
  const types = new ColumnTypes();

  async function aggregateBytes(bytes: ByteSource, label: string): Promise<Aggregator<Q>> {
    let areTypesInferred = false;
    const { sink, schema, rows } = await scanIntoSink(bytes, settings, {
      selectColumns(names, fields) {
        areTypesInferred = fields.every(({ type }) => !type);
        return selectColumns(bytes, names, { ...settings, columns });
      },
      createSink: (names) =>
        new QuerySink(
          new Aggregator(query),
          new BatchBuffer(bytes, names, { ...AGGREGATED_BATCHES, maxBytes: settings.maxBytes }),
          textColumns,
          areTypesInferred,
        ),
    });
    types.add(label, schema, rows);
    const [conflict] = types.conflicts.values();
    if (conflict) throw new TypeError(`${conflict.file}: column ${conflict.cause}. To read them alike, set types`);
    return sink.finish(schema);
  }

  let total: Aggregator<Q> | undefined;
  for (const [index, source] of (Array.isArray(sources) ? sources : [sources]).entries()) {
    const part = await open(source, settings, REPLAY_BYTES, (bytes) =>
      aggregateBytes(bytes, bytes.name === caller ? `sources[${index}]` : bytes.name),
    );
    total = total?.merge(part) ?? part;
  }
  return (total ?? emptyAggregator).result();
}
