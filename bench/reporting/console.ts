// Results as plain-text tables.

import type { TargetResult } from '../cases/targets.js';
import { formatCaseName, LOOP, PATHS, RESIDENT, TYPICAL_DATA } from '../harness/case.js';
import type { Measurement, Score } from '../harness/measure.js';
import { PEER_NAMES } from '../peers/registry.js';
import type { Comparison, GroupSummary, RunSummary } from './summary.js';

/** Three significant digits, but never an exponent. */
export function formatNumber(value: number): string {
  return value >= 99.95 ? value.toFixed(0) : value.toPrecision(3);
}

const formatCount = (value: number): string => value.toLocaleString('en-US');

export const formatRatio = (ratio: number): string => `${ratio.toFixed(ratio < 0.1 ? 3 : ratio < 10 ? 2 : 1)}x`;

/** Lines up rows of cells: the first column to the left, and the others to the right. */
function alignColumns(rows: string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]) : cell.padStart(widths[column]);
  return rows.map((row) => row.map(pad).join(' | ')).join('\n');
}

function formatScoreColumns(ns: string, throughput: string, ratio: string): string {
  return `${ns.padStart(6)} ${throughput.padStart(6)} ${ratio.padStart(6)}`;
}

function formatScore(score: Score | undefined): string {
  if (!score) return '-';
  const { nsPerElement, gbPerSecond, ratio } = score;
  return formatScoreColumns(
    formatNumber(nsPerElement),
    gbPerSecond ? gbPerSecond.toFixed(gbPerSecond < 10 ? 2 : 1) : '-',
    ratio === null ? '-' : formatRatio(ratio),
  );
}

/** Implementations side by side, one row for each measurement. */
function formatComparisonTable(
  title: string,
  measurements: Measurement[],
  label: (row: Measurement) => string,
): string {
  const names = [...new Set(measurements.flatMap(({ scores }) => scores.map((score) => score.implementation)))];
  const rows = measurements.map((row) => [
    label(row),
    ...names.map((name) => formatScore(row.scores.find((score) => score.implementation === name))),
  ]);
  const notes = measurements.flatMap((row) =>
    row.scores
      .filter(({ note }) => note)
      .map(({ implementation, note }) => `  ${implementation} (${label(row)}) ${note}`),
  );
  const units = ['', ...names.map(() => formatScoreColumns('ns/el', 'GB/s', 'ratio'))];
  return [alignColumns([[title, ...names], units, ...rows]), ...notes].join('\n');
}

/** One case at several sizes. */
export function formatTableBySize(measurements: Measurement[]): string {
  const [first] = measurements;
  const title = formatCaseName(first);
  const table = formatComparisonTable(title, measurements, ({ size }) =>
    formatCount(size).padStart(Math.max(title.length, 10)),
  );
  return `${table}\n  ratio: times as fast as the ${first.baseline}`;
}

/** Several cases at one size. */
export function formatTableByCase(measurements: Measurement[]): string {
  return formatComparisonTable(`${formatCount(measurements[0].size)} elements`, measurements, formatCaseName);
}

const PATH_NAMES = [...new Set(Object.values(PATHS))];

function formatLine(name: string, size: string, loop: string, paths: string[][]): string {
  const cells = paths.map(([ns, ratio]) => `${ns.padStart(13)}${ratio.padStart(8)}`);
  return `${name.padEnd(46)}${size.padStart(10)}${loop.padStart(8)}${cells.join('')}`.trimEnd();
}

export const LINE_HEADING: string = formatLine(
  'ns per element, and times as fast',
  'elements',
  'loop',
  PATH_NAMES.map((path) => [path, '']),
);

/** The subject's speed divided by that of each peer in `scores`. */
function formatPeerRatios(scores: Score[]): string {
  const subjectNs = scores.find(({ implementation }) => implementation in PATHS)?.nsPerElement ?? NaN;
  return scores
    .filter(({ implementation }) => PEER_NAMES.includes(implementation))
    .map(({ implementation, nsPerElement }) => `  ${implementation} ${formatRatio(nsPerElement / subjectNs)}`)
    .join('');
}

/** One case at one size, under `LINE_HEADING`. */
export function formatCaseLine(measurement: Measurement): string {
  const { size, scores } = measurement;
  const loop = scores.find(({ implementation }) => implementation === LOOP);
  const paths = PATH_NAMES.map((path) => {
    const score = scores.find(({ implementation }) => PATHS[implementation] === path);
    return score ? [formatNumber(score.nsPerElement), score.ratio === null ? '' : formatRatio(score.ratio)] : ['', ''];
  });
  const [subject, typical] = [RESIDENT, TYPICAL_DATA].map((name) =>
    scores.find(({ implementation }) => implementation === name),
  );
  const slowdown =
    subject && typical ? `  ${formatRatio(subject.nsPerElement / typical.nsPerElement)} the typical time` : '';
  return (
    formatLine(formatCaseName(measurement), formatCount(size), loop ? formatNumber(loop.nsPerElement) : '-', paths) +
    slowdown +
    formatPeerRatios(scores)
  );
}

function formatMeans(summaries: GroupSummary[]): string {
  const paths = PATH_NAMES.filter((path) => summaries.some(({ meanByPath }) => path in meanByPath));
  const rows = summaries.map(({ name, comparisons, losses, mean, meanByPath }) => [
    name,
    ...paths.map((path) => (path in meanByPath ? formatRatio(meanByPath[path]) : '-')),
    formatRatio(mean),
    `${losses} of ${comparisons}`,
  ]);
  return alignColumns([['geometric mean', ...paths, 'all', 'losses'], ...rows]);
}

function formatLoss({ case: name, size, path, baseline, ratio }: Comparison): string {
  const against = baseline === LOOP ? '' : `, against ${baseline}`;
  return `${formatRatio(ratio).padStart(8)}  ${name}, ${formatCount(size)} elements, ${path}${against}`;
}

/** The means come last, where a long list of losses cannot push them off the screen. */
export function formatSummary({ families, overall, losses }: RunSummary): string {
  const list = losses.length === 0 ? ['No losses.'] : ['Losses, worst first:', ...losses.map(formatLoss)];
  return `${list.join('\n')}\n\n${formatMeans(overall ? [...families, overall] : families)}`;
}

export function formatTargets(outcomes: TargetResult[]): string {
  const rows = outcomes.map((outcome) => [
    outcome.case,
    formatCount(outcome.size),
    outcome.implementation,
    formatNumber(outcome.implementationNs),
    outcome.against,
    formatNumber(outcome.againstNs),
    `${outcome.achieved.toFixed(2)}x`,
    `${outcome.atLeast}x`,
    outcome.met ? 'met' : 'MISSED',
  ]);
  const header = ['case', 'elements', 'implementation', 'ns/el', 'against', 'ns/el', 'achieved', 'target', 'result'];
  const met = outcomes.filter((outcome) => outcome.met).length;
  return `${alignColumns([header, ...rows])}\n\n${met} of ${outcomes.length} targets met`;
}
