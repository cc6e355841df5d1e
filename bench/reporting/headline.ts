// The README's figures from `npm run bench`. Those of queries are in bench/queries/report.ts.
import { LOOP, RESIDENT, THREADS } from '../harness/case.js';
import { formatRatio, formatRatioCell, formatTable, wrapParagraph } from './markdown.js';
import { listPeerRatios, PEER_GROUPS } from './peers.js';
import { divideByLoop, listRatios, type Results, selectAgainstLoop } from './results.js';
import { geometricMean } from './summary.js';

export type HeadlineRow = [opponent: string, threadCount: number, ratios: number[], isLowerBound?: boolean];

/** Omits each of `rows` that has no ratios. */
export function formatHeadlineTable(corner: string, rows: HeadlineRow[]): string {
  const body = rows
    .filter(([, , ratios]) => ratios.length > 0)
    .map(([opponent, threadCount, ratios, isLowerBound]) => [
      opponent,
      `${threadCount}`,
      `${isLowerBound ? 'over ' : ''}${formatRatioCell(geometricMean(ratios))}`,
      [ratios.filter((ratio) => ratio < 1), ratios].map(({ length }) => length.toLocaleString('en-US')).join(' of '),
    ]);
  return formatTable([[corner, 'threads', 'geometric mean', 'slower in'], ...body]);
}

/** Lists the categories whose mean is below the loop's, worst first. */
function formatLosingCategories(results: Results): string {
  const losses = [...Map.groupBy(selectAgainstLoop(results), ({ category }) => category)]
    .map(([category, members]) => ({ category, mean: geometricMean(listRatios(members)) }))
    .filter(({ mean }) => mean < 1)
    .sort((a, b) => a.mean - b.mean)
    .map(({ category, mean }) => `${category} (${formatRatio(mean)})`);
  return losses.length > 0
    ? `On one thread, the loop is faster on average for ${new Intl.ListFormat('en').format(losses)}.`
    : 'On one thread, the loop is not faster on average in any category.';
}

export function formatHeadline(results: Results): string {
  const { cases, runtime, cores, cpu } = results;
  const againstLoop = selectAgainstLoop(results);
  const threaded = Object.values(cases).filter(({ ratios, threadCount = 1 }) => threadCount > 1 && LOOP in ratios);
  const listThreadedRatios = (name: string): number[] => threaded.flatMap((result) => divideByLoop(result, name) ?? []);
  const table = formatHeadlineTable('folds, against', [
    ['a plain loop, in every case', 1, listRatios(againstLoop)],
    ['a plain loop, on arrays in WASM memory', 1, listRatios(againstLoop, 'resident')],
    ['a plain loop, on other inputs', 1, listRatios(againstLoop, 'non-resident')],
    ['a plain loop, on long arrays in WASM memory', 1, listThreadedRatios(RESIDENT)],
    ['a plain loop, on the same long arrays', threaded[0]?.threadCount ?? cores, listThreadedRatios(THREADS)],
    ['the fastest JS or WASM library for each workload', 1, listPeerRatios(cases, PEER_GROUPS['JS and WASM'])],
    ...PEER_GROUPS.native.map((name): HeadlineRow => [`${name} (native)`, 1, listPeerRatios(cases, [name])]),
  ]);
  const machine = `These figures are from ${runtime} on ${cores} cores (${cpu}).`;
  return `${table}\n\n${wrapParagraph(`${formatLosingCategories(results)} ${machine}`)}`;
}
