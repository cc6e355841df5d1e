// Builds the `Dataset` for a table, and the description from which the page fills its controls.
import type { Table } from 'wasmfold/table';
import { classifyColumns, type NumericColumn } from './columns.js';
import { rewordMessage } from './failures.js';
import { createDataset, type Dataset } from './fold/dataset.js';
import { type Grouping, groupByCategory, groupByPeriods, groupByRange, MAX_GROUPS } from './fold/groupings.js';
import type { DatasetDescription } from './messages.js';

/** Prefers other numeric columns, because the sum of an index or a year is rarely useful. */
function selectDefaultMeasure(quantities: NumericColumn[]): number {
  const ranks: number[] = quantities.map(({ kind, isIndex }) =>
    kind === 'time' ? 3 : isIndex ? 2 : kind === 'year' ? 1 : 0,
  );
  return ranks.indexOf(Math.min(...ranks));
}

const hasFewBars = ({ labels }: Grouping): boolean => labels.length > 1 && labels.length < MAX_GROUPS;

export function prepareDataset(
  table: Table,
  rows?: number,
): { data: Dataset; description: Omit<DatasetDescription, 'canOverride'> } {
  const columns = classifyColumns(table);
  const { quantities, categories } = columns;
  const notes = [...table.notes.map(rewordMessage), ...columns.notes];
  const named = [
    ...categories.map(groupByCategory),
    ...quantities.flatMap((numericColumn) =>
      numericColumn.kind === 'time' ? groupByPeriods(numericColumn, notes) : [],
    ),
  ];
  const data = createDataset(
    columns,
    [...named, ...quantities.filter(({ kind }) => kind !== 'time').map(groupByRange)],
    rows,
  );
  // Prefers text and dates as the default grouping. The fallback is the last column, which is rarely the measure.
  const grouping = named.length > 0 ? Math.max(0, named.findIndex(hasFewBars)) : data.groupings.length - 1;
  const defaults = { measure: selectDefaultMeasure(quantities), grouping };
  // Encoding the first grouping is part of loading, as encoding the histograms is.
  data.getInputs(defaults.measure, grouping);
  return {
    data,
    description: {
      rows: data.rows,
      columns: data.columns.map(({ name, kind, edges, timeZone }) => ({ name, kind, edges, timeZone })),
      groupings: data.groupings.map(({ name, labels, periods }) => ({ name, labels, periods })),
      defaults,
      rowsPerPoint: data.rowsPerPoint,
      notes,
    },
  };
}
