// The contents of bench/results.json, from which every published table, plot and headline is generated.
import { formatCaseName, getNamePrefix, LOOP, PATHS } from '../harness/case.js';
import type { Measurement } from '../harness/measure.js';

export interface CaseResult {
  /** The row of the overview that includes the case. */
  category: string;
  /** The group of a workload that peers implement too. */
  section?: string;
  baseline: string;
  /** The speed of each implementation divided by that of `baseline`. */
  ratios: Record<string, number>;
  /** The duration of one call of the first subject, and its throughput. */
  microseconds?: number;
  mbPerSecond?: number;
  /** The number of threads of the first subject, if it may use workers. */
  threadCount?: number;
}

export interface Results {
  runtime: string;
  cpu: string;
  cores: number;
  command: string;
  peerVersions: Record<string, string>;
  /** Table rows, the heading included. */
  overheads: string[][];
  accuracy: string[][];
  cases: Record<string, CaseResult>;
}

export const CATEGORIES = {
  short: 'calls on 100 values',
  'worst-case': 'worst-case data',
  threads: 'threads, against one thread',
  unthreaded: 'threads enabled, but unused',
  tables: 'tables, against their parsers',
  folds: 'your own functions',
  budgets: 'codegen, against none',
  analytics: 'summaries, weights, pairs',
  files: 'a file of numbers',
  peers: 'workloads shared with peers',
};

const AXES: Record<string, string> = { rows: 'along rows', columns: 'down columns', middle: 'on a middle axis' };

function getCategory({ family, operation, shape, baseline, scores }: Measurement): string {
  const shapePrefix = getNamePrefix(shape);
  if (baseline === LOOP && shapePrefix === 'short') return CATEGORIES.short;
  if (scores.some(({ threadCount }) => threadCount === 1)) return CATEGORIES.unthreaded;
  if (operation === 'readTable') return CATEGORIES.tables;
  if (family === 'reductions') return `${family} ${AXES[shapePrefix] ?? 'of whole arrays'}`;
  if (family === 'scans') return `${family} ${shapePrefix in AXES ? 'along an axis' : 'of whole arrays'}`;
  return CATEGORIES[family as keyof typeof CATEGORIES] ?? family;
}

export function toCaseResults(measurements: Measurement[]): Results['cases'] {
  const entries = measurements.map((measurement) => {
    const { section, baseline, size, scores } = measurement;
    const subject = scores.find(({ implementation }) => implementation in PATHS);
    const result: CaseResult = {
      category: getCategory(measurement),
      section,
      baseline,
      ratios: Object.fromEntries(scores.map(({ implementation, ratio }) => [implementation, ratio ?? NaN])),
      microseconds: subject && (subject.nsPerElement * size) / 1000,
      mbPerSecond: subject?.gbPerSecond ? 1000 * subject.gbPerSecond : undefined,
      threadCount: subject?.threadCount,
    };
    return [formatCaseName(measurement), result];
  });
  return Object.fromEntries(entries);
}

export const selectAgainstLoop = ({ cases }: Results): CaseResult[] =>
  Object.values(cases).filter(({ baseline }) => baseline === LOOP);

/** Returns the speed of `implementation` divided by that of the loop, if `result` has a loop. */
export const divideByLoop = ({ ratios }: CaseResult, implementation: string): number | undefined =>
  LOOP in ratios ? ratios[implementation] / ratios[LOOP] : undefined;

/** Returns the subjects' ratios to the baseline in all of `results`, on one `path` or on every path. */
export function listRatios(results: CaseResult[], path?: string): number[] {
  return results.flatMap(({ baseline, ratios }) =>
    Object.keys(ratios)
      .filter((name) => name !== baseline && name in PATHS && (path ?? PATHS[name]) === PATHS[name])
      .map((name) => ratios[name]),
  );
}

/** Returns the fastest of `names` and the first subject's speed divided by its speed, if the case has any of them. */
export function compareWithFastest({ ratios }: CaseResult, names: string[]): [name: string, ratio: number] | [] {
  const subject = Object.keys(PATHS).find((name) => name in ratios);
  const [fastest] = names.filter((name) => name in ratios).sort((a, b) => ratios[b] - ratios[a]);
  return subject && fastest ? [fastest, ratios[subject] / ratios[fastest]] : [];
}

/** A replacer for `JSON.stringify` that keeps four significant digits. */
export const roundNumbers = (_: string, value: unknown): unknown =>
  typeof value === 'number' ? Number(value.toPrecision(4)) : value;

/** Rounds the numbers, and writes one line per case. */
export function serializeResults({ cases, ...header }: Results): string {
  const formatEntries = (record: object, indent: string): string =>
    Object.entries(record)
      .map(([key, value]) => `${indent}${JSON.stringify(key)}: ${JSON.stringify(value, roundNumbers)}`)
      .join(',\n');
  return `{\n${formatEntries(header, ' ')},\n "cases": {\n${formatEntries(cases, '  ')}\n }\n}\n`;
}
