// Assigns rows to bins and groups. Each row gets a small integer code, so that a fold reads few bytes per row.
import { aggregate, col, grouped } from 'wasmfold';
import type { CategoricalColumn, NumericColumn } from '../columns.js';
import { CALENDAR, computePeriodEdges, computeRoundEdges, DAY, type Period } from '../edges.js';
import { formatEdges, pluralize } from '../format.js';
import type { GroupingInfo } from '../messages.js';

/** A list with more bars than this cannot be read. */
export const MAX_GROUPS = 24;
const MAX_PERIODS = 4000;

export interface Grouping extends GroupingInfo {
  /** Returns a function from a row index to its group index. */
  createEncoder(): (row: number) => number;
}

/** Returns a function from a row index to its bin index. A value outside all bins gets the bin count as its code. */
export function createBinEncoder(
  { values, range: [low, high] }: NumericColumn,
  edges: number[],
): (row: number) => number {
  const bins = edges.length - 1;
  const width = (edges[bins] - edges[0]) / bins;
  return (row) => {
    const value = values[row];
    if (!(value >= low && value <= high)) return bins;
    let code = Math.min(bins - 1, ((value - edges[0]) / width) | 0);
    // The estimate can be wrong if the bins differ in width, in which case it starts a binary search.
    for (let first = 0, last = bins - 1; value < edges[code] || value >= edges[code + 1]; code = (first + last) >> 1) {
      if (value < edges[code]) last = code - 1;
      else first = code + 1;
    }
    return code;
  };
}

function groupByBins(numericColumn: NumericColumn, edges: number[], labels: string[]): Grouping {
  const { name, kind, nulls, outliers } = numericColumn;
  const rest = [nulls > 0 && 'missing', outliers > 0 && (kind === 'time' ? 'out of range' : 'infinite')];
  const unbinned = nulls + outliers > 0 ? [`(${rest.filter(Boolean).join(' or ')})`] : [];
  return { name, labels: [...labels, ...unbinned], createEncoder: () => createBinEncoder(numericColumn, edges) };
}

export function groupByRange(numericColumn: NumericColumn): Grouping {
  const { kind, range, minBinWidth } = numericColumn;
  const edges = computeRoundEdges(kind, ...range, MAX_GROUPS, minBinWidth);
  const texts = formatEdges({ kind, edges });
  const labels = texts
    .slice(1)
    .map((to, i) => (edges[1] - edges[0] === minBinWidth ? texts[i] : `${texts[i]} to ${to}`));
  return groupByBins(numericColumn, edges, labels);
}

/** Returns the start of each period that has rows, and the end of the last. It is undefined past `MAX_PERIODS`. */
function findOccurringEdges({ values, range: [low, high] }: NumericColumn, period: Period): number[] | undefined {
  const time = col('time');
  const { keys } = aggregate(
    { time: values },
    {
      by: { day: time.div(DAY).floor() },
      where: time.ge(low).and(time.le(high)),
      select: { rowCount: ['count'] },
      sort: true,
    },
  );
  const edges = [-Infinity];
  for (const day of keys.day as number[]) {
    if (day * DAY < edges[edges.length - 1]) continue;
    if (edges.length > MAX_PERIODS) return undefined;
    edges.splice(-1, 1, ...(computePeriodEdges(period, day * DAY, day * DAY, 1) as number[]));
  }
  return edges;
}

/** Groups by day, month and year. Empty periods are included, unless that makes more than `MAX_PERIODS` groups. */
export function groupByPeriods(numericColumn: NumericColumn, notes: string[]): Grouping[] {
  return Object.entries(CALENDAR).flatMap(([unit, period]) => {
    const allEdges = computePeriodEdges(period, ...numericColumn.range, MAX_PERIODS);
    const edges = allEdges ?? findOccurringEdges(numericColumn, period);
    if (!edges) {
      notes.push(
        `Column “${numericColumn.name}” has over ${pluralize(MAX_PERIODS, unit)}, too many to group by ${unit}.`,
      );
      return [];
    }
    const periods = { kind: numericColumn.kind, edges, timeZone: numericColumn.timeZone, omitsEmpty: !allEdges };
    return {
      ...groupByBins(numericColumn, edges, formatEdges(periods).slice(0, -1)),
      name: `${numericColumn.name} (${unit})`,
      periods,
    };
  });
}

/** Orders groups by descending frequency. The least frequent values share the last group. */
export function groupByCategory({ name, column }: CategoricalColumn): Grouping {
  const { keys, values: counts } = grouped(column.values, 'count', column);
  const ranked = [...keys.keys()].sort((a, b) => counts[b] - counts[a]).map((group) => keys[group]);
  const kept = ranked.length > MAX_GROUPS ? ranked.slice(0, MAX_GROUPS - 1) : ranked;
  const ranks = new Map(kept.map((key, rank) => [key, rank]));
  const labels = kept.map((key) => String(key ?? '(missing)') || '(empty)');
  if (kept.length < ranked.length) labels.push(`(${pluralize(ranked.length - kept.length, 'other')})`);
  return { name, labels, createEncoder: () => (row) => ranks.get(column.get(row)) ?? kept.length };
}
