// Iterates over a table of any format in batches. A sink stores, forwards or folds them.
import { createReporter } from '../../core/progress';
import { type ByteSource, createFileError } from './bytes';
import type { ColumnCaster } from './cast';
import { openTable } from './format';
import { MAX_COLUMNS } from './limits';
import {
  type Batch,
  type ColumnBatch,
  type ColumnRequest,
  type Field,
  type KeySpellings,
  type OpenTable,
  RESTART,
} from './reader';
import type { TableSettings } from './settings';
import type { ColumnInfo, ColumnType } from './types';
import { describeUnknownColumn, formatCount, pluralize, quoteText } from './wording';

export interface Sink {
  /** The scan waits for a returned promise. `getSchema` describes the rows of the earlier batches and this one. */
  add(batch: Batch, getSchema: () => ColumnInfo[]): void | Promise<void>;
}

export type ColumnDetails = Pick<ColumnBatch, 'textReason'>;

export interface ScanResult<S extends Sink> {
  readonly sink: S;
  readonly rows: number;
  readonly schema: ColumnInfo[];
  readonly notes: string[];
  /** By column name, what CSV inference found that the schema does not show. */
  readonly details: ReadonlyMap<string, ColumnDetails>;
}

export interface ScanPlan<S extends Sink> {
  /** Selects from the names of all columns. Undefined selects every column that can be read. */
  selectColumns(names: readonly string[], fields: readonly Field[]): readonly string[] | undefined;
  /** Creates the sink for the selected columns. It is called again if the reader restarts. */
  createSink(names: readonly string[], expectedRowCount: number | undefined): S;
  /** Has an entry for each column that is a group key. */
  readonly keySpellings?: ReadonlyMap<string, KeySpellings>;
}

/** Reading from memory never waits, so the scan yields this often to let a page render and a signal abort. */
const YIELD_INTERVAL_MS = 50;

/** Normalizes names to NFC. An empty name becomes "column 3", and the second "price" becomes "price (2)". */
function createUniqueNames(fields: readonly Field[], notes: string[]): string[] {
  const statedNames = fields.map(({ name }) => name.normalize());
  const reservedNames = new Set(statedNames);
  const usedNames = new Set<string>();
  const lastSuffixes = new Map<string, number>();
  return statedNames.map((statedName, index) => {
    const base = statedName || `column ${index + 1}`;
    let name = base;
    let suffix = lastSuffixes.get(base) ?? 1;
    while (usedNames.has(name) || (name !== statedName && reservedNames.has(name))) name = `${base} (${++suffix})`;
    if (statedName && name !== base) notes.push(`A further column ${quoteText(base)} was named ${quoteText(name)}.`);
    lastSuffixes.set(base, suffix);
    usedNames.add(name);
    return name;
  });
}

function createRequests(
  bytes: ByteSource,
  fields: readonly Field[],
  { types }: TableSettings,
  plan: ScanPlan<Sink>,
  notes: string[],
): ColumnRequest[] {
  if (fields.length > MAX_COLUMNS) {
    const cause = `it has ${formatCount(fields.length)} columns, and the limit is ${formatCount(MAX_COLUMNS)}`;
    throw createFileError(bytes, cause, RangeError);
  }
  const names = createUniqueNames(fields, notes);
  const indices = new Map(names.map((name, index) => [name, index]));
  const selectedNames = plan.selectColumns(names, fields);
  return (selectedNames ?? names).flatMap((name) => {
    const index = indices.get(name);
    if (index === undefined) throw createFileError(bytes, describeUnknownColumn(name, names), RangeError);
    const { unsupportedReason } = fields[index];
    const type = types?.get(name);
    if (!unsupportedReason) return { index, name, type, keySpellings: plan.keySpellings?.get(name) };
    if (selectedNames || type)
      throw createFileError(bytes, `column ${quoteText(name)} cannot be read: ${unsupportedReason}`, TypeError);
    notes.push(`Column ${quoteText(name)} was left out: ${unsupportedReason}.`);
    return [];
  });
}

/** A format without row groups counts as one row group. */
export const getRowGroupCount = ({ rowGroupCount = 1 }: OpenTable): number => rowGroupCount;

function checkRowGroups(bytes: ByteSource, table: OpenTable, { rowGroups }: TableSettings): void {
  const count = getRowGroupCount(table);
  if (rowGroups && rowGroups[1] > count)
    throw createFileError(
      bytes,
      `rowGroups ends at ${rowGroups[1]}, but it has ${pluralize(count, 'row group')}`,
      RangeError,
    );
}

/** Accumulates the schema entry of one column from its batches. */
class SchemaEntryBuilder {
  details: ColumnDetails = {};
  private type: ColumnType | undefined;
  private timeZone: string | undefined;
  private unit: string | undefined;
  private nullCount = 0;
  private unreadableCount = 0;

  constructor(
    private readonly request: ColumnRequest,
    private readonly field: Field,
  ) {}

  addBatch(cells: ColumnBatch | undefined, rowCount: number): void {
    this.nullCount += cells ? cells.nulls : rowCount;
    if (!cells) return;
    this.unreadableCount += cells.unreadable ?? 0;
    this.details = { textReason: cells.textReason };
    this.unit = cells.unit;
    this.timeZone = cells.timeZone;
    if (this.type !== 'bigint') this.type = cells.type;
  }

  /** A column with no values has the type 'number', so that it can be folded. */
  buildEntry(): ColumnInfo {
    const { request, field, unreadableCount: unreadable } = this;
    const type = request.type ?? this.type ?? field.type ?? 'number';
    const timeZone = type === 'time' ? (field.timeZone ?? this.timeZone) : undefined;
    const unit = !request.type && (type === 'number' || type === 'bigint') && this.unit;
    return {
      name: request.name,
      type,
      missing: this.nullCount - unreadable,
      unreadable,
      ...(timeZone && { timeZone }),
      ...(unit && { unit }),
    };
  }
}

/** Loads the cell parsers only if `types` applies to a column. */
async function createCasters(
  bytes: ByteSource,
  requests: readonly ColumnRequest[],
  settings: TableSettings,
): Promise<(ColumnCaster | undefined)[]> {
  if (!requests.some(({ type }) => type)) return [];
  const { ColumnCaster } = await import('./cast');
  return requests.map(({ name, type }) => type && new ColumnCaster(bytes, name, type, settings));
}

export async function scanIntoSink<S extends Sink>(
  source: ByteSource,
  settings: TableSettings,
  plan: ScanPlan<S>,
): Promise<ScanResult<S>> {
  const { signal } = settings;
  const reporter = createReporter(settings.caller, settings.progress, source.size ?? Infinity);
  // Readers seek in both directions, so progress is the lesser of these two, which never decreases.
  let bytesRead = 0;
  let maxPosition = 0;
  const bytes: ByteSource = {
    ...source,
    async read(position, count) {
      signal?.throwIfAborted();
      const part = await source.read(position, count);
      bytesRead += part.length;
      maxPosition = Math.max(maxPosition, position + part.length);
      return part;
    },
  };
  try {
    const table = await openTable(bytes, settings);
    checkRowGroups(bytes, table, settings);
    const notes: string[] = [];
    const requests = createRequests(bytes, table.fields, settings, plan, notes);
    const startPass = async () => ({
      sink: plan.createSink(
        requests.map(({ name }) => name),
        table.expectedRowCount,
      ),
      rowCount: 0,
      builders: requests.map((request) => new SchemaEntryBuilder(request, table.fields[request.index])),
      casters: await createCasters(bytes, requests, settings),
    });
    let pass = await startPass();
    let lastYieldTime = performance.now();
    for await (const batch of table.batches(requests)) {
      if (batch === RESTART) {
        pass = await startPass();
        continue;
      }
      const columns = batch.columns.map((cells, index) => cells && (pass.casters[index]?.castBatch(cells) ?? cells));
      for (const [index, builder] of pass.builders.entries()) builder.addBatch(columns[index], batch.rows);
      pass.rowCount += batch.rows;
      await pass.sink.add({ ...batch, columns }, () => pass.builders.map((builder) => builder.buildEntry()));
      reporter?.update(Math.min(bytesRead, maxPosition));
      if (performance.now() - lastYieldTime > YIELD_INTERVAL_MS) {
        await new Promise((resolve) => setTimeout(resolve));
        lastYieldTime = performance.now();
      }
      signal?.throwIfAborted();
    }
    reporter?.finish(source.size ?? maxPosition);
    const { sink, rowCount, builders, casters } = pass;
    return {
      sink,
      rows: rowCount,
      schema: builders.map((builder) => builder.buildEntry()),
      notes: [...table.notes, ...notes, ...casters.flatMap((caster) => caster?.createNotes() ?? [])],
      details: new Map(requests.map(({ name }, index) => [name, builders[index].details])),
    };
  } finally {
    reporter?.close();
  }
}
