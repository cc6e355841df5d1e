// Round edges for bins and ticks: decimal ones for numbers, and those of the UTC calendar for times.
import type { ValueKind } from './messages.js';

type Edge = (i: number) => number;

/** A time interval: the start time of interval `i`, and its approximate length in milliseconds. */
export interface Period {
  start: Edge;
  ms: number;
}

export const DAY = 86_400_000;

const createFixedPeriod = (ms: number, origin = 0): Period => ({ ms, start: (i) => origin + i * ms });
/** Counted from the year 0, so that decades and centuries are round. */
const createMonthPeriod = (count: number): Period => ({
  ms: count * 30.436875 * DAY,
  start: (i) => new Date(0).setUTCFullYear(0, i * count),
});

export const CALENDAR = { day: createFixedPeriod(DAY), month: createMonthPeriod(1), year: createMonthPeriod(12) };

const FIRST_MONDAY = 4 * DAY;
const PERIODS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500].map((ms) => createFixedPeriod(ms)),
  ...[1000, 60_000].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => createFixedPeriod(count * unit))),
  ...[1, 2, 3, 6, 12, 24, 48].map((hours) => createFixedPeriod((hours * DAY) / 24)),
  ...[7, 14].map((days) => createFixedPeriod(days * DAY, FIRST_MONDAY)),
  ...[1, 2, 3, 6].map(createMonthPeriod),
  ...[1, 10, 100, 1000, 10_000].flatMap((years) => [1, 2, 5].map((digit) => createMonthPeriod(12 * digit * years))),
];

/** Returns the edges that cover `low` to `high`, or undefined if that needs more than `maxBins` bins. */
function findCoveringEdges(
  edge: Edge,
  estimatedIndex: number,
  low: number,
  high: number,
  maxBins: number,
): number[] | undefined {
  let first = Math.floor(estimatedIndex) + 2;
  while (edge(first) > low) first--;
  const edges = [edge(first)];
  while (edges[edges.length - 1] <= high && edges.length <= maxBins) edges.push(edge(first + edges.length));
  return edges[edges.length - 1] > high ? edges : undefined;
}

export function computePeriodEdges(
  { start, ms }: Period,
  low: number,
  high: number,
  maxBins: number,
): number[] | undefined {
  return findCoveringEdges(start, (low - start(0)) / ms, low, high, maxBins);
}

/** Edges are parsed from decimal text, so that a cell of 0.3 lies exactly on the edge labeled 0.3. */
function computeDecimalEdges(low: number, high: number, maxBins: number, minBinWidth: number): number[] {
  const size = Math.max(-low, high) || 1;
  // The second term keeps edges apart where the values differ only in their last digits.
  const width = Math.max(high / maxBins - low / maxBins || size / 10, size * 1e-13, minBinWidth, 1e-300);
  for (let exponent = Math.floor(Math.log10(width)); ; exponent++) {
    for (const digit of [1, 2, 5]) {
      const edge: Edge = (i) => Number(`${i * digit}e${exponent}`);
      const edges = findCoveringEdges(edge, low / edge(1), low, high, maxBins);
      if (edges) return edges;
    }
  }
}

/** Returns the edges of the narrowest round bins: at most `maxBins` (2 or more), each at least `minBinWidth` wide. */
export function computeRoundEdges(
  kind: ValueKind,
  low: number,
  high: number,
  maxBins: number,
  minBinWidth: number,
): number[] {
  if (kind === 'time') {
    for (const period of PERIODS) {
      const edges = period.ms >= minBinWidth && computePeriodEdges(period, low, high, maxBins);
      if (edges) return edges;
    }
  }
  return computeDecimalEdges(low, high, maxBins, minBinWidth);
}
