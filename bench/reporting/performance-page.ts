// The comparison with loops in docs/performance.md, and docs/benchmark.svg.
import { LOOP, PAPA_STRINGS, RESIDENT, THREADS, TYPICAL_DATA } from '../harness/case.js';
import { CASE_TABLES, type CaseTable } from './case-tables.js';
import { formatRatio, formatRatioCell, formatTable } from './markdown.js';
import { type PlotRow, renderPlot } from './plot.js';
import {
  CATEGORIES,
  type CaseResult,
  compareWithFastest,
  divideByLoop,
  listRatios,
  type Results,
  selectAgainstLoop,
} from './results.js';
import { formatEstimate } from './scaling.js';
import { geometricMean } from './summary.js';

type OverviewRow = PlotRow & { members: CaseResult[] };

/** The categories with a loop as baseline come first, then their total, and then the others. */
function listOverviewRows(results: Results): OverviewRow[] {
  const createRow = (label: string, members: CaseResult[]): OverviewRow => ({
    label,
    members,
    ratios: listRatios(members),
  });
  const createRows = (members: CaseResult[]): OverviewRow[] =>
    [...Map.groupBy(members, ({ category }) => category)].map(([label, group]) => createRow(label, group));
  const againstLoop = selectAgainstLoop(results);
  const others = createRows(Object.values(results.cases).filter(({ baseline }) => baseline !== LOOP));
  return [
    ...createRows(againstLoop),
    { ...createRow('all of these', againstLoop), isTotal: true },
    ...others.map((row, i) => (i === 0 ? { ...row, heading: 'With another baseline' } : row)),
  ];
}

function formatOverview(results: Results): string {
  const rows = listOverviewRows(results).map(({ label, members, ratios }) => [
    label,
    ...[undefined, 'resident', 'non-resident'].map((path) => formatRatioCell(geometricMean(listRatios(members, path)))),
    ...[Infinity, 1, 0.5].map((limit) => `${ratios.filter((ratio) => ratio < limit).length}`),
  ]);
  return formatTable([
    ['category', 'mean', 'resident', 'non-resident', 'comparisons', 'losses', 'under 0.5x'],
    ...rows,
  ]);
}

const formatPathCell = (result: CaseResult | undefined, path: string): string =>
  formatRatioCell(result && listRatios([result], path)[0]);

function formatCaseTable({ cases }: Results, { corner, rows, columns }: CaseTable): string {
  const body = Object.entries(rows).map(([label, name]) => [
    label,
    ...columns.map(([, suffix, path = 'resident']) => formatPathCell(cases[`${name} ${suffix}`.trim()], path)),
  ]);
  return formatTable([[corner, ...columns.map(([heading]) => heading)], ...body]);
}

/** One row for each case in `categories`. The keys of `columns` are the headings. */
function formatCategory(
  { cases }: Results,
  categories: string[],
  columns: Record<string, (result: CaseResult) => string>,
) {
  const rows = Object.entries(cases)
    .filter(([, result]) => categories.includes(result.category))
    .map(([name, result]) => [`\`${name}\``, ...Object.values(columns).map((format) => format(result))]);
  return formatTable([['case', ...Object.keys(columns)], ...rows]);
}

export function formatPerformanceSections(results: Results): Record<string, string> {
  const { runtime, cpu, cores, command, overheads } = results;
  return {
    run: `The figures come from \`${command}\` in ${runtime}, on ${cores} cores (${cpu}).`,
    overview: formatOverview(results),
    overheads: formatTable(overheads),
    ...Object.fromEntries(Object.entries(CASE_TABLES).map(([name, table]) => [name, formatCaseTable(results, table)])),
    'worst-case': formatCategory(results, [CATEGORIES['worst-case']], {
      'against the loop': (result) => formatPathCell(result, 'resident'),
      'multiple of the typical time': (result) =>
        formatRatio(1 / (compareWithFastest(result, [TYPICAL_DATA])[1] ?? NaN)),
    }),
    threads: formatCategory(results, [CATEGORIES.threads, CATEGORIES.unthreaded], {
      threads: ({ threadCount }) => `${threadCount ?? ''}`,
      'one thread against the loop': (result) => formatRatioCell(divideByLoop(result, RESIDENT)),
      'threads against the loop': (result) => formatRatioCell(divideByLoop(result, THREADS)),
      'threads against one thread': (result) => formatPathCell(result, 'threads'),
      'estimate for 8, 64 cores': ({ ratios, threadCount }) => formatEstimate(ratios[THREADS], threadCount),
    }),
    tables: formatCategory(results, [CATEGORIES.tables], {
      'against Papa Parse with `dynamicTyping`, or hyparquet': (result) => formatPathCell(result, 'non-resident'),
      'against Papa Parse, strings only': (result) => formatRatioCell(compareWithFastest(result, [PAPA_STRINGS])[1]),
      'MB of CSV per second': ({ ratios, mbPerSecond }) => (PAPA_STRINGS in ratios && mbPerSecond?.toFixed(0)) || '',
    }),
  };
}

export const renderPerformancePlot = (results: Results): string =>
  renderPlot({
    title: `How many times as fast wasmfold is as a plain loop, in ${results.runtime}`,
    dotDescription: 'one case, on a resident or a non-resident array',
    dotSize: 3,
    rows: listOverviewRows(results),
    range: [0.02, 200],
  });
