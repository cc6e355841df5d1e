// The ranges of lengths over which a path of the library is at least as fast as the baseline.
import type { Measurement } from '../../bench/harness/measure.js';
import { formatInteger } from './format.js';
import { distinct } from './lists.js';
import { findScore, isSingleThreaded, listSubjectScores } from './results.js';

export interface Point {
  size: number;
  ratio: number;
}

export interface LengthRange {
  from: number;
  to: number;
  /** Lengths inside the range that were lost, each between two that were won. */
  except: number[];
}

export interface BreakEven {
  implementation: string;
  /** The one with the most wins comes first. */
  ranges: LengthRange[];
  /** Where the first range begins, or null if no length was won. */
  length: number | null;
  /** The first length at which the path ran. */
  shortestLength: number;
  /** Times as fast as the baseline at `speedupLength`, the last length at which the path ran. */
  speedup: number;
  speedupLength: number;
}

/** A single loss between two wins may be noise, so it is named but does not end the range. Two in a row do. */
export function findWinningRanges(points: Point[]): LengthRange[] {
  const runs: number[][] = [];
  for (const [i, { ratio }] of points.entries()) {
    if (!(ratio >= 1)) continue;
    const current = runs.at(-1);
    if (current && i - current[current.length - 1] <= 2) current.push(i);
    else runs.push([i]);
  }
  // Of two with as many wins, the one at longer lengths saves more time.
  return runs
    .sort((a, b) => b.length - a.length || b[0] - a[0])
    .map((won) => {
      const inside = points.slice(won[0], won[won.length - 1] + 1);
      const except = inside.filter((_, i) => !won.includes(won[0] + i)).map(({ size }) => size);
      return { from: inside[0].size, to: inside[inside.length - 1].size, except };
    });
}

export function formatRange({ from, to }: LengthRange): string {
  return from === to ? `at ${formatInteger(from)}` : `from ${formatInteger(from)} to ${formatInteger(to)}`;
}

/** A length at which no worker ran is not a point of `threads`, so it is neither a win nor a loss. */
export function findBreakEvens(measurements: Measurement[]): BreakEven[] {
  const subjectScores = measurements.flatMap(listSubjectScores).filter((score) => !isSingleThreaded(score));
  return distinct(subjectScores.map(({ implementation }) => implementation)).map((implementation) => {
    const points = measurements.flatMap((row) => {
      const score = findScore(row, implementation);
      return score && !isSingleThreaded(score) ? { size: row.size, ratio: score.ratio ?? NaN } : [];
    });
    const ranges = findWinningRanges(points);
    const { size: speedupLength, ratio: speedup } = points[points.length - 1];
    const [{ size: shortestLength }] = points;
    return { implementation, ranges, length: ranges[0]?.from ?? null, shortestLength, speedup, speedupLength };
  });
}
