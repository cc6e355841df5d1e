// The statistics that a report always has, and those that --stat adds.
import { parsePercentile } from '../aggregates/quantile/definition';

export const DEFAULT_STATS = ['count', 'missing', 'sum', 'mean', 'std', 'min', 'max'];
const EXTRA_STATS = ['countDistinct', 'first', 'last', 'product', 'variance', 'skewness', 'kurtosis'];

/** The relative error of a percentile. */
export const SKETCH_ACCURACY = 0.01;

export const isSketch = (stat: string): boolean => parsePercentile(stat) <= 1;

/** Returns the distinct statistics that the arguments of --stat add to `DEFAULT_STATS`. */
export function parseStats(lists: readonly string[]): string[] {
  const names = new Set(lists.flatMap((list) => list.split(',').map((name) => name.trim())));
  const stats = [...names.difference(new Set(DEFAULT_STATS))];
  const unknownStat = stats.find((stat) => !EXTRA_STATS.includes(stat) && !isSketch(stat));
  if (unknownStat === undefined) return stats;
  throw new Error(`summary: --stat takes ${EXTRA_STATS.join(', ')}, median and p0 to p100, but got '${unknownStat}'`);
}
