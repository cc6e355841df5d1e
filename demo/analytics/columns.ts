// Classifies a table's columns as numeric or categorical, and creates notes on anomalies.
import { evaluate, extent, lazy, max, resident, sum } from 'wasmfold';
import type { Column, ColumnInfo, Table } from 'wasmfold/table';
import { DAY } from './edges.js';
import { pluralize } from './format.js';
import type { ValueKind } from './messages.js';
import { toWallClockTimes } from './time-zone.js';

/** A column of numbers or times. */
export interface NumericColumn {
  name: string;
  kind: ValueKind;
  /** A null is NaN. */
  values: Float64Array;
  /** Set for times, whose `values` are wall-clock times in this zone. */
  timeZone?: string;
  /** The column itself, if `values` has had to round it. */
  unrounded?: Column<bigint>;
  /** The minimum and maximum of the values that a histogram can show. */
  range: [number, number];
  /** 1 for integers, one day for dates, and otherwise 0. */
  minBinWidth: number;
  nulls: number;
  /** The number of values that a histogram cannot show. */
  outliers: number;
  isIndex: boolean;
}

export interface CategoricalColumn {
  name: string;
  column: Column<string | boolean>;
}

export interface ClassifiedColumns {
  rows: number;
  quantities: NumericColumn[];
  categories: CategoricalColumn[];
  notes: string[];
}

/** A column with more distinct values holds names or identifiers rather than categories. */
const MAX_DISTINCT = 10_000;
const FINITE = [-Number.MAX_VALUE, Number.MAX_VALUE];
const CALENDAR_SPAN = ['0000-01-01T00:00:00.000Z', '9999-12-31T23:59:59.999Z'].map(Date.parse);

/** Returns whether the column is a row index, such as the one that pandas writes. */
function isIndex({ schema }: Table, name: string, values: Float64Array): boolean {
  if (/^(Unnamed: [\d.]+|__index_level_\d+__)$/.test(name)) return true;
  // Without a header, no column has a name.
  if (name === 'column 1' && schema[1]?.name !== 'column 2') return true;
  return /^(column 1|index)$/.test(name) && values.every((value, row) => value === values[0] + row);
}

function readValues(table: Table, { name, type, timeZone }: ColumnInfo): Pick<NumericColumn, 'values' | 'timeZone'> {
  const column = table.column(name);
  if (type !== 'time') return { values: type === 'bigint' ? resident(evaluate(lazy(column))) : column.values };
  try {
    if (timeZone && timeZone !== 'UTC')
      return { values: resident(toWallClockTimes(column.values, timeZone)), timeZone };
  } catch {
    // The browser does not know the zone, so the page uses and names UTC.
  }
  return { values: column.values, timeZone: 'UTC' };
}

function createNumericColumn(table: Table, info: ColumnInfo): NumericColumn {
  const { name, type, missing, unreadable } = info;
  const { values, timeZone } = readValues(table, info);
  const [minValue, maxValue] = type === 'time' ? CALENDAR_SPAN : FINITE;
  const where = lazy(values).ge(minValue).and(lazy(values).le(maxValue));
  const [low, high] = extent(values, { where }).map((end) => (Number.isFinite(end) ? end : 0));
  const unit = type === 'time' ? DAY : 1;
  const inUnits = lazy(values).div(unit);
  const isWhole = max(inUnits.floor().ne(inUnits), { where }) !== 1;
  const isYear = isWhole && (/year/i.test(name) ? low >= 0 && high <= 9999 : low >= 1500 && high <= 2200);
  const nulls = missing + unreadable;
  return {
    name,
    kind: type === 'time' ? 'time' : isYear ? 'year' : 'number',
    values,
    timeZone,
    unrounded: type === 'bigint' ? table.column(name, type) : undefined,
    range: [low, high],
    minBinWidth: isWhole ? unit : 0,
    nulls,
    outliers: table.rows - nulls - sum(where),
    isIndex: isIndex(table, name, values),
  };
}

function describeAnomalies({ kind, outliers, unrounded }: NumericColumn, missing: number): string[] {
  const outlierText =
    kind === 'time'
      ? `${pluralize(outliers, 'time')} outside the years 0 to 9999`
      : `${pluralize(outliers, 'infinite value')}, which the statistics include`;
  return [
    missing > 0 && `has ${pluralize(missing, 'missing value')}.`,
    outliers > 0 && `has ${outlierText}. Its histogram has no bar for such rows, and its brush leaves them out.`,
    unrounded && 'has integers past 2^53. The charts, the brush and the percentiles round them to about 16 digits.',
  ].filter((clause) => typeof clause === 'string');
}

export function classifyColumns(table: Table): ClassifiedColumns {
  const columns: ClassifiedColumns = { rows: table.rows, quantities: [], categories: [], notes: [] };
  for (const info of table.schema) {
    const { name, type, missing } = info;
    const note = (clause: string) => columns.notes.push(`Column “${name}” ${clause}`);
    if (missing === table.rows) {
      note('was left out: it has no values.');
    } else if (type === 'text' || type === 'boolean') {
      const column = table.column(name, type);
      if ((column.labels?.length ?? 0) <= MAX_DISTINCT) columns.categories.push({ name, column });
      else note('was left out: it has too many distinct values to group by.');
    } else {
      const numericColumn = createNumericColumn(table, info);
      columns.quantities.push(numericColumn);
      describeAnomalies(numericColumn, missing).forEach(note);
    }
  }
  if (columns.quantities.every(({ kind }) => kind === 'time'))
    throw new Error('It has no column that is mostly numbers.');
  return columns;
}
