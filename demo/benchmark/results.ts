// Reads figures out of measurements.
import { PATHS } from '../../bench/harness/case.js';
import type { Measurement, Score } from '../../bench/harness/measure.js';
import { distinct } from './lists.js';

export function listImplementations(measurements: Measurement[]): string[] {
  return distinct(measurements.flatMap(({ scores }) => scores.map(({ implementation }) => implementation)));
}

export function findScore({ scores }: Measurement, name: string): Score | undefined {
  return scores.find(({ implementation }) => implementation === name);
}

/** The scores by which the library is judged. */
export function listSubjectScores({ scores, baseline }: Measurement): Score[] {
  return scores.filter(({ implementation }) => implementation in PATHS && implementation !== baseline);
}

/** Whether `score` was timed with threads enabled, but used no worker. */
export const isSingleThreaded = (score: Score): boolean => score.threadCount === 1;

/** Millions of elements a second. A clock too coarse to see a batch gives no figure. */
export function getThroughput(score: Score | undefined): number | null {
  return score?.nsPerElement ? 1000 / score.nsPerElement : null;
}
