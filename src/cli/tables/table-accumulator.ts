// Runs the command's queries on batches, and merges the results of several tables by column name.
import { sortGroupIndices } from '../../execution/group/key-order';
import type { Table } from '../../io/tables/types';
import { Aggregator } from '../../query/aggregator';
import type { Query } from '../../query/types';
import type { Command } from '../command';
import type { CellValue } from '../format';
import type { Heading, ReportGroups } from '../report';
import { CachingGroupIndex } from './caching-group-index';
import { ColumnAccumulator } from './column-accumulator';
import { createFilter } from './filter';
import { checkGroupLimits, checkSummaryCount } from './limits';

/** Converts a sort key to the form that `ReportGroup` describes. That of a time is from `toTimeSortKey`. */
function toReportKey(sortKey: unknown, { type }: Heading): CellValue {
  if (sortKey === null || (type !== 'time' && type !== 'bigint'))
    return type === 'boolean' && sortKey !== null ? !!sortKey : sortKey === 0 ? 0 : (sortKey as CellValue);
  if (typeof sortKey === 'number' && (type === 'time' || !Number.isInteger(sortKey))) return sortKey;
  return BigInt(sortKey as number | bigint | string);
}

export class TableAccumulator {
  /** It names its inputs by position, so that they cannot collide with each other. */
  private readonly grouping: Omit<Query, 'select'>;
  /** The column accumulators share its `groupIndex`, so each key is stored once. */
  private readonly rowCounts: Aggregator;
  private readonly accumulators = new Map<string, ColumnAccumulator>();

  constructor(private readonly command: Command) {
    const { by, conditions } = command;
    this.grouping = { by: by.map((_, index) => `key_${index}`), where: conditions.length > 0 ? 'filter' : undefined };
    this.rowCounts = new Aggregator<Query>({ ...this.grouping, select: { rows: ['count'] } });
    if (by.length > 0) this.rowCounts.groupIndex = new CachingGroupIndex('Aggregator');
  }

  /** Adds the rows of `batch`, and summarizes its columns `summarizedNames`. A column that it lacks is all null. */
  add(batch: Table, summarizedNames: readonly string[]): void {
    const { by, conditions, table } = this.command;
    const hasColumn = (name: string): boolean => batch.schema.some((column) => column.name === name);
    const inputs: Record<string, unknown> = Object.fromEntries(
      by.map((name, index) => [`key_${index}`, hasColumn(name) ? batch.column(name) : Array(batch.rows).fill(null)]),
    );
    if (conditions.length > 0) inputs.filter = createFilter(batch, conditions, table);
    this.rowCounts.add(Object.keys(inputs).length > 0 ? inputs : batch);
    this.checkLimits(summarizedNames);
    for (const name of summarizedNames)
      this.accumulators.getOrInsertComputed(name, () => this.createAccumulator()).add(inputs, batch.column(name));
  }

  /** `other` cannot be used afterwards. */
  merge(other: TableAccumulator): this {
    this.rowCounts.merge(other.rowCounts);
    this.checkLimits(other.accumulators.keys());
    for (const [name, accumulator] of other.accumulators) {
      this.accumulators.getOrInsertComputed(name, () => this.createAccumulator()).merge(accumulator);
      other.accumulators.delete(name);
    }
    return this;
  }

  /** The `order` of the result is ascending by key, with null last. */
  createGroupReader(by: readonly Heading[], names: readonly string[]): ReportGroups {
    const { keyColumns } = this.rowCounts.groupIndex;
    const rowCounts = this.rowCounts.result().values.rows as Float64Array;
    const readers = names.map((name) => (this.accumulators.get(name) ?? this.createAccumulator()).createReader());
    return {
      order: sortGroupIndices('summary', keyColumns),
      readGroup(group) {
        const key = by.map((heading, index) => toReportKey(keyColumns[index].sortKeys[group], heading));
        return { key, rows: rowCounts[group], statistics: readers.map((read) => read(group, rowCounts[group])) };
      },
    };
  }

  private createAccumulator(): ColumnAccumulator {
    return new ColumnAccumulator(this.grouping, this.rowCounts.groupIndex, this.command.stats);
  }

  /** Throws unless every group so far can have states for the current columns and `addedNames`. */
  private checkLimits(addedNames: Iterable<string>): void {
    const keyLists = this.rowCounts.groupIndex.keyColumns.map(({ keys }) => keys);
    checkGroupLimits(keyLists);
    const columnCount = new Set([...this.accumulators.keys(), ...addedNames]).size;
    checkSummaryCount(keyLists[0].length * columnCount, this.command.stats.length);
  }
}
