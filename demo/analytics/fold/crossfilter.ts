// Computes every figure of the page. Each chart is one query, whose result is a cube: the chart's figures for each bin of
// the brushed histogram. Moving the brush only adds up other rows of the cubes.
import { aggregate, alloc, between, col, cumsum, explain, grouped, rolling } from 'wasmfold';
import { type BinRange, type Query, type QueryResult, ROLLING_POINTS } from '../messages.js';
import type { Dataset } from './dataset.js';
import { summarizeCounts, summarizeRows } from './statistics.js';

type Cube = { keys: Record<string, (number | null)[]>; values: Record<string, Float64Array> };

/** Returns the name of each column of codes that has a filter, with the range that it selects. */
function listFilters({ filters, groupFilter }: Query): [name: string, range: BinRange][] {
  const ranges = [['group', groupFilter] as const, ...filters.map((range, i) => [`bin${i}`, range] as const)];
  return ranges.flatMap(([name, range]) => (range ? [[name, range]] : []));
}

/** The pass over every row. `query` has no filter on the brushed histogram. */
function computeCubes(data: Dataset, query: Query) {
  const { brushed, measure, grouping, backend } = query;
  const { inputs, distinct } = data.getInputs(measure, grouping);
  const skipNaN = data.columns[measure].nulls > 0;
  const totals = { sum: ['sum', 'x', { skipNaN }], count: ['count', 'x', { skipNaN }] } as const;

  function createQuery<const Select>(key: string, select: Select) {
    // A chart ignores its own filter, so that it shows what another selection would include.
    const conditions = listFilters(query)
      .filter(([name]) => name !== key)
      .map(([name, [from, to]]) => col(name).ge(from).and(col(name).lt(to)));
    const where = conditions.length > 0 ? conditions.reduce((all, condition) => all.and(condition)) : undefined;
    const by: Record<string, string> =
      brushed === null || key === `bin${brushed}` ? { key } : { key, bin: `bin${brushed}` };
    return { by, where, select };
  }
  return {
    histograms: data.columns.map((_, i) =>
      aggregate(inputs, createQuery(`bin${i}`, { count: ['count'] }), { backend }),
    ),
    groups: aggregate(inputs, createQuery('group', totals), { backend }),
    line: aggregate(inputs, createQuery('point', totals), { backend }),
    // Percentiles cannot be merged from bins, but the counts of each distinct value can.
    ranks: distinct && aggregate(inputs, createQuery('rank', { count: ['count'] }), { backend }),
    distinct,
    path: explain(aggregate, inputs, createQuery('point', totals), { backend }),
  };
}

/** Adds up the rows of each cube that `brush` selects. */
function computeFigures(data: Dataset, query: Query, cubes: ReturnType<typeof computeCubes>, brush: BinRange) {
  const { backend, groupStat } = query;
  /** Returns the total of the measure `name` for each key below `keyCount`. */
  function sumCube({ keys, values }: Cube, name: string, keyCount: number): Float64Array {
    const where = keys.bin && between(keys.bin, ...brush, { backend });
    return grouped(values[name], 'sum', keys.key, { groups: keyCount, where, backend }).values;
  }
  const sumGroups = (name: string) => sumCube(cubes.groups, name, data.groupings[query.grouping].labels.length);
  const sumPoints = (name: string) => sumCube(cubes.line, name, data.pointCount);
  const { ranks, distinct } = cubes;
  const sumWindows = (name: string) => rolling(sumPoints(name), 'sum', ROLLING_POINTS, { minCount: 1, backend });
  return {
    // The last code is that of the rows that are in no bin.
    histograms: cubes.histograms.map((cube, i) => sumCube(cube, 'count', data.columns[i].edges.length).slice(0, -1)),
    groups: groupStat === 'mean' ? computeMeans(sumGroups) : sumGroups(groupStat),
    line: query.line === 'total' ? cumsum(sumPoints('sum'), { backend }) : computeMeans(sumWindows),
    summary: ranks && distinct && summarizeCounts(distinct, sumCube(ranks, 'count', distinct.length)),
  };
}

function computeMeans(getTotals: (name: 'sum' | 'count') => Float64Array): Float64Array {
  const counts = getTotals('count');
  return getTotals('sum').map((sum, i) => sum / counts[i]);
}

export function createCrossfilter(data: Dataset): (query: Query) => QueryResult {
  const mask = alloc('uint8', data.rows);
  let pass: { key: string; cubes: ReturnType<typeof computeCubes>; ms: number } | undefined;
  return (query) => {
    const start = performance.now();
    const replaceBrush = (brush: BinRange | null): Query => ({
      ...query,
      filters: query.filters.map((range, i) => (i === query.brushed ? brush : range)),
    });
    const key = JSON.stringify({ ...replaceBrush(null), groupStat: undefined, line: undefined });
    const reused = pass?.key === key;
    if (pass?.key !== key) pass = { key, cubes: computeCubes(data, replaceBrush(null)), ms: performance.now() - start };
    // A brush that selects every row makes a prefetch compile the kernels that the first step will need.
    const brush = query.filters[query.brushed ?? -1] ?? [0, Infinity];
    const { summary, ...charts } = computeFigures(data, query, pass.cubes, brush);
    const statistics = summary ?? summarizeRows(data, query, listFilters(replaceBrush(brush)), mask);
    return { ...charts, ...statistics, path: pass.cubes.path, reused, passMs: pass.ms, ms: performance.now() - start };
  };
}
