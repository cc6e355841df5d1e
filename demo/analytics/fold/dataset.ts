// The columns that the queries read. Each chart has a column of small integer codes, which is its key and its filter.
import { alloc, allocTogether, countDistinct } from 'wasmfold';
import type { ClassifiedColumns } from '../columns.js';
import { computeRoundEdges } from '../edges.js';
import { createBinEncoder, type Grouping } from './groupings.js';

const MAX_BINS = 80;
const MAX_POINTS = 800;
const MAX_DISTINCT_VALUES = 4096;

type NumericArray = Uint8Array | Uint16Array | Float64Array;
export type Dataset = ReturnType<typeof createDataset>;

/** Repeats `table` if `rows` is more than it has. */
export function createDataset(table: ClassifiedColumns, groupings: Grouping[], rows = table.rows) {
  function fillRows<T extends NumericArray>(target: T, getValue: (row: number) => number): T {
    for (let row = 0; row < table.rows; row++) target[row] = getValue(row);
    for (let offset = table.rows; offset < rows; offset += table.rows) target.copyWithin(offset, 0, table.rows);
    return target;
  }

  // A page has about 125 WASM memories, so the histograms share one.
  const bins = allocTogether(Object.fromEntries(table.quantities.map((_, i) => [`bin${i}`, 'uint8' as const])), rows);
  const columns = table.quantities.map((column, i) => {
    const edges = computeRoundEdges(column.kind, ...column.range, MAX_BINS, column.minBinWidth);
    fillRows(bins[`bin${i}`], createBinEncoder(column, edges));
    const values = rows > table.rows ? fillRows(alloc('float64', rows), (row) => column.values[row]) : column.values;
    return { ...column, edges, values };
  });

  const rowsPerPoint = Math.ceil(rows / MAX_POINTS);
  const pointCount = Math.ceil(rows / rowsPerPoint);
  const point = alloc('uint16', rows);
  for (let i = 0; i < pointCount; i++) point.fill(i, i * rowsPerPoint, (i + 1) * rowsPerPoint);

  const groupCodes = new Map<number, Uint16Array>();
  const encodeGroups = (grouping: number) => fillRows(alloc('uint16', rows), groupings[grouping].createEncoder());
  const rankings = new Map<number, { distinct: Float64Array; rank: Uint16Array } | undefined>();
  /** If a measure has few values, returns them in order with NaN last, and the index of each row's value among them. */
  function rankValues(measure: number) {
    const { values, unrounded } = table.quantities[measure];
    if (unrounded || countDistinct(values) > Math.min(MAX_DISTINCT_VALUES, rows / MAX_BINS)) return undefined;
    const distinct = Float64Array.from(new Set(values)).sort();
    const ranks = new Map(Array.from(distinct, (value, rank) => [value, rank]));
    return { distinct, rank: fillRows(alloc('uint16', rows), (row) => ranks.get(values[row]) as number) };
  }
  /** Returns the measure `x`, and the codes of its values, the bars, the line and each histogram. */
  function getInputs(measure: number, grouping: number) {
    const { distinct, ...ranks } = rankings.getOrInsertComputed(measure, rankValues) ?? {};
    const group = groupCodes.getOrInsertComputed(grouping, encodeGroups);
    const inputs: Record<string, NumericArray> = { x: columns[measure].values, group, point, ...ranks, ...bins };
    return { distinct, inputs };
  }
  return { rows, rowsPerPoint, pointCount, columns, groupings, getInputs };
}
