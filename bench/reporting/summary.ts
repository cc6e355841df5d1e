// Summarizes a run as geometric means and a list of every loss.
import { formatCaseName, getNamePrefix, LOOP, PATHS, RESIDENT } from '../harness/case.js';
import type { Measurement } from '../harness/measure.js';

/** One path of the library against the baseline of one case. */
export interface Comparison {
  case: string;
  size: number;
  path: string;
  baseline: string;
  ratio: number;
}

export interface GroupSummary {
  /** A family, a kind of shape within one, or "overall". */
  name: string;
  comparisons: number;
  losses: number;
  mean: number;
  meanByPath: Record<string, number>;
}

export interface RunSummary {
  families: GroupSummary[];
  /** Of the comparisons against a loop, if there were any. */
  overall?: GroupSummary;
  /** Worst first. */
  losses: Comparison[];
}

/** A call that could use workers but ran on one thread counts as resident. */
export function listComparisons(measurement: Measurement): Comparison[] {
  const { size, baseline, scores } = measurement;
  return scores.flatMap(({ implementation, ratio, threadCount }) =>
    implementation in PATHS && implementation !== baseline && ratio !== null
      ? [
          {
            case: formatCaseName(measurement),
            size,
            path: PATHS[threadCount === 1 ? RESIDENT : implementation],
            baseline,
            ratio,
          },
        ]
      : [],
  );
}

const isLoss = ({ ratio }: Comparison): boolean => ratio < 1;

export function geometricMean(ratios: number[]): number {
  return Math.exp(ratios.reduce((total, ratio) => total + Math.log(ratio), 0) / ratios.length);
}

const getMeanRatio = (comparisons: Comparison[]): number => geometricMean(comparisons.map(({ ratio }) => ratio));

const groupBy = <T>(items: T[], getKey: (item: T) => string): [string, T[]][] => [...Map.groupBy(items, getKey)];

function summarizeGroup(name: string, measurements: Measurement[]): GroupSummary {
  const comparisons = measurements.flatMap(listComparisons);
  const byPath = groupBy(comparisons, ({ path }) => path).map(([path, group]) => [path, getMeanRatio(group)]);
  const losses = comparisons.filter(isLoss).length;
  return {
    name,
    comparisons: comparisons.length,
    losses,
    mean: getMeanRatio(comparisons),
    meanByPath: Object.fromEntries(byPath),
  };
}

export function summarizeRun(measurements: Measurement[]): RunSummary {
  const families = groupBy(measurements, ({ family }) => family).flatMap(([family, members]) => {
    const kinds = groupBy(members, ({ shape }) => getNamePrefix(shape)).map(([kind, group]) =>
      summarizeGroup(`${family} ${kind}`, group),
    );
    return [summarizeGroup(family, members), ...(kinds.length > 1 ? kinds : [])];
  });
  const againstLoops = measurements.filter(({ baseline }) => baseline === LOOP);
  const losses = measurements.flatMap(listComparisons).filter(isLoss);
  return {
    families,
    overall: againstLoops.length > 0 ? summarizeGroup('overall', againstLoops) : undefined,
    losses: losses.sort((a, b) => a.ratio - b.ratio),
  };
}
